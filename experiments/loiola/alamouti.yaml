# Fig. 3 with two groups of Alamouti's code, which the paper derives but does not simulate.
title: Loiola et al., over Alamouti's code
base:
  code: ggcc
  code.base: alamouti
  n_rx: 1
  modulation: bpsk
  channel: ar1
  detector: ml
  frames: 1
  training: periodic
  training.pilots: 250
  training.data: 750
  channel.doppler: 0.0045
  trials: 2000
quick: {trials: 250}
variants:
  Perfect CSI, 1 bit: {tracker: perfect, code.feedback_bits: 1}
  Kalman, AR(1), 1 bit: {tracker: kalman, code.feedback_bits: 1}
  Kalman, Jakes, 1 bit: {tracker: kalman, code.feedback_bits: 1, channel: jakes}
  Perfect CSI, 2 bits: {tracker: perfect, code.feedback_bits: 2}
  Kalman, AR(1), 2 bits: {tracker: kalman, code.feedback_bits: 2}
  Kalman, Jakes, 2 bits: {tracker: kalman, code.feedback_bits: 2, channel: jakes}
sweep:
  snr: [2.5, 5, 7.5, 10]
plot:
  - {y: ber, x: snr, theory_of: {tracker: perfect}}
claims:
  - says: Over Alamouti's code on AR(1) fading at fDT = 0.0045, the estimator is close to perfect CSI (BER 0.01).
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
  - says: On Jakes fading its BER is close to that of perfect CSI (5 dB).
    metric: ber
    at: {snr: 5, code.feedback_bits: [1, 2]}
    of: {tracker: kalman, channel: jakes}
    against: {tracker: perfect}
    below: 1
