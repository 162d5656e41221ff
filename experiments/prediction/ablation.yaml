# What each ingredient of adaptive_predictor gives, with rays and without.
title: Ablation of the adaptive predictor
base:
  link: sounding
  channel.delay_spread: 300
  channel.speed: 30
  snr: 20
  frames: 32
  warmup: 24
  tracker: adaptive_predictor
  trials: 12
  seed: 1
quick: {trials: 4}
variants:
  Adaptive: {}
  No panel patches: {tracker.panel: false}
  No antenna patch: {tracker.antenna: false}
  No entry patch: {tracker.entry: false}
  Equal weights: {tracker.blend: false}
sweep:
  channel: [cdlC, tdlC]
plot: {y: mse, x: channel}
claims:
  - says: The panel's patches lower the MSE where there are rays.
    metric: mse
    at: {channel: cdlC}
    of: {variant: Adaptive}
    against: {variant: No panel patches}
    below: 0
  - says: The patch of one antenna lowers the MSE where there are none.
    metric: mse
    at: {channel: tdlC}
    of: {variant: Adaptive}
    against: {variant: No antenna patch}
    below: 0
  - says: The blend lowers the MSE on both channels.
    metric: mse
    at: {channel: [cdlC, tdlC]}
    of: {variant: Adaptive}
    against: {variant: Equal weights}
    below: 0
