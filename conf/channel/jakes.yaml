# Flat Rayleigh fading with Jakes' Doppler spectrum.
_target_: mimoexp.channels.Jakes
doppler: 0.004  # maximum Doppler shift times the duration of a step
speed: null  # km/h; with carrier and step_time, in place of doppler
carrier: null  # Hz
step_time: null  # seconds a step
rotation: 0.0  # common phase drift, radians a step
rician_factor: 0.0  # power of the line of sight over the scattered power; linear, not dB
rx_correlation: 0.0  # between neighbouring receive antennas, 0 to 1
tx_correlation: 0.0  # between neighbouring transmit antennas, 0 to 1
