# With one antenna and few blocks there is little to learn from, and being told wins.
title: Prediction with one antenna on a diffuse channel
base:
  link: sounding
  channel: tdlC
  channel.delay_spread: 300
  channel.speed: 30
  snr: 20
  frames: 32
  warmup: 24
  n_rx: 1
  trials: 48
  seed: 1
quick: {trials: 8}
variants:
  Hold: {tracker: hold}
  Wiener: {tracker: wiener}
  AR: {tracker: ar}
  PAD: {tracker: pad, tracker.window: 24}
  Adaptive: {tracker: adaptive_predictor}
sweep:
  link.prbs: [1, 4, 12, 48]
plot: {y: mse, x: link.prbs, xscale: log}
claims:
  - says: With few blocks, the Wiener filter has a lower MSE than the adaptive predictor.
    metric: mse
    at: {link.prbs: [1, 4]}
    of: {variant: Wiener}
    against: {variant: Adaptive}
    below: 0
