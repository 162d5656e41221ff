# What KalmanNet costs: its accuracy against the CPU time of the whole link.
title: KalmanNet, accuracy against CPU time
base:
  channel: jakes
  channel.doppler: 0.006
  snr: 10
  code: alamouti
  n_rx: 2
  modulation: qpsk
  detector: ml
  training: periodic
  training.pilots: 4
  training.data: 36
  frames: 10
  warmup: 1
  trials: 400
quick: {trials: 60, tune.evaluations: 6, train.trials: 100}
variants:
  KalmanNet:
    tracker: kalmannet
    train.channel.doppler: tag(random,log,interval(0.002,0.02))
  Tuned RLS: {tracker: rls, tracker.forgetting: "interval(0.05,1)"}
  Kalman, order 1: {tracker: kalman, tracker.order: 1}
  Kalman, order 3: {tracker: kalman, tracker.order: 3}
  Adaptive Kalman: {tracker: adaptive_kalman}
plot: {y: mse, x: cpu, db: true, xscale: log, theory: []}
