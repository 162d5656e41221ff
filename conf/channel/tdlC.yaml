# 3GPP TR 38.901 TDL-C: 24 paths within 8.7 delay spreads.
_target_: mimoexp.channels.Multipath
_brings_: {training: comb, training.pilots: 22}
delays:  # in delay spreads
  [0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656, 0.6584, 0.7935, 0.8213, 0.9336,
   1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523]
powers:  # dB
  [-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7, -13.2,
   -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8]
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
taps: 20  # length of the impulse response, and of the cyclic prefix
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
panel: null  # the receiver's [rows,columns,polarisations]; here it only counts and orders antennas
element: isotropic  # sector has an effect only on the CDL channels, which have angles
