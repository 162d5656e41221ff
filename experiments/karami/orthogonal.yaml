# Four orthogonal pilots in place of random ones, fDT = 0.004.
title: Karami and Shiva, with orthogonal training
base:
  code: multiplex
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: ar1
  frames: 1
  training: periodic
  training.pilots: 4
  training.data: 96
  training.sequence: orthogonal
  channel.doppler: 0.004
  tracker: rls
  tracker.form: non_sequential
  tracker.forgetting: 0.953
  trials: 20000
quick: {trials: 1000}
variants:
  MMSE: {detector: mmse}
  ML: {detector: ml}
  Known symbols: {detector: mmse, tracker.decisions: genie}
sweep:
  code.n_tx: [2, 4]
plot: {y: mse, x: step, panels: code.n_tx, steps: [5, 100], theory: [], xlabel: Symbol}
claims:
  - says: Four orthogonal pilots end the block close to the MSE of full training (ML).
    metric: mse
    at: {code.n_tx: [2, 4], step: 100}
    of: {variant: ML}
    against: {variant: Known symbols}
    below: 1
  - says: With orthogonal pilots too, MMSE detection gives a clearly lower MSE than ML at 4% training (2x4).
    metric: mse
    at: {code.n_tx: 2, step: 100}
    of: {variant: MMSE}
    against: {variant: ML}
    below: -1
