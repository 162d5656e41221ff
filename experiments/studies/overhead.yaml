# Goodput against pilot overhead: two pilots, then ever more data.
title: Goodput against pilot overhead
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: jakes
  channel.doppler: 0.004
  detector: ml
  frames: 4
  warmup: 1
  training: periodic
  training.pilots: 2
  snr: 12
  trials: 5000
quick: {trials: 300}
variants:
  Hold: {tracker: hold}
  RLS: {tracker: rls}
  OFF-RLS: {tracker: off_rls}
  VFF-RLS: {tracker: vff_rls}
  Kalman, order 1: {tracker: kalman, tracker.order: 1}
  Kalman, order 3: {tracker: kalman, tracker.order: 3}
  Perfect CSI: {tracker: perfect}
sweep:
  training.data: [2, 4, 8, 18, 38, 98, 198]
plot: {y: goodput, x: overhead}
