# BER against SNR, rate 3/4 code, 4 transmit and 2 receive antennas.
title: Srivastava et al., Fig. 8b
base:
  code: rate34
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
  Perfect CSI: {tracker: perfect}
sweep:
  snr: [0, 2.5, 5, 7.5, 10]
plot: {y: ber, x: snr, theory_of: {tracker: [hbkf, dhbkf]}}
claims:
  - says: P-HBKF has a lower BER than OMP and FOCUSS.
    metric: ber
    at: {snr: [0, 5, 10]}
    of: {variant: P-HBKF}
    against: {variant: [OMP, FOCUSS]}
    below: 0
  - says: D-HBKF has a lower BER than P-HBKF.
    metric: ber
    at: {snr: [0, 5, 10]}
    of: {variant: D-HBKF}
    against: {variant: P-HBKF}
    below: 0
  - says: The simulated BER of D-HBKF is close to theory (5 dB).
    metric: ber
    at: {variant: D-HBKF, snr: 5}
    against: {theory: ber_theory}
    above: -1
    below: 1
  - says: The simulated BER of P-HBKF is close to theory (5 dB).
    metric: ber
    at: {variant: P-HBKF, snr: 5}
    against: {theory: ber_theory}
    above: -1
    below: 1
