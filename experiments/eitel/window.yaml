# Where SEW-RLS parts from RLS: with 4 pilots, data symbol 18 is the first after a downdate.
title: Eitel, Salem and Speidel, the start of downdating
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  channel: jakes
  detector: zf
  training: hybrid
  training.pace: 4
  training.estimator: ml
  training.pilots: 4
  training.sequence: random
  frames: 1
  snr: 30
  channel.doppler: 0.01
  tracker.forgetting: 0.9
  trials: 10000
quick: {trials: 300}
variants:
  RLS: {tracker: rls}
  SEW-RLS: {tracker: sew_rls, tracker.window: 20}
sweep:
  training.data: [10, 17, 18, 25, 40]
plot: {y: mse, x: training.data, theory: [], ylabel: Mean MSE over the data}
# The two are not equal to rounding at 17: the start's ridge of 0.001 has then left the window.
claims:
  - says: SEW-RLS is RLS until its window of 20 is full.
    metric: mse
    at: {training.data: 17}
    of: {variant: SEW-RLS}
    against: {variant: RLS}
    above: -0.001
    below: 0.001
  - says: From the next symbol on it has a lower MSE.
    metric: mse
    at: {training.data: 18}
    of: {variant: SEW-RLS}
    against: {variant: RLS}
    below: -0.001
