# BER of the RLS variants at a high and a low Doppler.
title: Eitel, Salem and Speidel, Fig. 2
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  channel: jakes
  detector: zf
  training: hybrid
  training.pace: 4
  training.estimator: ml
  training.pilots: 4
  training.data: 100
  training.sequence: random
  frames: 3  # the first two let the variable factor settle
  warmup: 2
  trials: 10000
quick: {trials: 300}
variants:
  PACE only: {tracker: hold}
  RLS: {tracker: rls, tracker.forgetting: 0.9}
  SEW-RLS: {tracker: sew_rls, tracker.forgetting: 0.9, tracker.window: 20}
  OFF-RLS: {tracker: off_rls, tracker.min_forgetting: 0.4}
  VFF-RLS: {tracker: vff_rls, tracker.min_forgetting: 0.2}
sweep:
  channel.doppler: [0.01, 0.001]
  snr: [0, 5, 10, 15, 20, 30]
plot: {y: ber, x: snr, panels: channel.doppler, theory: []}
claims:
  - says: At fDT = 0.01 and 30 dB, OFF-RLS and VFF-RLS have the lowest BER.
    metric: ber
    at: {channel.doppler: 0.01, snr: 30}
    of: {variant: [OFF-RLS, VFF-RLS]}
    against: {variant: [PACE only, RLS, SEW-RLS]}
    below: 0
  - says: At fDT = 0.01 and 30 dB, a sliding window lowers the BER of RLS.
    metric: ber
    at: {channel.doppler: 0.01, snr: 30}
    of: {variant: SEW-RLS}
    against: {variant: RLS}
    below: 0
  - says: At fDT = 0.01 and 30 dB, VFF-RLS has a lower BER than OFF-RLS.
    metric: ber
    at: {channel.doppler: 0.01, snr: 30}
    of: {variant: VFF-RLS}
    against: {variant: OFF-RLS}
    below: 0
