# Spectral efficiency against the number of users in a sector, at 60 km/h.
title: Precoding on CDL-C at 60 km/h
base:
  link: sounding
  channel: cdlC
  channel.delay_spread: 300
  channel.element: sector
  channel.speed: 60
  snr: 20
  frames: 32
  warmup: 24
  link.sector: 120
  trials: 6
  seed: 1
quick: {trials: 2}
variants:
  Hold: {tracker: hold}
  Wiener: {tracker: wiener}
  AR: {tracker: ar}
  PAD: {tracker: pad, tracker.window: 24}
  Adaptive: {tracker: adaptive_predictor}
  Perfect: {tracker: perfect}
sweep:
  link.users: [1, 4, 8, 16]
plot: {y: spectral_efficiency, x: link.users}
claims:
  - says: With several users, the adaptive predictor gives more than PAD.
    metric: spectral_efficiency
    at: {link.users: [4, 8, 16]}
    of: {variant: Adaptive}
    against: {variant: PAD}
    above: 0
