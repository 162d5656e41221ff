# RLS over a sliding, exponentially weighted window (Eitel).
_target_: mimoexp.trackers.SewRls
forgetting: 0.9  # weight of the previous step
window: 20  # steps
reset: null  # empty the window each frame; null: only where the training restarts the estimate
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
