# MSE of RLS against its forgetting factor, which the paper tunes by simulation.
title: Karami and Shiva, the choice of forgetting factor
base:
  code: multiplex
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: ar1
  detector: mmse
  frames: 1
  training: periodic
  training.pilots: 10
  training.data: 90
  training.sequence: random
  tracker: rls
  tracker.form: non_sequential
  trials: 20000
quick: {trials: 1000}
variants:
  fDT = 0.004: {channel.doppler: 0.004}
  fDT = 0.01: {channel.doppler: 0.01}
sweep:
  code.n_tx: [2, 4]
  tracker.forgetting: [0.8, 0.87, 0.9, 0.94, 0.953, 0.975]
plot: {y: mse, x: tracker.forgetting, panels: code.n_tx, theory: []}
claims:
  - says: On 2x4 at fDT = 0.004, the best forgetting factor is 0.953.
    metric: mse
    at: {code.n_tx: 2, channel.doppler: 0.004}
    of: {tracker.forgetting: 0.953}
    against: {tracker.forgetting: [0.8, 0.87, 0.9, 0.94, 0.975]}
    below: 0.2
  - says: On 2x4 at fDT = 0.01, the best forgetting factor is 0.9.
    metric: mse
    at: {code.n_tx: 2, channel.doppler: 0.01}
    of: {tracker.forgetting: 0.9}
    against: {tracker.forgetting: [0.8, 0.87, 0.94, 0.953, 0.975]}
    below: 0.2
  - says: On 4x4 at fDT = 0.004, the best forgetting factor is 0.953.
    metric: mse
    at: {code.n_tx: 4, channel.doppler: 0.004}
    of: {tracker.forgetting: 0.953}
    against: {tracker.forgetting: [0.8, 0.87, 0.9, 0.94, 0.975]}
    below: 0.2
  - says: On 4x4 at fDT = 0.01, the best forgetting factor is 0.9.
    metric: mse
    at: {code.n_tx: 4, channel.doppler: 0.01}
    of: {tracker.forgetting: 0.9}
    against: {tracker.forgetting: [0.8, 0.87, 0.94, 0.953, 0.975]}
    below: 0.2
