# Fig. 5a at 10 dB, with paths that fall between taps and leak into all of them.
title: Srivastava et al., leaked taps
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  snr: 10
  channel.pulse: raised_cosine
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
plot: {y: mse, theory_of: {tracker: [hbkf, dhbkf]}}
claims:
  - says: With leaked taps, P-HBKF has a lower MSE than OMP and FOCUSS.
    metric: mse
    of: {variant: P-HBKF}
    against: {variant: [OMP, FOCUSS]}
    below: 0
  - says: With leaked taps, P-HBKF has a lower MSE than the agnostic 2D-MMSE.
    metric: mse
    of: {variant: P-HBKF}
    against: {variant: Agnostic 2D-MMSE}
    below: 0
  - says: With leaked taps, P-HBKF is close to its BCRB.
    metric: mse
    at: {variant: P-HBKF}
    against: {theory: bcrb}
    below: 1
