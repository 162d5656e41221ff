# BER of group-coherent codes with Kalman estimation on a static channel.
title: Loiola et al., Fig. 1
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
  channel.doppler: 0.0
  trials: 8000
quick: {trials: 500}
variants:
  Perfect CSI, 1 bit: {tracker: perfect, code.feedback_bits: 1}
  Kalman, 1 bit: {tracker: kalman, code.feedback_bits: 1}
  Perfect CSI, 2 bits: {tracker: perfect, code.feedback_bits: 2}
  Kalman, 2 bits: {tracker: kalman, code.feedback_bits: 2}
sweep:
  snr: [0, 5, 10, 15, 20]
plot:
  - {y: ber, x: snr, theory_of: {tracker: perfect}}
claims:
  - says: On a static channel, the estimator is close to perfect CSI (BER 0.01).
    metric: ber
    at: {code.feedback_bits: [1, 2]}
    of: {tracker: perfect}
    against: {tracker: kalman, channel: ar1}
    gain_at: 0.01
    below: 0.5
  - says: It loses the same with 1 and 2 feedback bits.
    metric: ber
    at: {code.feedback_bits: 1}
    of: {tracker: perfect}
    against: {tracker: kalman, channel: ar1}
    gain_at: 0.01
    minus: {code.feedback_bits: 2}
    above: -0.5
    below: 0.5
