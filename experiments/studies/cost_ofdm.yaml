# Accuracy against the CPU time of the whole link, for the estimators of sparse channels.
title: OFDM estimators, accuracy against CPU time
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  snr: 10
  trials: 300
quick: {trials: 16}
variants:
  P-HBKF: {tracker: hbkf}
  D-HBKF: {tracker: dhbkf}
  OMP: {tracker: omp}
  FOCUSS: {tracker: focuss}
  SBL: {tracker: sbl}
  Agnostic 2D-MMSE: {tracker: mmse2d, tracker.prior: agnostic}
  Genie 2D-MMSE: {tracker: mmse2d, tracker.prior: genie}
  Conventional HBKF: {tracker: hbkf_conventional}
  Agnostic KF: {tracker: kalman, tracker.prior: agnostic, tracker.decisions: none}
plot: {y: mse, x: cpu, xscale: log, theory: []}
