# MSE against time over three blocks with 10% training, 4x4.
title: Karami and Shiva, Fig. 7
base:
  code: multiplex
  code.n_tx: 4
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: ar1
  frames: 3
  training: periodic
  training.pilots: 10
  training.data: 90
  training.sequence: random
  trials: 10000
quick: {trials: 500}
variants:
  RLS, fDT = 0.004:
    {channel.doppler: 0.004, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.953}
  Kalman, fDT = 0.004: {channel.doppler: 0.004, tracker: kalman, tracker.p0: 1000}
  RLS, fDT = 0.01:
    {channel.doppler: 0.01, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.9}
  Kalman, fDT = 0.01: {channel.doppler: 0.01, tracker: kalman, tracker.p0: 1000}
sweep:
  detector: [mmse, ml]
plot: {y: mse, x: step, panels: detector, steps: [10, 300], theory: [], xlabel: Symbol}
claims:
  - says: While it runs blind, RLS has a lower MSE than Kalman (4x4).
    metric: mse
    at: {detector: [mmse, ml], channel.doppler: [0.004, 0.01]}
    of: {tracker: rls}
    against: {tracker: kalman}
    below: 0
  - says: With MMSE detection at fDT = 0.01, the MSE ends the first block comparable to the noise of 0.1.
    metric: mse
    of: {tracker: rls, detector: mmse, channel.doppler: 0.01, step: 100}
    above: 0.05
    below: 0.2
