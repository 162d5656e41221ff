# 3GPP TS 38.104, annex G, TDLB100: 12 paths with an RMS spread of 100 ns. It is not TDL-B scaled.
_target_: mimoexp.channels.Multipath
_brings_: {training: comb, training.pilots: 16}
delays: [0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480]  # ns
powers: [0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1]  # dB
delay_spread: null  # ns; stretches the delays to this RMS spread
doppler: 0.1461657  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler; 30 with link=nr
carrier: null  # Hz; 3.5e9 with link=nr
max_doppler: null  # Hz; with step_time, in place of speed and carrier
step_time: null  # seconds per step; link=nr sets it
fading: ar1  # ar1 or jakes; jakes with link=nr
pulse: grid  # grid: each path on its nearest tap; raised_cosine: paths leak into all taps
waveform: ofdm  # ofdm (a step is a frame) or single_carrier (a symbol); link=nr sets slot
subcarriers: 64  # in OFDM
bandwidth: 1.536e+7  # Hz; taps lie 1 / bandwidth apart
taps: 16  # length of the impulse response, and of the cyclic prefix
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
