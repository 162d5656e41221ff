# MSE against SNR by the number of pilot subcarriers.
title: Srivastava et al., Fig. 6b
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  trials: 300
quick: {trials: 16}
variants:
  P-HBKF, 22 pilots: {tracker: hbkf, training.pilots: 22}
  P-HBKF, 32 pilots: {tracker: hbkf, training.pilots: 32}
  P-HBKF, 64 pilots: {tracker: hbkf, training.pilots: 64}
  OMP, 22 pilots: {tracker: omp, training.pilots: 22}
  OMP, 32 pilots: {tracker: omp, training.pilots: 32}
  OMP, 64 pilots: {tracker: omp, training.pilots: 64}
  OMP, 64 pilots, threshold 5: {tracker: omp, training.pilots: 64, tracker.threshold: 5}
sweep:
  snr: [0, 5, 10, 15, 20]
plot: {y: mse, x: snr, theory: []}
claims:
  - says: P-HBKF with 22 pilots is close to OMP with 64 (10 dB).
    metric: mse
    at: {snr: 10}
    of: {tracker: hbkf, training.pilots: 22}
    against: {tracker: omp, training.pilots: 64, tracker.threshold: 1}
    above: -1
    below: 1
  - says: It is so too if OMP stops at five noise variances.
    metric: mse
    at: {snr: 10}
    of: {tracker: hbkf, training.pilots: 22}
    against: {tracker: omp, tracker.threshold: 5}
    above: -1
    below: 1
