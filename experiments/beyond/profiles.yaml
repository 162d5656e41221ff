# The pooled trackers on all ten delay profiles, with one set of constants.
title: Beyond Srivastava et al., every delay profile
base:
  code: alamouti
  n_rx: 2
  modulation: qpsk
  frames: 10
  seed: 2
  trials: 80
quick: {trials: 8, frames: 2}
variants:
  Pooled P: {tracker: pooled_hbkf, channel.pulse: grid}
  Pooled D: {tracker: pooled_dhbkf, channel.pulse: grid}
  Pooled P, leaked: {tracker: pooled_hbkf, channel.pulse: raised_cosine}
  Pooled D, leaked: {tracker: pooled_dhbkf, channel.pulse: raised_cosine}
sweep:
  channel: [vehA, vehB, pedA, pedB, epa, eva, etu, tdlA, tdlB, tdlC]
  snr: [10, 20, 30]
plot: {y: mse, x: snr, panels: channel}
claims:
  - says: With paths on the taps, both are within 1.5 dB of their BCRB.
    metric: mse
    at:
      variant: [Pooled P, Pooled D]
      channel: [vehA, vehB, pedA, pedB, epa, eva, etu, tdlA, tdlB, tdlC]
      snr: [10, 20, 30]
    against: {theory: bcrb}
    below: 1.5
  - says: With leaked taps, both are within 3 dB of it.
    metric: mse
    at:
      variant: ["Pooled P, leaked", "Pooled D, leaked"]
      channel: [vehA, vehB, pedA, pedB, epa, eva, etu, tdlA, tdlB, tdlC]
      snr: [10, 20, 30]
    against: {theory: bcrb}
    below: 3
