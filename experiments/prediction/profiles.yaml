# The error on the five CDL profiles, at a delay spread of 100 ns.
title: Prediction on the CDL profiles
base:
  link: sounding
  channel.delay_spread: 100
  channel.element: sector
  channel.speed: 30
  snr: 20
  frames: 32
  warmup: 24
  trials: 16
  seed: 1
quick: {trials: 4}
variants:
  Hold: {tracker: hold}
  Wiener: {tracker: wiener}
  AR: {tracker: ar}
  PAD: {tracker: pad, tracker.window: 24}
  Adaptive: {tracker: adaptive_predictor}
sweep:
  channel: [cdlA, cdlB, cdlC, cdlD, cdlE]
plot: {y: mse, x: channel}
claims:
  - says: On CDL-A, the adaptive predictor's MSE is at least 5 dB below PAD's.
    metric: mse
    at: {channel: cdlA}
    of: {variant: Adaptive}
    against: {variant: PAD}
    below: -5
  - says: It is below PAD's on the other profiles too.
    metric: mse
    at: {channel: [cdlB, cdlC, cdlD, cdlE]}
    of: {variant: Adaptive}
    against: {variant: PAD}
    below: 0
