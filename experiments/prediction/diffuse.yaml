# TDL-C has no rays: its antennas fade independently, with Jakes' spectrum.
title: Prediction for 4 users on a diffuse channel
base:
  link: sounding
  channel: tdlC
  channel.delay_spread: 300
  snr: 20
  frames: 32
  warmup: 24
  link.users: 4
  trials: 4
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
  channel.speed: [3, 15, 30, 45, 60]
plot:
  - {y: mse, x: channel.speed, where: {variant: [Hold, Wiener, AR, PAD, Adaptive]}}
  - {y: spectral_efficiency, x: channel.speed}
claims:
  - says: Up to 45 km/h, the adaptive predictor's MSE is below that of the told Wiener filter.
    metric: mse
    at: {channel.speed: [3, 15, 30, 45]}
    of: {variant: Adaptive}
    against: {variant: Wiener}
    below: 0
  - says: At 60 km/h, where nothing forecasts well, the Wiener filter is ahead.
    metric: mse
    at: {channel.speed: 60}
    of: {variant: Wiener}
    against: {variant: Adaptive}
    below: 0
