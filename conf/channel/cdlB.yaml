# 3GPP TR 38.901 CDL-B, uplink: 23 clusters within 4.8 delay spreads.
_target_: mimoexp.channels.Cdl
_brings_: {link: nr}
delays:  # in delay spreads
  [0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283, 1.1021,
   1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834]
powers:  # dB
  [0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9, -7.6,
   -12.2, -9.8, -11.4, -14.9, -9.2, -11.3]
aod:  # azimuths at the base station, which receives; degrees
  [9.3, 9.3, 9.3, -34.1, -65.4, -11.4, -11.4, -11.4, -67.2, 52.5, -72, 74.3, -52.2, -50.5, 61.4,
   30.6, -72.5, -90.6, -77.6, -82.6, -103.6, 75.6, -77.6]
aoa:  # azimuths at the moving transmitter; degrees
  [-173.3, -173.3, -173.3, 125.5, -88, 155.1, 155.1, 155.1, -89.8, 132.1, -83.6, 95.3, 103.7, -87.8,
   -92.5, -139.1, -90.6, 58.6, -79, 65.8, 52.7, 88.7, -60.4]
zod:  # zenith angles at the base station; degrees
  [105.8, 105.8, 105.8, 115.3, 119.3, 103.2, 103.2, 103.2, 118.2, 102, 100.4, 98.3, 103.4, 102.5,
   101.4, 103, 100, 115.2, 100.5, 119.6, 118.7, 117.8, 115.7]
zoa:  # zenith angles at the transmitter; degrees
  [78.9, 78.9, 78.9, 63.3, 59.9, 67.5, 67.5, 67.5, 82.6, 66.3, 61.6, 58, 78.2, 82, 62.4, 78, 60.9,
   82.9, 60.8, 57.3, 59.9, 60.1, 62.3]
asd: 10.0  # spread of aod within a cluster; degrees
asa: 22.0  # spread of aoa within a cluster; degrees
zsd: 3.0  # spread of zod within a cluster; degrees
zsa: 7.0  # spread of zoa within a cluster; degrees
direct_ray: false  # whether the first cluster is a single ray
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
taps: 13  # length of the impulse response, and of the cyclic prefix
panel: null  # the base station's [rows,columns,polarisations]; sets n_rx. null is one row
element: isotropic  # the base station's antennas: isotropic, or the sector element of TR 38.901
xpr: 8.0  # dB, cross-polarisation power ratio; matters with two polarisations
