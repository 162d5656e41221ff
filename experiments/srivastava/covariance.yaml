# D-HBKF with and without the error covariance in its detector, the paper's eq. 72.
title: Srivastava et al., the covariance term of the detector
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  tracker: dhbkf
  trials: 300
quick: {trials: 16}
variants:
  Without: {detector: ml}
  With: {detector: map}
sweep:
  snr: [0, 5, 10]
plot: {y: ber, x: snr, theory: []}
# For PSK on a square code the term only scales the statistic, and the detector uses that shortcut.
# So the two agree by construction. With modulation=16qam they are computed apart.
claims:
  - says: The covariance term lowers the BER of QPSK.
    metric: ber
    at: {snr: [0, 5, 10]}
    of: {variant: With}
    against: {variant: Without}
    below: 0
