# 3GPP TR 25.996 link-level spatial channel: Vehicular A between two lines of antennas.
_target_: mimoexp.channels.Scm
_brings_: {training: comb, training.pilots: 22}
delays: [0, 310, 710, 1090, 1730, 2510]  # ns
powers: [0, -1, -9, -10, -15, -20]  # dB
delay_spread: null  # ns; stretches the delays to this RMS spread
doppler: 0.1461657  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler; 30 with link=nr
carrier: null  # Hz; 3.5e9 with link=nr
max_doppler: null  # Hz; with step_time, in place of speed and carrier
step_time: null  # seconds per step; link=nr sets it
fading: ar1  # ar1, jakes, or rays: plane waves, whose Doppler shifts follow their angles
pulse: grid  # grid: each path on its nearest tap; raised_cosine: paths leak into all taps
waveform: ofdm  # ofdm (a step is a frame) or single_carrier (a symbol); link=nr sets slot
subcarriers: 64  # in OFDM
bandwidth: 5.0e+6  # Hz; taps lie 1 / bandwidth apart
taps: 32  # length of the impulse response, and of the cyclic prefix
tx_spacing: 0.5  # wavelengths between the base station's antennas; the report has 0.5, 4 and 10
tx_angle: 20.0  # mean angle of departure, degrees from broadside; the report has 20 and 50
tx_spread: 5.0  # its RMS spread on each path, degrees; the report has 5 at 20, and 2 at 50
rx_spacing: 0.5  # wavelengths between the mobile's antennas
rx_angle: 67.5  # mean angle of arrival, degrees from broadside
rx_spread: 35.0  # its RMS spread on each path, degrees
travel: 22.5  # the mobile's direction, degrees from broadside; for fading=rays
