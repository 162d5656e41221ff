# 3GPP TR 38.901 TDL-B: 23 paths within 4.8 delay spreads.
_target_: mimoexp.channels.Multipath
_brings_: {training: comb, training.pilots: 16}
delays:  # in delay spreads
  [0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283, 1.1021,
   1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834]
powers:  # dB
  [0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9, -7.6,
   -12.2, -9.8, -11.4, -14.9, -9.2, -11.3]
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
taps: 13  # length of the impulse response, and of the cyclic prefix
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
