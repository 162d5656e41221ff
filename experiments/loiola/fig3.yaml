# BER of group-coherent codes with Kalman estimation, fDT = 0.0045.
title: Loiola et al., Fig. 3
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
  channel.doppler: 0.0045
  trials: 8000
quick: {trials: 500}
variants:
  Perfect CSI, 1 bit: {tracker: perfect, code.feedback_bits: 1}
  Kalman, AR(1), 1 bit: {tracker: kalman, code.feedback_bits: 1}
  Kalman, Jakes, 1 bit: {tracker: kalman, code.feedback_bits: 1, channel: jakes}
  Perfect CSI, 2 bits: {tracker: perfect, code.feedback_bits: 2}
  Kalman, AR(1), 2 bits: {tracker: kalman, code.feedback_bits: 2}
  Kalman, Jakes, 2 bits: {tracker: kalman, code.feedback_bits: 2, channel: jakes}
sweep:
  snr: [0, 5, 10, 15, 20]
plot:
  - {y: ber, x: snr, theory_of: {tracker: perfect}}
  - {y: slips, x: snr, where: {tracker: kalman}}
claims:
  - says: On AR(1) fading at fDT = 0.0045, the estimator is close to perfect CSI (BER 0.01).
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
  - says: At 20 dB its BER is close to that of perfect CSI.
    metric: ber
    at: {snr: 20, code.feedback_bits: [1, 2]}
    of: {tracker: kalman, channel: ar1}
    against: {tracker: perfect}
    below: 1
  - says: On Jakes fading its BER is close to that of perfect CSI (10 dB).
    metric: ber
    at: {snr: 10, code.feedback_bits: [1, 2]}
    of: {tracker: kalman, channel: jakes}
    against: {tracker: perfect}
    below: 1
