# A bank of Kalman filters that learns the Doppler and the noise; it is given neither.
_target_: mimoexp.trackers.AdaptiveKalman
order: 3  # of its models of Jakes fading, from 2 to 16; it also holds first-order models
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
full_bank: false  # true also runs the filters that have no weight, which is slower
