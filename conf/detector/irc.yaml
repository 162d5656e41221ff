# Interference rejection combining: linear MMSE for the covariance of the noise and interference.
_target_: mimoexp.detectors.Irc
_brings_: {link: nr}
