# RLS with the optimal fixed forgetting factor for the Doppler and SNR (Eitel).
_target_: mimoexp.trackers.OffRls
min_forgetting: 0.4  # lower limit of the factor; the paper takes 0.68 when P is carried
max_forgetting: 0.999  # upper limit of the factor
reset: null  # reset P each frame; null: only where the training restarts the estimate
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
