# Loiola's link on Jakes fading, with its 250 pilots in 1000 sent as one block or spread in pairs.
title: Beyond Loiola et al.
base:
  code: ggcc
  code.base: trivial
  code.feedback_bits: 1
  n_rx: 1
  modulation: bpsk
  snr: 10
  channel: jakes
  detector: ml
  training: periodic
  training.pilots: 2
  training.data: 6
  frames: 125
  trials: 1000
quick: {trials: 100}
variants:
  Kalman, block: {tracker: kalman, training.pilots: 250, training.data: 750, frames: 1}
  Order 3, block:
    {tracker: kalman, tracker.order: 3, training.pilots: 250, training.data: 750, frames: 1}
  Kalman, spread: {tracker: kalman}
  Order 3, spread: {tracker: kalman, tracker.order: 3}
  Adaptive, spread: {tracker: adaptive_kalman}
  Perfect CSI: {tracker: perfect}
sweep:
  channel.doppler: [0.0015, 0.0045]
plot: {y: ber, x: channel.doppler, theory: []}
claims:
  - says: Spread pilots and a better model together bring the BER below 0.01.
    metric: ber
    of: {variant: ["Order 3, spread", "Adaptive, spread"], channel.doppler: [0.0015, 0.0045]}
    below: 0.01
  - says: Neither does so alone.
    metric: ber
    of: {variant: ["Order 3, block", "Kalman, spread"], channel.doppler: [0.0015, 0.0045]}
    above: 0.01
