# BLER at 350 and 500 km/h.
title: NR slot, TDL-C at high speed
base:
  link: nr
  link.prbs: 12
  code.n_tx: 2
  n_rx: 2
  modulation: 16qam
  fec: ldpc
  channel: tdlC
  channel.delay_spread: 300
  frames: 14
  warmup: 4
  trials: 100
  seed: 1
quick: {trials: 8}
variants:  # the rivals get as many decoder iterations as turbo's four decodings have
  Perfect: {tracker: perfect, fec.iterations: 80}
  Turbo: {tracker: turbo_kalman}
  LMMSE: {tracker: mmse2d, fec.iterations: 80, tracker.past: 4}
  LS: {tracker: ls, fec.iterations: 80}
sweep:
  channel.speed: [350, 500]
  snr: [10, 11, 12, 13]
plot: {y: bler, x: snr, panels: channel.speed}
claims:
  - says: At 350 km/h, turbo needs at most 0.3 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 350}
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.3
  - says: At 500 km/h, turbo needs at most 0.4 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 500}
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.4
  - says: At 350 km/h, turbo needs at least 0.4 dB less than LMMSE.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 350}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 0.4
  - says: At 500 km/h, turbo needs at least 1.1 dB less than LMMSE.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 500}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 1.1
  - says: Turbo loses fewer blocks than least squares.
    metric: bler
    at: {channel.speed: [350, 500], snr: 12}
    of: {variant: Turbo}
    against: {variant: LS}
    below: 0
