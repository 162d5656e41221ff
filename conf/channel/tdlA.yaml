# 3GPP TR 38.901 TDL-A: 23 paths within 9.7 delay spreads.
_target_: mimoexp.channels.Multipath
_brings_: {training: comb, training.pilots: 22}
delays:  # in delay spreads
  [0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242,
   2.1718, 2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586]
powers:  # dB
  [-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8,
   -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7]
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
taps: 21  # length of the impulse response, and of the cyclic prefix
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
