# The scenarios and baselines of `mimoexp benchmark`. Any change to them is a new version.
title: The standard suite, version 1
base:
  link: auto
  fec: none
  seed: 0
  trials: 2000
variants:
  Flat, slow, 5 dB:
    {code: alamouti, channel: jakes, channel.doppler: 0.001, snr: 5, frames: 5, warmup: 2}
  Flat, fast, 20 dB:
    {code: alamouti, channel: jakes, channel.doppler: 0.015, snr: 20, frames: 5, warmup: 2}
  Flat, 2x4 streams, 12 dB:
    {code: multiplex, code.n_tx: 2, n_rx: 4, channel: jakes, channel.doppler: 0.005, snr: 12,
     frames: 5, warmup: 2}
  Flat, Rician, 16-QAM, 25 dB:
    {code: alamouti, modulation: 16qam, channel: jakes, channel.rician_factor: 3,
     channel.rx_correlation: 0.7, channel.doppler: 0.003, snr: 25, frames: 5, warmup: 2}
  Flat, Markov, 10 dB:
    {code: alamouti, channel: ar1, channel.doppler: 0.01, snr: 10, frames: 5, warmup: 2}
  Echoes, 15 dB:
    {code: multiplex, code.n_tx: 2, n_rx: 4, channel: pedA, channel.waveform: single_carrier,
     channel.taps: 5, channel.fading: jakes, channel.doppler: 0.002, training: periodic,
     training.sequence: random, training.pilots: 16, training.data: 48, snr: 15, frames: 3,
     warmup: 1}
  OFDM, slow, 5 dB:
    {code: alamouti, channel: vehA, channel.fading: jakes, channel.doppler: 0.01, snr: 5,
     training.pilots: 32, frames: 12, warmup: 6, trials: 200}
  OFDM, fast, 20 dB:
    {code: alamouti, channel: tdlC, channel.pulse: raised_cosine, channel.fading: jakes,
     channel.doppler: 0.1, snr: 20, frames: 12, warmup: 6, trials: 200}
  5G, 3 km/h, 0 dB:
    {link: nr, link.prbs: 4, code.n_tx: 1, fec: ldpc, channel: tdlA, channel.delay_spread: 30,
     channel.speed: 3, snr: 0, frames: 4, warmup: 2, trials: 200}
  5G, 120 km/h, 10 dB:
    {link: nr, link.prbs: 4, code.n_tx: 2, fec: ldpc, channel: tdlC, channel.delay_spread: 300,
     channel.speed: 120, snr: 10, frames: 4, warmup: 2, trials: 200}
  5G, 350 km/h, 20 dB:
    {link: nr, link.prbs: 4, code.n_tx: 2, fec: ldpc, channel: cdlC, channel.delay_spread: 100,
     channel.speed: 350, snr: 20, frames: 4, warmup: 2, trials: 200}
  Forecast, 30 km/h, 20 dB:
    {link: sounding, link.prbs: 8, link.horizon: 1, channel: cdlC, channel.delay_spread: 300,
     channel.speed: 30, snr: 20, frames: 32, warmup: 24, trials: 100}
  Forecast, diffuse, 10 km/h, 5 dB:
    {link: sounding, link.prbs: 8, link.horizon: 2, channel: tdlA, channel.delay_spread: 100,
     channel.speed: 10, snr: 5, frames: 32, warmup: 24, trials: 100}
# Each runs in every scenario that it accepts. `told` lists the statistics that it is given.
baselines:
  ls: {told: nothing}
  lms: {told: nothing, step: "interval(0.01,1.9)"}
  rls: {told: nothing, forgetting: "interval(0.05,0.999)"}
  vff_rls: {told: nothing, step: "tag(log,interval(0.001,0.3))"}
  kalman: {told: "Doppler, noise", order: "interval(1,4)"}
  adaptive_kalman: {told: nothing}
  mmse2d: {told: "Doppler, noise, delay profile", prior: genie}
  pooled_hbkf: {told: "Doppler, noise"}
  turbo_kalman: {told: nothing}
  wiener: {told: "Doppler, noise"}
  ar: {told: nothing, order: "interval(1,12)"}
  pad: {told: noise, window: 24, order: "interval(1,10)"}
  adaptive_predictor: {told: nothing}
quick: {trials: 20}
plot: {y: mse, theory: []}
