# Scalar Kalman filter for orthogonal codes, with decision-directed refinement (Balakumar).
_target_: mimoexp.trackers.OstbcKalman
restart: printed  # at each frame's pilot: printed (eq. 50), corrected, or none (it only updates)
decisions: unsliced  # learns during data from: unsliced, hard, soft, genie (true symbols) or none
refine: unsliced  # symbols of the refinement on each codeword: unsliced, hard, or none to skip it
