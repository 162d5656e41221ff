# The error of a forecast 2.5 ms ahead, against the user's speed.
title: Prediction on CDL-C, against speed
base:
  link: sounding
  channel: cdlC
  channel.delay_spread: 300
  channel.element: sector
  snr: 20
  frames: 32
  warmup: 24
  trials: 24
  seed: 1
quick: {trials: 4}
variants:
  Hold: {tracker: hold}
  Wiener: {tracker: wiener}
  AR: {tracker: ar}
  PAD: {tracker: pad, tracker.window: 24}
  Adaptive: {tracker: adaptive_predictor}
sweep:
  channel.speed: [3, 15, 30, 60, 120]
plot: {y: mse, x: channel.speed}
claims:
  - says: At 30 km/h, the adaptive predictor's MSE is at least 5 dB below PAD's.
    metric: mse
    at: {channel.speed: 30}
    of: {variant: Adaptive}
    against: {variant: PAD}
    below: -5
  - says: At 60 km/h, it is at least 4 dB below PAD's.
    metric: mse
    at: {channel.speed: 60}
    of: {variant: Adaptive}
    against: {variant: PAD}
    below: -4
