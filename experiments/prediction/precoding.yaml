# What the forecasts are worth to 8 users in a sector, against their speed.
title: Precoding for 8 users on CDL-C
base:
  link: sounding
  channel: cdlC
  channel.delay_spread: 300
  channel.element: sector
  snr: 20
  frames: 32
  warmup: 24
  link.users: 8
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
  channel.speed: [3, 30, 60, 120]
plot: {y: spectral_efficiency, x: channel.speed}
claims:
  - says: At 60 km/h, the adaptive predictor gives at least 1.5 times PAD's spectral efficiency.
    metric: spectral_efficiency
    at: {channel.speed: 60}
    of: {variant: Adaptive}
    against: {variant: PAD}
    above: 1.761  # dB
