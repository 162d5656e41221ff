# BER with P reset or carried between frames, at the paper's lower limits of the factor.
title: Eitel, Salem and Speidel, Fig. 9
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
  OFF-RLS, reset: {tracker: off_rls, tracker.min_forgetting: 0.4, tracker.reset: true}
  OFF-RLS, carried: {tracker: off_rls, tracker.min_forgetting: 0.68, tracker.reset: false}
  VFF-RLS, reset: {tracker: vff_rls, tracker.min_forgetting: 0.2, tracker.reset: true}
  VFF-RLS, carried: {tracker: vff_rls, tracker.min_forgetting: 0.6, tracker.reset: false}
sweep:
  channel.doppler: [0.01, 0.001]
  snr: [0, 5, 10, 15, 20, 30]
plot: {y: ber, x: snr, panels: channel.doppler, theory: []}
claims:
  - says: At fDT = 0.01 and 30 dB, resetting P gives a lower BER than carrying it.
    metric: ber
    at: {channel.doppler: 0.01, snr: 30, tracker: [off_rls, vff_rls]}
    of: {tracker.reset: true}
    against: {tracker.reset: false}
    below: 0
  - says: At fDT = 0.001, carrying P gains 0.5 dB (OFF-RLS, BER 0.003).
    metric: ber
    at: {channel.doppler: 0.001, tracker: off_rls}
    of: {tracker.reset: false}
    against: {tracker.reset: true}
    gain_at: 0.003
    above: 0
    below: 1
