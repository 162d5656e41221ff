# MSE of RLS at the end of a block against the share of training, 2x4.
title: Karami and Shiva, Fig. 10
base:
  code: multiplex
  code.n_tx: 2
  n_rx: 4
  modulation: bpsk
  power: symbol
  snr: 10
  channel: ar1
  frames: 1
  training: periodic
  training.data: 98
  training.sequence: random
  tracker: rls
  tracker.form: non_sequential
  trials: 20000
quick: {trials: 1000}
variants:
  MMSE, fDT = 0.004:
    {channel.doppler: 0.004, tracker.forgetting: 0.953, detector: mmse}
  ML, fDT = 0.004:
    {channel.doppler: 0.004, tracker.forgetting: 0.953, detector: ml}
  Known symbols, fDT = 0.004:
    {channel.doppler: 0.004, tracker.forgetting: 0.953, detector: mmse, tracker.decisions: genie}
  MMSE, fDT = 0.01:
    {channel.doppler: 0.01, tracker.forgetting: 0.9, detector: mmse}
  ML, fDT = 0.01:
    {channel.doppler: 0.01, tracker.forgetting: 0.9, detector: ml}
  Known symbols, fDT = 0.01:
    {channel.doppler: 0.01, tracker.forgetting: 0.9, detector: mmse, tracker.decisions: genie}
sweep:
  training.pilots: [2, 4, 6, 8, 12, 16, 20]
# Symbol 100 ends the paper's block, however many pilots began it.
plot:
  {y: mse, x: training.pilots, step: 100, xlabel: Training (% of the block), ylabel: MSE at the end of the block}
claims:
  - says: On 2x4, 8% training ends the block close to the MSE of full training (ML, fDT = 0.01).
    metric: mse
    at: {training.pilots: 8, channel.doppler: 0.01, step: 100}
    of: {detector: ml}
    against: {tracker.decisions: genie}
    below: 1
  - says: With 4% training, MMSE detection ends the block with a lower MSE than ML (fDT = 0.004).
    metric: mse
    at: {training.pilots: 4, channel.doppler: 0.004, tracker.decisions: hard, step: 100}
    of: {detector: mmse}
    against: {detector: ml}
    below: 0
