# BLER with four layers and four receive antennas at 350 km/h.
title: NR slot, four layers
base:
  link: nr
  link.prbs: 6
  code.n_tx: 4
  n_rx: 4
  modulation: 16qam
  fec: ldpc
  channel: tdlC
  channel.delay_spread: 300
  channel.speed: 350
  frames: 14
  warmup: 4
  trials: 50
  seed: 1
quick: {trials: 8}
variants:  # the rivals get as many decoder iterations as turbo's four decodings have
  Perfect: {tracker: perfect, fec.iterations: 80}
  Turbo: {tracker: turbo_kalman}
  LMMSE: {tracker: mmse2d, fec.iterations: 80, tracker.past: 4}
  LS: {tracker: ls, fec.iterations: 80}
sweep:
  snr: [11, 12, 13, 14, 15]
plot: {y: bler, x: snr}
claims:
  - says: Turbo needs at most 0.3 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.3
  - says: Turbo needs less SNR than LMMSE.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 0
  - says: Turbo loses fewer blocks than least squares.
    metric: bler
    at: {snr: 13}
    of: {variant: Turbo}
    against: {variant: LS}
    below: 0
