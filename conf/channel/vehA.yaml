# ITU Vehicular A: six paths within 2.51 us.
_target_: mimoexp.channels.Multipath
_brings_: {training: comb}
delays: [0, 310, 710, 1090, 1730, 2510]  # ns
powers: [0, -1, -9, -10, -15, -20]  # dB
doppler: 0.1461657  # maximum Doppler shift times the duration of a step
fading: ar1  # ar1 or jakes
pulse: grid  # grid: each path on its nearest tap; raised_cosine: paths leak into all taps
subcarriers: 64
bandwidth: 5.0e+6  # Hz
taps: 32  # length of the impulse response, and of the cyclic prefix
