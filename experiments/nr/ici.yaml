# BLER at 500 km/h, with and without the interference between subcarriers.
title: NR slot, interference between subcarriers
base:
  link: nr
  link.prbs: 12
  code.n_tx: 2
  n_rx: 2
  modulation: 16qam
  fec: ldpc
  channel: tdlC
  channel.delay_spread: 300
  channel.speed: 500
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
  link.ici: [false, true]
  snr: [11, 12, 13, 14]
plot: {y: bler, x: snr, panels: link.ici}
claims:
  - says: Turbo needs at most 0.4 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    at: {link.ici: [false, true]}
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.4
  - says: Turbo needs at least 1.1 dB less than LMMSE.
    metric: bler
    gain_at: 0.1
    at: {link.ici: [false, true]}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 1.1
  - says: Turbo loses fewer blocks than least squares.
    metric: bler
    at: {link.ici: [false, true], snr: 12}
    of: {variant: Turbo}
    against: {variant: LS}
    below: 0
