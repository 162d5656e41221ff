# MSE over 200 blind symbols after ten pilots, 4x4.
title: Karami and Shiva, Fig. 9
base:
  code: multiplex
  code.n_tx: 4
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: ar1
  frames: 1
  training: periodic
  training.pilots: 10
  training.data: 200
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
plot: {y: mse, x: step, panels: detector, steps: [10, 210], theory: [], xlabel: Symbol}
claims:
  - says: With MMSE detection at fDT = 0.01, the MSE after 200 blind symbols is comparable to the noise of 0.1.
    metric: mse
    of: {tracker: rls, detector: mmse, channel.doppler: 0.01, step: 210}
    above: 0.05
    below: 0.2
  - says: On 4x4, ML detection gives a clearly lower MSE than MMSE detection.
    metric: mse
    at: {tracker: rls, channel.doppler: [0.004, 0.01]}
    of: {detector: ml}
    against: {detector: mmse}
    below: -1
