# RLS that learns its forgetting factor by gradient descent (Eitel).
_target_: mimoexp.trackers.VffRls
forgetting: 0.9  # the factor of the first step
min_forgetting: 0.2  # lower limit of the factor; the paper takes 0.6 when P is carried
max_forgetting: 0.999  # upper limit of the factor
step: 0.03  # of the descent
reset: null  # reset P each frame; null: only where the training restarts the estimate
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
