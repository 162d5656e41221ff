# Flat Rayleigh fading, first-order autoregressive.
_target_: mimoexp.channels.Ar1
doppler: 0.004  # maximum Doppler shift times the duration of a step
rotation: 0.0  # common phase drift, radians a step
