# 3GPP TR 38.901 CDL-D, uplink: a direct ray and 13 clusters within 12.5 delay spreads.
_target_: mimoexp.channels.Cdl
_brings_: {link: nr}
delays:  # in delay spreads
  [0, 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525]
powers:  # dB
  [-0.2, -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7]
aod:  # azimuths at the base station, which receives; degrees
  [0, 0, 89.2, 89.2, 89.2, 13, 13, 13, 34.6, -64.5, -32.9, 52.6, -132.1, 77.2]
aoa:  # azimuths at the moving transmitter; degrees
  [-180, -180, 89.2, 89.2, 89.2, 163, 163, 163, -137, 74.5, 127.7, -119.6, -9.1, -83.8]
zod:  # zenith angles at the base station; degrees
  [98.5, 98.5, 85.5, 85.5, 85.5, 97.5, 97.5, 97.5, 98.5, 88.4, 91.3, 103.8, 80.3, 86.5]
zoa:  # zenith angles at the transmitter; degrees
  [81.5, 81.5, 86.9, 86.9, 86.9, 79.4, 79.4, 79.4, 78.2, 73.6, 78.3, 87, 70.6, 72.9]
asd: 5.0  # spread of aod within a cluster; degrees
asa: 8.0  # spread of aoa within a cluster; degrees
zsd: 3.0  # spread of zod within a cluster; degrees
zsa: 3.0  # spread of zoa within a cluster; degrees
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
bandwidth: 2.0e+7  # Hz; taps lie 1 / bandwidth apart
taps: 28  # length of the impulse response, and of the cyclic prefix
panel: null  # the base station's [rows,columns,polarisations]; sets n_rx. null is one row
element: isotropic  # the base station's antennas: isotropic, or the sector element of TR 38.901
xpr: 11.0  # dB, cross-polarisation power ratio; matters with two polarisations
