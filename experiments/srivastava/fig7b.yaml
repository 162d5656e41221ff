# MSE at 20 dB when the receiver assumes the wrong noise variance.
title: Srivastava et al., Fig. 7b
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
  assume.snr: [10, 15, 20, 25, 30]
plot: {y: mse, x: assume.snr, theory: []}
claims:
  - says: Both HBKFs are robust to a noise variance assumed 5 or 10 dB too low.
    metric: mse
    at: {variant: [P-HBKF, D-HBKF]}
    of: {assume.snr: [25, 30]}
    against: {assume.snr: 20}
    below: 1
  - says: Both HBKFs are robust to a noise variance assumed 5 dB too high.
    metric: mse
    at: {variant: [P-HBKF, D-HBKF]}
    of: {assume.snr: 15}
    against: {assume.snr: 20}
    below: 1
  - says: Both HBKFs are robust to a noise variance assumed 10 dB too high.
    metric: mse
    at: {variant: [P-HBKF, D-HBKF]}
    of: {assume.snr: 10}
    against: {assume.snr: 20}
    below: 1
