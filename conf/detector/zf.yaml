# Zero forcing.
_target_: mimoexp.detectors.ZeroForcing
