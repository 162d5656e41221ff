# MSE against time when every symbol is known.
title: Karami and Shiva, Fig. 5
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
  tracker.decisions: genie
  trials: 20000
quick: {trials: 1000}
variants:
  RLS, fDT = 0.004:
    {channel.doppler: 0.004, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.953}
  Kalman, fDT = 0.004: {channel.doppler: 0.004, tracker: kalman, tracker.p0: 1000}
  RLS, fDT = 0.01:
    {channel.doppler: 0.01, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.9}
  Kalman, fDT = 0.01: {channel.doppler: 0.01, tracker: kalman, tracker.p0: 1000}
sweep:
  code.n_tx: [2, 4]
plot: {y: mse, x: step, panels: code.n_tx, steps: [6, 100], xlabel: Symbol}
claims:
  - says: With known symbols, the MSE of RLS is close to Kalman's.
    metric: mse
    at: {code.n_tx: [2, 4], channel.doppler: [0.004, 0.01]}
    of: {tracker: rls}
    against: {tracker: kalman}
    above: -1
    below: 1
  - says: At fDT = 0.01 the MSE has settled after 10 symbols (2x4).
    metric: mse
    at: {code.n_tx: 2, channel.doppler: 0.01, tracker: [rls, kalman]}
    of: {step: 11}
    against: {step: 100}
    below: 1
  - says: At fDT = 0.004 the MSE has settled after 10 symbols (2x4).
    metric: mse
    at: {code.n_tx: 2, channel.doppler: 0.004, tracker: [rls, kalman]}
    of: {step: 11}
    against: {step: 100}
    below: 1
