# BLER with one DM-RS symbol at 350 km/h. The lower rate keeps the same payload.
title: NR slot, one DM-RS symbol
base:
  link: nr
  link.prbs: 12
  code.n_tx: 2
  n_rx: 2
  modulation: 16qam
  fec: ldpc
  channel: tdlC
  channel.delay_spread: 300
  channel.speed: 350
  frames: 14
  warmup: 4
  trials: 100
  seed: 1
  training.symbols: [2]
  fec.rate: 0.4615
quick: {trials: 8}
variants:  # the rivals get as many decoder iterations as turbo's four decodings have
  Perfect: {tracker: perfect, fec.iterations: 80}
  Turbo: {tracker: turbo_kalman}
  LMMSE: {tracker: mmse2d, fec.iterations: 80, tracker.past: 4}
  LS: {tracker: ls, fec.iterations: 80}
sweep:
  snr: [10, 11, 12, 13]
plot: {y: bler, x: snr}
claims:
  - says: Turbo needs at most 0.8 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.8
  - says: Turbo loses fewer blocks than LMMSE.
    metric: bler
    at: {snr: 11}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    below: 0
