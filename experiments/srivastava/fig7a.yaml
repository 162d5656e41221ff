# MSE at 20 dB when the receiver assumes the wrong correlation; the truth is 0.8.
title: Srivastava et al., Fig. 7a
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  snr: 20
  trials: 300
quick: {trials: 16}
variants:
  P-HBKF: {tracker: hbkf}
  D-HBKF: {tracker: dhbkf}
  OMP: {tracker: omp}
  FOCUSS: {tracker: focuss}
sweep:
  # Correlations of 0.1, 0.5, 0.8, 0.95 and 0.99.
  assume.doppler: [0.3531145, 0.2420976, 0.1461657, 0.0716285, 0.0318709]
plot: {y: mse, x: assumed_correlation, theory: []}
claims:
  - says: Both HBKFs are robust to a wrong correlation, from 0.1 to 0.99.
    metric: mse
    at: {variant: [P-HBKF, D-HBKF]}
    of: {assume.doppler: [0.3531145, 0.2420976, 0.0716285, 0.0318709]}
    against: {assume.doppler: 0.1461657}
    below: 1
