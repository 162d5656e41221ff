# 3GPP TR 38.901 CDL-A, uplink: 23 clusters within 9.7 delay spreads.
_target_: mimoexp.channels.Cdl
_brings_: {link: nr}
delays:  # in delay spreads
  [0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242, 2.1718,
   2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586]
powers:  # dB
  [-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8, -11.3,
   -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7]
aod:  # azimuths at the base station, which receives; degrees
  [-178.1, -4.2, -4.2, -4.2, 90.2, 90.2, 90.2, 121.5, -81.7, 158.4, -83, 134.8, -153, -172, -129.9,
   -136, 165.4, 148.4, 132.7, -118.6, -154.1, 126.5, -56.2]
aoa:  # azimuths at the moving transmitter; degrees
  [51.3, -152.7, -152.7, -152.7, 76.6, 76.6, 76.6, -1.8, -41.9, 94.2, 51.9, -115.9, 26.6, 76.6, -7,
   -23, -47.2, 110.4, 144.5, 155.3, 102, -151.8, 55.2]
zod:  # zenith angles at the base station; degrees
  [50.2, 93.2, 93.2, 93.2, 122, 122, 122, 150.2, 55.2, 26.4, 126.4, 171.6, 151.4, 157.2, 47.2, 40.4,
   43.3, 161.8, 10.8, 16.7, 171.7, 22.7, 144.9]
zoa:  # zenith angles at the transmitter; degrees
  [125.4, 91.3, 91.3, 91.3, 94, 94, 94, 47.1, 56, 30.1, 58.8, 26, 49.2, 143.1, 117.4, 122.7, 123.2,
   32.6, 27.2, 15.2, 146, 150.7, 156.1]
asd: 5.0  # spread of aod within a cluster; degrees
asa: 11.0  # spread of aoa within a cluster; degrees
zsd: 3.0  # spread of zod within a cluster; degrees
zsa: 3.0  # spread of zoa within a cluster; degrees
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
taps: 23  # length of the impulse response, and of the cyclic prefix
panel: null  # the base station's [rows,columns,polarisations]; sets n_rx. null is one row
element: isotropic  # the base station's antennas: isotropic, or the sector element of TR 38.901
xpr: 10.0  # dB, cross-polarisation power ratio; matters with two polarisations
