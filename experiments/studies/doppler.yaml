# The flat trackers of all the papers on one link, against Doppler.
title: Flat trackers against Doppler
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: jakes
  detector: ml
  frames: 5
  warmup: 2
  training: periodic
  training.pilots: 4
  training.data: 36
  snr: 12
  trials: 5000
quick: {trials: 300}
variants:
  Hold: {tracker: hold}
  LMS: {tracker: lms}
  RLS: {tracker: rls}
  SEW-RLS: {tracker: sew_rls}
  OFF-RLS: {tracker: off_rls}
  VFF-RLS: {tracker: vff_rls}
  Kalman, order 1: {tracker: kalman, tracker.order: 1}
  Kalman, order 3: {tracker: kalman, tracker.order: 3}
  Adaptive Kalman: {tracker: adaptive_kalman}
  Balakumar's Kalman: {tracker: ostbc_kalman}
  Perfect CSI: {tracker: perfect}
sweep:
  channel.doppler: [0.0005, 0.001, 0.002, 0.004, 0.008, 0.016]
plot:
  - {y: ber, x: channel.doppler, theory_of: {tracker: perfect}}
  - {y: mse, x: channel.doppler, theory: []}
