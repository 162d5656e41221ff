# Most probable codeword, allowing for the tracker's error covariance; up to 2^16 candidates.
_target_: mimoexp.detectors.MaximumAPosteriori
