# Balakumar's link on Jakes fading, with a pilot every tenth block.
title: Beyond Balakumar et al.
base:
  code: rate34
  n_rx: 4
  modulation: qpsk
  power: symbol
  channel: jakes
  channel.doppler: 0.004501694  # a correlation of 0.9998 between blocks
  channel.rotation: 0.281
  detector: ml
  training: periodic
  training.pilots: 1
  training.data: 9
  frames: 10
  warmup: 2
  trials: 1000
quick: {trials: 100}
variants:
  Perfect CSI: {tracker: perfect}
  As printed: {tracker: ostbc_kalman}
  Kalman: {tracker: kalman}
  Order 3: {tracker: kalman, tracker.order: 3}
  Adaptive: {tracker: adaptive_kalman}
sweep:
  snr: [-4, -3, -2, -1, 0]
plot: {y: ser, x: snr, theory: []}
claims:
  - says: At an SER of 0.01 both need 1.5 dB less SNR than the paper's tracker.
    metric: ser
    of: {variant: [Order 3, Adaptive]}
    against: {variant: As printed}
    gain_at: 0.01
    above: 1.5
