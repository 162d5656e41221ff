# BER of decision-directed RLS and Kalman tracking, MMSE detection, 10% training.
title: Karami and Shiva, Fig. 3
base:
  code: multiplex
  n_rx: 4
  modulation: bpsk
  power: symbol
  channel: ar1
  detector: mmse
  frames: 1
  training: periodic
  training.pilots: 10
  training.data: 90
  training.sequence: random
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
  snr: [0, 2, 4, 6, 8, 10, 12]
plot: {y: ber, x: snr, panels: code.n_tx, theory: []}
claims:
  - says: With MMSE detection, the BER of RLS is close to Kalman's.
    metric: ber
    at: {snr: [0, 4, 10], code.n_tx: [2, 4], channel.doppler: [0.004, 0.01]}
    of: {tracker: rls}
    against: {tracker: kalman}
    above: -1
    below: 1
