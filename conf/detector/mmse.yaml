# Unbiased linear MMSE.
_target_: mimoexp.detectors.Mmse
