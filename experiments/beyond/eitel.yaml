# Eitel, Salem and Speidel's link, detector and hybrid frame.
title: Beyond Eitel, Salem and Speidel
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  channel: jakes
  channel.doppler: 0.01
  detector: zf
  training: hybrid
  training.pilots: 4
  training.data: 100
  frames: 3
  warmup: 2
  trials: 2000
quick: {trials: 100}
variants:
  OFF-RLS: {tracker: off_rls}
  VFF-RLS: {tracker: vff_rls}
  Order 3: {tracker: kalman, tracker.order: 3}
  Order 3, soft: {tracker: kalman, tracker.order: 3, tracker.decisions: soft, detector: map}
  Adaptive: {tracker: adaptive_kalman}
sweep:
  snr: [0, 5, 10, 20]
plot:
  - {y: mse, x: snr, theory: []}
  - {y: ber, x: snr, theory: []}
claims:
  - says: From 10 dB the MSE is 3 dB below the paper's best trackers, with its frame and detector.
    metric: mse
    at: {snr: [10, 20]}
    of: {variant: [Order 3, Adaptive]}
    against: {variant: [OFF-RLS, VFF-RLS]}
    below: -3
