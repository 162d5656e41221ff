# 3GPP TR 38.901 CDL-E, uplink: a direct ray and 14 clusters within 20.6 delay spreads.
_target_: mimoexp.channels.Cdl
_brings_: {link: nr}
delays:  # in delay spreads
  [0, 0, 0.5133, 0.544, 0.563, 0.544, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524,
   12.0034, 20.6419]
powers:  # dB
  [-0.03, -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
   -29.8, -29.2]
aod:  # azimuths at the base station, which receives; degrees
  [0, 0, 57.5, 57.5, 57.5, -20.1, 16.2, 9.3, 9.3, 9.3, 19, 32.7, 0.5, 55.9, 57.6]
aoa:  # azimuths at the moving transmitter; degrees
  [-180, -180, 18.2, 18.2, 18.2, 101.8, 112.9, -155.5, -155.5, -155.5, -143.3, -94.7, 147, -36.2,
   -26]
zod:  # zenith angles at the base station; degrees
  [99.6, 99.6, 104.2, 104.2, 104.2, 99.4, 100.8, 98.8, 98.8, 98.8, 100.8, 96.4, 98.9, 95.6, 104.6]
zoa:  # zenith angles at the transmitter; degrees
  [80.4, 80.4, 80.4, 80.4, 80.4, 80.8, 86.3, 82.7, 82.7, 82.7, 82.9, 88, 81, 88.6, 78.3]
asd: 5.0  # spread of aod within a cluster; degrees
asa: 11.0  # spread of aoa within a cluster; degrees
zsd: 3.0  # spread of zod within a cluster; degrees
zsa: 7.0  # spread of zoa within a cluster; degrees
direct_ray: true  # whether the first cluster is a single ray
rx_spacing: 0.5  # wavelengths between the receive antennas
tx_spacing: 0.5  # wavelengths between the transmit antennas
delay_spread: 100  # ns, RMS; except with link=nr, a longer one needs more taps or less bandwidth
doppler: 0.1461657  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler; 30 with link=nr
carrier: null  # Hz; 3.5e9 with link=nr
max_doppler: null  # Hz; with step_time, in place of speed and carrier
step_time: null  # seconds per step; link=nr sets it
pulse: grid  # grid: each path on its nearest tap; raised_cosine: paths leak into all taps
waveform: ofdm  # ofdm (a step is a frame) or single_carrier (a symbol); link=nr sets slot
subcarriers: 64  # in OFDM
bandwidth: 1.0e+7  # Hz; taps lie 1 / bandwidth apart
taps: 24  # length of the impulse response, and of the cyclic prefix
panel: null  # the base station's [rows,columns,polarisations]; sets n_rx. null is one row
element: isotropic  # the base station's antennas: isotropic, or the sector element of TR 38.901
xpr: 8.0  # dB, cross-polarisation power ratio; matters with two polarisations
