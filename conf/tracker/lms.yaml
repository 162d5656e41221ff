# Least mean squares: the plain baseline.
_target_: mimoexp.trackers.Lms
step: 0.3  # share of each error that is corrected; stable below 2 if normalised
normalise: true  # divide the step by the regressor's energy
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
