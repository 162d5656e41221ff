# Reset against carried P at equal lower limits, which Fig. 9 does not keep equal.
title: Eitel, Salem and Speidel, Fig. 9 at equal limits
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
  tracker: off_rls
  trials: 20000
quick: {trials: 1000}
variants:
  Reset: {tracker.reset: true}
  Carried: {tracker.reset: false}
sweep:
  tracker.min_forgetting: [0.4, 0.55, 0.68]
plot: {y: ber, theory: [], xlabel: Lower limit of the forgetting factor}
claims:
  - says: At equal limits too, resetting P gives a clearly lower BER.
    metric: ber
    at: {tracker.min_forgetting: [0.4, 0.68]}
    of: {variant: Reset}
    against: {variant: Carried}
    below: -1
