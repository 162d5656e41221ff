# The error against how many soundings ahead the forecast is, at 30 km/h.
title: Prediction on CDL-C, against the horizon
base:
  link: sounding
  channel: cdlC
  channel.delay_spread: 300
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
  link.horizon: [1, 2, 4, 8]
plot: {y: mse, x: link.horizon}
claims:
  - says: The adaptive predictor has a lower MSE than PAD at every horizon.
    metric: mse
    at: {link.horizon: [1, 2, 4, 8]}
    of: {variant: Adaptive}
    against: {variant: PAD}
    below: 0
