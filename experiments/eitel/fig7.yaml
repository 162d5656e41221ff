# BER of OFF-RLS by the split of 8 pilots, 20 data symbols.
title: Eitel, Salem and Speidel, Fig. 7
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
  training.data: 20
  training.sequence: random
  frames: 1
  tracker: off_rls
  tracker.min_forgetting: 0.4
  trials: 30000
quick: {trials: 1000}
variants:
  0 PACE + 8 training: {training.pace: 0, training.pilots: 8}
  2 PACE + 6 training: {training.pace: 2, training.pilots: 6}
  4 PACE + 4 training: {training.pace: 4, training.pilots: 4}
  8 PACE + 0 training: {training.pace: 8, training.pilots: 0}
sweep:
  channel.doppler: [0.01, 0.001]
  snr: [0, 5, 10, 15, 20, 30]
plot: {y: ber, x: snr, panels: channel.doppler, theory: []}
claims:
  - says: With 20 data symbols at fDT = 0.01, hybrid training lowers the floor by orders of magnitude.
    metric: ber
    at: {snr: 30, channel.doppler: 0.01}
    of: {variant: 4 PACE + 4 training}
    against: {variant: 0 PACE + 8 training}
    below: -20
