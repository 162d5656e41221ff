# Srivastava's Alamouti 2x2 link on Vehicular A, with paths on the taps and between them.
title: Beyond Srivastava et al.
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  channel: vehA
  frames: 10
  seed: 2
  trials: 200
quick: {trials: 8}
variants:
  P-HBKF: {tracker: hbkf}
  Pooled P: {tracker: pooled_hbkf}
  D-HBKF: {tracker: dhbkf}
  Pooled D: {tracker: pooled_dhbkf}
sweep:
  channel.pulse: [grid, raised_cosine]
  snr: [0, 10, 20]
plot:
  - {y: mse, x: snr, panels: channel.pulse, theory_of: {variant: [Pooled P, Pooled D]}}
  - {y: ber, x: snr, panels: channel.pulse, theory: []}
claims:
  - says: On pilots alone, pooling lowers the MSE by at least 1 dB.
    metric: mse
    at: {channel.pulse: [grid, raised_cosine], snr: [0, 10, 20]}
    of: {variant: Pooled P}
    against: {variant: P-HBKF}
    below: -1
  - says: With data it does so too.
    metric: mse
    at: {channel.pulse: [grid, raised_cosine], snr: [0, 10, 20]}
    of: {variant: Pooled D}
    against: {variant: D-HBKF}
    below: -1
  - says: With paths on the taps, both are within 1.5 dB of their BCRB from 10 dB up.
    metric: mse
    at: {variant: [Pooled P, Pooled D], channel.pulse: grid, snr: [10, 20]}
    against: {theory: bcrb}
    below: 1.5
  - says: With leaked taps, both are within 3 dB of it.
    metric: mse
    at: {variant: [Pooled P, Pooled D], channel.pulse: raised_cosine, snr: [10, 20]}
    against: {theory: bcrb}
    below: 3
