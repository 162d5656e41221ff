# MSE of the RLS variants against the time since the block estimate, 30 dB.
title: Eitel, Salem and Speidel, Fig. 3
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
  training.data: 100
  training.sequence: random
  frames: 3  # the first two let the variable factor settle
  warmup: 2
  snr: 30
  channel.doppler: 0.01
  trials: 10000
quick: {trials: 300}
variants:
  PACE only: {tracker: hold}
  RLS: {tracker: rls, tracker.forgetting: 0.9}
  SEW-RLS: {tracker: sew_rls, tracker.forgetting: 0.9, tracker.window: 20}
  OFF-RLS: {tracker: off_rls, tracker.min_forgetting: 0.4}
  VFF-RLS: {tracker: vff_rls, tracker.min_forgetting: 0.2}
plot: {y: mse, x: tau, theory: []}
claims:
  - says: OFF-RLS and VFF-RLS have the lowest MSE.
    metric: mse
    of: {variant: [OFF-RLS, VFF-RLS]}
    against: {variant: [PACE only, RLS, SEW-RLS]}
    below: 0
