# MSE against SNR, rate 3/4 code, 4 transmit and 8 receive antennas, spatial channel model.
title: Srivastava et al., Fig. 6a
base:
  code: rate34
  n_rx: 8
  modulation: qpsk
  channel: scm
  frames: 10
  trials: 100
quick: {trials: 6}
variants:
  P-HBKF: {tracker: hbkf}
  D-HBKF: {tracker: dhbkf}
  OMP: {tracker: omp}
  FOCUSS: {tracker: focuss}
  SBL: {tracker: sbl}
  Agnostic 2D-MMSE: {tracker: mmse2d, tracker.prior: agnostic}
sweep:
  snr: [0, 5, 10, 15, 20]
plot: {y: mse, x: snr, theory_of: {tracker: [hbkf, dhbkf]}}
claims:
  - says: On the spatial channel model, both HBKFs have a lower MSE than OMP, FOCUSS and SBL (10 dB).
    metric: mse
    at: {snr: 10}
    of: {variant: [P-HBKF, D-HBKF]}
    against: {variant: [OMP, FOCUSS, SBL]}
    below: 0
