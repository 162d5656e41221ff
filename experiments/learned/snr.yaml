# KalmanNet, trained at one SNR and tested at others. The figure training_map has every pair.
title: KalmanNet, training SNR against test SNR
base:
  channel: jakes
  channel.doppler: 0.006
  code: alamouti
  n_rx: 2
  modulation: qpsk
  detector: ml
  training: periodic
  training.pilots: 4
  training.data: 36
  frames: 10
  warmup: 1
  trials: 200
  train.trials: 300
quick: {trials: 60, tune.evaluations: 6, train.trials: 50}
variants:
  Trained at 5 dB: {tracker: kalmannet, train.snr: 5}
  Trained at 25 dB: {tracker: kalmannet, train.snr: 25}
  Trained from 5 to 25 dB: {tracker: kalmannet, train.snr: "tag(random,interval(5,25))"}
  Tuned RLS: {tracker: rls, tracker.forgetting: "interval(0.05,1)"}
  Adaptive Kalman: {tracker: adaptive_kalman}
sweep:
  snr: [5, 15, 25, 35]
plot: {y: mse, x: snr, db: true, theory: []}
claims:
  - says: Trained on the whole range, KalmanNet has a lower MSE than tuned RLS throughout it.
    metric: mse
    at: {snr: [5, 15, 25]}
    of: {variant: Trained from 5 to 25 dB}
    against: {variant: Tuned RLS}
    below: 0
  - says: Trained at 5 dB alone, it loses to tuned RLS at 35 dB.
    metric: mse
    at: {snr: 35}
    of: {variant: Trained at 5 dB}
    against: {variant: Tuned RLS}
    above: 0
