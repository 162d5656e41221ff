# Recursive least squares with a fixed forgetting factor (Karami, Eitel).
_target_: mimoexp.trackers.Rls
forgetting: 0.9  # weight of the previous step
reset: null  # reset P each frame; null: only where the training restarts the estimate
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
form: sequential  # sequential (Eitel) or non_sequential (Karami); they agree to rounding
