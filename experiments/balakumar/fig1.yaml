# NMSE against block with a pilot every tenth block.
title: Balakumar et al., Fig. 1
base:
  code: rate34
  n_rx: 4
  modulation: qpsk
  power: symbol
  channel: jakes
  channel.doppler: 0.004501694  # a correlation of 0.9998 between blocks
  channel.rotation: 0.281
  detector: ml
  frames: 10
  warmup: 2
  training: periodic
  training.pilots: 1
  training.data: 9
  trials: 2000
quick: {trials: 200}
variants:
  As printed: {tracker: ostbc_kalman}
  Corrected:
    {tracker: ostbc_kalman, tracker.restart: corrected, tracker.decisions: hard, tracker.refine: none}
  Subspace: {tracker: blind}
  Subspace without rotation: {tracker: blind, tracker.derotate: false}
sweep:
  snr: [0, 10]
plot: {y: nmse, x: step, steps: [2, 100], panels: snr, xlabel: Block}
claims:
  - says: The NMSE rises from one pilot to the next.
    metric: nmse
    at: {variant: As printed, snr: 0}
    of: {step: 30}
    against: {step: 22}
    above: 0
  - says: The NMSE rises with sliced decisions and no refinement too.
    metric: nmse
    at: {variant: Corrected, snr: 0}
    of: {step: 30}
    against: {step: 22}
    above: 0
  - says: The tracker has a lower NMSE than the subspace method.
    metric: nmse
    at: {snr: [0, 10]}
    of: {variant: As printed}
    against: {variant: Subspace}
    below: 0
