# BER of OFF-RLS by the split of 8 pilots, 100 data symbols, fDT = 0.001.
title: Eitel, Salem and Speidel, Fig. 8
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
  training.sequence: random
  frames: 1
  tracker: off_rls
  tracker.min_forgetting: 0.4
  channel.doppler: 0.001
  trials: 10000
quick: {trials: 500}
variants:
  0 PACE + 8 training: {training.pace: 0, training.pilots: 8}
  2 PACE + 6 training: {training.pace: 2, training.pilots: 6}
  4 PACE + 4 training: {training.pace: 4, training.pilots: 4}
  8 PACE + 0 training: {training.pace: 8, training.pilots: 0}
sweep:
  snr: [0, 5, 10, 15, 20, 30]
plot: {y: ber, x: snr, theory: []}
claims:
  - says: At 30 dB, hybrid training has a clearly lower BER than pure training.
    metric: ber
    at: {snr: 30}
    of: {variant: 4 PACE + 4 training}
    against: {variant: 0 PACE + 8 training}
    below: -1
