# MSE of OFF-RLS with known symbols, from a zero or a PACE start, 3 dB.
title: Eitel, Salem and Speidel, Fig. 4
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
  training.pilots: 4
  training.data: 56
  training.sequence: random
  frames: 1
  tracker: off_rls
  tracker.min_forgetting: 0.4
  tracker.decisions: genie
  snr: 3
  trials: 20000
quick: {trials: 2000}
variants:
  Zero start: {training.pace: 0}
  PACE start, 2 pilots: {training.pace: 2}
  PACE start, 4 pilots: {training.pace: 4}
sweep:
  channel.doppler: [0.01, 0.001]
plot: {y: mse, x: tau, steps: [0, 40], panels: channel.doppler, theory: []}
claims:
  - says: At 3 dB and fDT = 0.01, both starts have settled after tau = 20.
    metric: mse
    at: {channel.doppler: 0.01, training.pace: [0, 4]}
    of: {tau: 21}
    against: {tau: 59}
    above: -1
    below: 1
  - says: At 3 dB and fDT = 0.001, both starts have settled after tau = 20.
    metric: mse
    at: {channel.doppler: 0.001, training.pace: [0, 4]}
    of: {tau: 21}
    against: {tau: 59}
    above: -1
    below: 1
  - says: Below 6 dB, a zero start is better than the PACE estimate (3 dB).
    metric: mse
    at: {channel.doppler: [0.01, 0.001], tau: 0}
    of: {training.pace: 0}
    against: {training.pace: [2, 4]}
    below: 0
