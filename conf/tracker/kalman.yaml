# Kalman filter on an autoregressive model of the fading.
_target_: mimoexp.trackers.Kalman
order: 1  # of the model, up to 16: 1 is the papers' and fits channel=ar1; 3 or more fits jakes
loading: auto  # added to the model's power at lag 0; auto: by Doppler and SNR, and 0 for order 1
p0: 1.0  # initial covariance, in stationary covariances
prior: agnostic  # agnostic: equal power everywhere; genie: the channel's true covariance
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
