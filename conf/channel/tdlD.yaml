# 3GPP TR 38.901 TDL-D: a direct ray and 13 paths within 12.5 delay spreads.
_target_: mimoexp.channels.LineOfSight
_brings_: {training: comb, training.pilots: 32}
delays:  # in delay spreads; the first is the direct ray
  [0, 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525]
powers:  # dB
  [-0.2, -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7]
delay_spread: 100  # ns, RMS; except with link=nr, a longer one needs more taps or less bandwidth
doppler: 0.1461657  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler; 30 with link=nr
carrier: null  # Hz; 3.5e9 with link=nr
max_doppler: null  # Hz; with step_time, in place of speed and carrier
step_time: null  # seconds per step; link=nr sets it
fading: ar1  # ar1 or jakes; jakes with link=nr
pulse: grid  # grid: each path on its nearest tap; raised_cosine: paths leak into all taps
waveform: ofdm  # ofdm (a step is a frame) or single_carrier (a symbol); link=nr sets slot
subcarriers: 64  # in OFDM
bandwidth: 2.0e+7  # Hz; taps lie 1 / bandwidth apart
taps: 28  # length of the impulse response, and of the cyclic prefix
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
direct_doppler: 0.7  # the direct ray's Doppler shift over the maximum
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
