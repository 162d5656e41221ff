# Accuracy against the CPU time of the whole link, for the flat trackers.
title: Flat trackers, accuracy against CPU time
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: jakes
  channel.doppler: 0.004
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
plot: {y: mse, x: cpu, xscale: log, theory: []}
