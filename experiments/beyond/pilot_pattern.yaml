# 22 pilots for 32 leaked taps: every third subcarrier, or a set of low coherence.
title: Beyond Srivastava et al., where the pilots lie
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  channel.pulse: raised_cosine
  frames: 10
  seed: 2
  trials: 200
quick: {trials: 8}
variants:
  P-HBKF: {tracker: hbkf, training.pattern: even}
  P-HBKF, low coherence: {tracker: hbkf, training.pattern: low_coherence}
  Pooled P: {tracker: pooled_hbkf, training.pattern: even}
  Pooled P, low coherence: {tracker: pooled_hbkf, training.pattern: low_coherence}
sweep:
  snr: [0, 10, 20]
plot: {y: mse, x: snr, theory_of: {variant: [Pooled P]}}
claims:
  - says: The low-coherence set alone gains P-HBKF 5 dB from 10 dB up.
    metric: mse
    at: {snr: [10, 20]}
    of: {variant: "P-HBKF, low coherence"}
    against: {variant: P-HBKF}
    below: -5
