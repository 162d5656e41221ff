# Flat Rayleigh fading with Jakes' Doppler spectrum.
_target_: mimoexp.channels.Jakes
doppler: 0.004  # maximum Doppler shift times the duration of a step
rotation: 0.0  # common phase drift, radians a step
