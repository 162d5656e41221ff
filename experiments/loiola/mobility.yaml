# Figs. 1 to 3 at 10 dB, against Doppler.
title: Loiola et al., the effect of mobility
base:
  code: ggcc
  code.base: trivial
  n_rx: 1
  modulation: bpsk
  channel: ar1
  detector: ml
  frames: 1
  training: periodic
  training.pilots: 250
  training.data: 750
  snr: 10
  trials: 8000
quick: {trials: 500}
variants:
  Perfect CSI, 1 bit: {tracker: perfect, code.feedback_bits: 1}
  Kalman, 1 bit: {tracker: kalman, code.feedback_bits: 1}
  Perfect CSI, 2 bits: {tracker: perfect, code.feedback_bits: 2}
  Kalman, 2 bits: {tracker: kalman, code.feedback_bits: 2}
sweep:
  channel.doppler: [0.0, 0.0015, 0.0045]
plot: {y: ber, x: channel.doppler, theory: []}
claims:
  - says: The estimator does worse on a static channel than on a moving one.
    metric: ber
    at: {tracker: kalman, code.feedback_bits: [1, 2]}
    of: {channel.doppler: 0.0}
    against: {channel.doppler: [0.0015, 0.0045]}
    above: 0
