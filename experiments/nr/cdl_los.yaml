# BLER of one layer on CDL-D, which has a line of sight, with and without ICI.
title: NR slot, CDL-D
base:
  link: nr
  link.prbs: 12
  code.n_tx: 1
  n_rx: 4
  modulation: 16qam
  fec: ldpc
  channel: cdlD
  channel.delay_spread: 300
  channel.speed: 350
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
  snr: [1, 1.5, 2, 2.5]
plot: {y: bler, x: snr, panels: link.ici}
claims:
  - says: Turbo needs at most 0.3 dB more than perfect channel knowledge.
    metric: bler
    gain_at: 0.1
    at: {link.ici: [false, true]}
    of: {variant: Turbo}
    against: {variant: Perfect}
    above: -0.3
  - says: Turbo needs less SNR than LMMSE.
    metric: bler
    gain_at: 0.1
    at: {link.ici: [false, true]}
    of: {variant: Turbo}
    against: {variant: LMMSE}
    above: 0
  - says: Turbo loses fewer blocks than least squares.
    metric: bler
    at: {link.ici: [false, true], snr: 2}
    of: {variant: Turbo}
    against: {variant: LS}
    below: 0
