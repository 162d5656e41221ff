# BLER at 30 and 120 km/h, where the DM-RS alone is nearly enough.
title: NR slot, TDL-C at low speed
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
  channel.speed: [30, 120]
  snr: [11, 12, 13, 14, 15]
plot: {y: bler, x: snr, panels: channel.speed}
claims:
  - says: Turbo needs at most 0.3 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: [30, 120]}
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.3
  - says: Turbo needs less SNR than LMMSE.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: [30, 120]}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 0
  - says: Turbo needs at least 1 dB less than least squares.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: [30, 120]}
    of: {variant: Turbo}
    against: {variant: LS}
    above: 1
