# Massive MIMO: a base station forecasts each user's channel from periodic soundings, and precodes.
_target_: mimoexp.link.Sounding
_brings_:
  code: multiplex
  channel: cdlC
  training: periodic
  tracker: hold
  code.n_tx: 1
  training.pilots: 4
  channel.waveform: sounding
  channel.file.panel: null
  tracker.ostbc_kalman.restart: none
  auto.metrics: [mse, spectral_efficiency]
  search.metric: mse
prbs: 48  # resource blocks, each sounded at one frequency
spacing: 30000  # Hz between subcarriers; the blocks lie 12 of them apart
period: 2.5  # ms from one sounding to the next
horizon: 1  # periods from a sounding to the use of its forecast; 0 scores the estimate itself
users: 1  # up to 16, with one antenna each
sector: 0.0  # degrees; each trial turns each user's directions by an angle within half of it, either way
precoder: rzf  # rzf (regularised zero forcing), zf (zero forcing) or mrt (maximum ratio)
