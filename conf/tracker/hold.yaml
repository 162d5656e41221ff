# No tracking: holds the estimate of the latest pilots (Eitel's PACE).
_target_: mimoexp.trackers.Hold
