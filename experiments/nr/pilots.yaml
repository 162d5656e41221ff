# BLER at 30 and 350 km/h when each receiver may choose its DM-RS. The payload is the same.
title: NR slot, fewer or more DM-RS symbols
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
  Turbo, 2 DM-RS: {tracker: turbo_kalman}
  LMMSE, 1 DM-RS: {tracker: mmse2d, fec.iterations: 80, tracker.past: 4, training.symbols: [2], fec.rate: 0.4615}
  LMMSE, 3 DM-RS: {tracker: mmse2d, fec.iterations: 80, tracker.past: 4, training.symbols: [2, 7, 11], fec.rate: 0.5455}
  LS, 3 DM-RS: {tracker: ls, fec.iterations: 80, training.symbols: [2, 7, 11], fec.rate: 0.5455}
sweep:
  channel.speed: [30, 350]
  snr: [11, 12, 13, 14, 15.5, 17]
plot: {y: bler, x: snr, panels: channel.speed}
claims:
  - says: At 30 km/h, LMMSE with one DM-RS symbol needs less SNR than turbo with two.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 30}
    of: {variant: "LMMSE, 1 DM-RS"}
    against: {variant: "Turbo, 2 DM-RS"}
    above: 0
  - says: At 350 km/h, a third DM-RS symbol does not bring LMMSE level with turbo.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 350}
    of: {variant: "Turbo, 2 DM-RS"}
    against: {variant: "LMMSE, 3 DM-RS"}
    above: 0
  - says: At 350 km/h, turbo needs at least 3 dB less than least squares with three DM-RS symbols.
    metric: bler
    gain_at: 0.1
    at: {channel.speed: 350}
    of: {variant: "Turbo, 2 DM-RS"}
    against: {variant: "LS, 3 DM-RS"}
    above: 3
