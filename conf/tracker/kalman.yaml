# Kalman filter on an autoregressive model of the fading.
_target_: mimoexp.trackers.Kalman
order: 1  # of the autoregressive model
loading: 0.0  # added to the model's power at lag 0
p0: 1.0  # initial covariance, in stationary covariances
prior: agnostic  # agnostic: equal power everywhere; genie: the channel's true covariance
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
