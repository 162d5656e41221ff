# KalmanNet against the told Kalman filter, where that is optimal: AR(1) fading and true symbols.
title: KalmanNet against the optimal filter
base:
  channel: ar1
  code: multiplex
  code.n_tx: 2
  n_rx: 3
  channel.doppler: 0.004
  snr: 10
  tracker.decisions: genie
  frames: 10
  trials: 400
quick: {trials: 60, train.trials: 100}
variants:
  KalmanNet: {tracker: kalmannet}
  Kalman: {tracker: kalman}
plot: {y: mse, x: step, db: true, steps: [1, 120], theory: []}
claims:
  - says: Told neither the Doppler nor the noise, KalmanNet is within 0.5 dB of the optimal filter.
    metric: mse
    of: {variant: KalmanNet}
    against: {variant: Kalman}
    below: 0.5
