# KalmanNet, trained once on Dopplers from 0.002 to 0.02, inside and outside that range.
title: KalmanNet against the Doppler, on Jakes fading
base:
  channel: jakes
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
sweep:
  channel.doppler: [0.0005, 0.002, 0.006, 0.02, 0.04]
plot:
  - {y: mse, x: channel.doppler, db: true, xscale: log, theory: [], note: KalmanNet was trained from 0.002 to 0.02.}
  - {y: ber, x: channel.doppler, xscale: log, theory: [], note: KalmanNet was trained from 0.002 to 0.02.}
claims:
  - says: Inside its training range, KalmanNet has a lower MSE than RLS that is tuned at each Doppler.
    metric: mse
    at: {channel.doppler: [0.002, 0.006, 0.02]}
    of: {variant: KalmanNet}
    against: {variant: Tuned RLS}
    below: 0
  - says: It loses to the adaptive Kalman filter, which is told no more and needs no training.
    metric: mse
    at: {channel.doppler: [0.0005, 0.002, 0.006]}
    of: {variant: KalmanNet}
    against: {variant: Adaptive Kalman}
    above: 0
  - says: Below its training range it loses to tuned RLS too.
    metric: mse
    at: {channel.doppler: 0.0005}
    of: {variant: KalmanNet}
    against: {variant: Tuned RLS}
    above: 0
