# Fig. 8 on Jakes fading, for which the paper's AR(1) channel stands in.
title: Karami and Shiva, Fig. 8 on Jakes fading
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: jakes
  frames: 1
  training: periodic
  training.pilots: 10
  training.data: 500
  training.sequence: random
  trials: 2000
quick: {trials: 200}
variants:
  RLS, fDT = 0.004:
    {channel.doppler: 0.004, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.953}
  Kalman, fDT = 0.004: {channel.doppler: 0.004, tracker: kalman, tracker.p0: 1000}
  RLS, fDT = 0.01:
    {channel.doppler: 0.01, tracker: rls, tracker.form: non_sequential, tracker.forgetting: 0.9}
  Kalman, fDT = 0.01: {channel.doppler: 0.01, tracker: kalman, tracker.p0: 1000}
sweep:
  detector: [mmse, ml]
plot: {y: mse, x: step, panels: detector, steps: [8, 510], theory: [], xlabel: Symbol}
claims:
  - says: On Jakes fading too, after 500 blind symbols at fDT = 0.004 the MSE is far below the noise of 0.1.
    metric: mse
    of: {tracker: rls, detector: [mmse, ml], channel.doppler: 0.004, step: 510}
    below: 0.025
  - says: On Jakes fading too, after 500 blind symbols at fDT = 0.01 the MSE is comparable to the noise of 0.1.
    metric: mse
    of: {tracker: rls, detector: [mmse, ml], channel.doppler: 0.01, step: 510}
    above: 0.05
    below: 0.2
