# Flat Rayleigh fading, first-order autoregressive.
_target_: mimoexp.channels.Ar1
doppler: 0.004  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler; 30 with link=nr
carrier: null  # Hz; 3.5e9 with link=nr
max_doppler: null  # Hz; with step_time, in place of speed and carrier
step_time: null  # seconds per step; link=nr sets it
rotation: 0.0  # common phase drift, radians per step
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
waveform: single_carrier  # link=nr sets slot
