# The error floor of Fig. 8, with enough trials to bound a rate that shows no errors.
title: Eitel, Salem and Speidel, the floor at low Doppler
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  channel: jakes
  detector: zf
  training: hybrid
  training.estimator: ml
  training.data: 100
  frames: 1
  tracker: off_rls
  tracker.min_forgetting: 0.4
  channel.doppler: 0.001
  snr: 30
  trials: 300000
quick: {trials: 5000}
variants:
  Hybrid: {training.pace: 4, training.pilots: 4, training.sequence: random}
  Pure, random: {training.pace: 0, training.pilots: 8, training.sequence: random}
  Pure, orthogonal: {training.pace: 0, training.pilots: 8, training.sequence: orthogonal}
plot: {y: ber, theory: []}
claims:
  - says: At fDT = 0.001, hybrid training lowers the floor by orders of magnitude.
    metric: ber
    of: {variant: Hybrid}
    against: {training.pace: 0, training.sequence: random}
    below: -20
  - says: So does pure training with orthogonal pilots.
    metric: ber
    of: {training.sequence: orthogonal}
    against: {training.pace: 0, training.sequence: random}
    below: -20
