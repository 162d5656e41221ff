# MSE against SNR, Alamouti 2x2 on Vehicular A.
title: Srivastava et al., Fig. 5a
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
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
sweep:
  snr: [0, 5, 10, 15, 20]
plot: {y: mse, x: snr, theory_of: {tracker: [hbkf, dhbkf]}}
claims:
  - says: P-HBKF has a lower MSE than OMP and FOCUSS.
    metric: mse
    at: {snr: [0, 10, 20]}
    of: {variant: P-HBKF}
    against: {variant: [OMP, FOCUSS]}
    below: 0
  - says: D-HBKF has a lower MSE than P-HBKF.
    metric: mse
    at: {snr: [0, 10, 20]}
    of: {variant: D-HBKF}
    against: {variant: P-HBKF}
    below: 0
  - says: P-HBKF has a lower MSE than SBL.
    metric: mse
    at: {snr: [0, 10, 20]}
    of: {variant: P-HBKF}
    against: {variant: SBL}
    below: 0
  - says: P-HBKF has a lower MSE than the agnostic 2D-MMSE at 10 and 20 dB.
    metric: mse
    at: {snr: [10, 20]}
    of: {variant: P-HBKF}
    against: {variant: Agnostic 2D-MMSE}
    below: 0
  - says: P-HBKF has a lower MSE than the agnostic 2D-MMSE at 0 dB.
    metric: mse
    at: {snr: 0}
    of: {variant: P-HBKF}
    against: {variant: Agnostic 2D-MMSE}
    below: 0
  - says: The genie 2D-MMSE, which smooths, is slightly under the BCRB of the filter (10 dB).
    metric: mse
    at: {snr: 10}
    of: {variant: Genie 2D-MMSE}
    against: {variant: P-HBKF, theory: bcrb}
    above: -1
    below: 0
  - says: P-HBKF is close to its BCRB.
    metric: mse
    at: {variant: P-HBKF, snr: [0, 10, 20]}
    against: {theory: bcrb}
    below: 1
  - says: D-HBKF is close to its BCRB.
    metric: mse
    at: {variant: D-HBKF, snr: [0, 10, 20]}
    against: {theory: bcrb}
    below: 1
