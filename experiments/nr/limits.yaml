# Channels too fast for the DM-RS alone, at SNRs that are enough with perfect knowledge.
title: NR slot, the limits of the turbo tracker
base:
  link: nr
  link.prbs: 6
  code.n_tx: 2
  n_rx: 2
  modulation: 16qam
  fec: ldpc
  channel: tdlC
  channel.delay_spread: 300
  channel.speed: 350
  tracker.past: 4
  frames: 14
  warmup: 4
  trials: 48
  seed: 1
quick: {trials: 8}
variants:
  One DM-RS, 64-QAM: {training.symbols: [2], modulation: 64qam, snr: 22}
  15 kHz: {link.spacing: 15000, snr: 16}
  256-QAM, 500 km/h: {modulation: 256qam, fec.rate: 0.8, channel.speed: 500, snr: 34}
  800 km/h: {channel.speed: 800, snr: 16}
sweep:
  tracker: [perfect, turbo_kalman, mmse2d]
plot: {y: bler}
claims:
  - says: With perfect channel knowledge, under 10% of the blocks are lost.
    metric: bler
    at: {variant: ["One DM-RS, 64-QAM", "15 kHz", "256-QAM, 500 km/h", "800 km/h"]}
    of: {tracker: perfect}
    below: 0.1
  - says: Turbo loses under 15% of the blocks.
    metric: bler
    at: {variant: ["One DM-RS, 64-QAM", "15 kHz", "256-QAM, 500 km/h", "800 km/h"]}
    of: {tracker: turbo_kalman}
    below: 0.15
  - says: LMMSE loses over 90% of them.
    metric: bler
    at: {variant: ["One DM-RS, 64-QAM", "15 kHz", "256-QAM, 500 km/h", "800 km/h"]}
    of: {tracker: mmse2d}
    above: 0.9
