# Knows the channel: the bound for every tracker.
_target_: mimoexp.trackers.Perfect
