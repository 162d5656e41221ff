# MSE against block at 10 dB, Alamouti 2x2 on Vehicular A.
title: Srivastava et al., Fig. 5b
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
plot: {y: mse, x: step, xlabel: Block, theory: [bcrb, mse_asymptotic], theory_of: {tracker: [hbkf, dhbkf]}}
claims:
  - says: The agnostic Kalman filter has the highest MSE.
    metric: mse
    of: {variant: Agnostic KF}
    against:
      variant:
        [P-HBKF, D-HBKF, OMP, FOCUSS, SBL, Agnostic 2D-MMSE, Genie 2D-MMSE, Conventional HBKF]
    above: 0
  - says: P-HBKF has a lower MSE than the conventional HBKF.
    metric: mse
    of: {variant: P-HBKF}
    against: {variant: Conventional HBKF}
    below: 0
  - says: Both HBKFs are close to their asymptotes by block 10.
    metric: mse
    at: {variant: [P-HBKF, D-HBKF]}
    of: {step: 10}
    against: {theory: mse_asymptotic}
    below: 1
  - says: The conventional HBKF converges slowly, and is still clearly falling after block 3.
    metric: mse
    at: {variant: Conventional HBKF}
    of: {step: 3}
    against: {step: 10}
    above: 1
