# What each ingredient of turbo_kalman gives at 350 km/h.
title: NR slot, ablation of the turbo tracker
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
  trials: 50
  seed: 1
quick: {trials: 8}
variants:
  Turbo: {tracker: turbo_kalman}
  No sweep: {tracker: turbo_kalman, tracker.sweep: false}
  No feedback: {tracker: turbo_kalman, tracker.feedback: false}
  One decoding: {tracker: turbo_kalman, tracker.decodings: 1}
  No resuming: {tracker: turbo_kalman, tracker.resume: false}
  No carry: {tracker: turbo_kalman, tracker.carry: false}
  No adaptation: {tracker: turbo_kalman, tracker.adapt: false}
sweep:
  snr: [11, 12, 13, 14]
plot: {y: bler, x: snr}
claims:
  - says: The sweep over the data symbols lowers the required SNR.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: No sweep}
    above: 0
  - says: The decoder's feedback lowers the required SNR.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: No feedback}
    above: 0
  - says: Decoding again after a failure lowers the required SNR.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: One decoding}
    above: 0
  - says: The slot before lowers the required SNR.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: No carry}
    above: 0
  - says: Learning the channel's statistics lowers the required SNR.
    metric: bler
    gain_at: 0.1
    of: {variant: Turbo}
    against: {variant: No adaptation}
    above: 0
