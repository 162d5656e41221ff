# Where the adaptive tracker loses: at low SNR its own wrong decisions mislead it.
title: Beyond the papers, 2x2 QPSK where decisions often fail
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 2
  modulation: qpsk
  channel.doppler: 0.002
  detector: ml
  training: periodic
  training.pilots: 6
  training.data: 60
  frames: 6
  warmup: 2
  trials: 400
quick: {trials: 24}
variants:
  OFF-RLS: {tracker: off_rls}
  Kalman: {tracker: kalman}
  Order 3: {tracker: kalman, tracker.order: 3}
  Order 3, soft: {tracker: kalman, tracker.order: 3, tracker.decisions: soft}
  Adaptive: {tracker: adaptive_kalman}
  Adaptive, soft: {tracker: adaptive_kalman, tracker.decisions: soft}
sweep:
  channel: [jakes, ar1]
  snr: [5, 10]
plot: {y: mse, x: snr, panels: channel, theory: []}
claims:
  - says: On AR(1) fading the bank stays within 1 dB of the matched filter here too.
    metric: mse
    at: {channel: ar1, snr: [5, 10]}
    of: {variant: Adaptive}
    against: {variant: Kalman}
    below: 1
