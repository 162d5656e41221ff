defaults:
  - _self_
  - code: alamouti
  - channel: jakes
  - training: periodic
  - detector: ml
  - tracker: kalman

snr: 10  # dB; the noise has variance 10^(-snr/10)
n_rx: 2  # receive antennas
modulation: qpsk  # bpsk, qpsk, 8psk, 16qam or 64qam
power: total  # total: power 1 a slot over all antennas; symbol: unit-energy symbols, unscaled code
frames: 10  # frames a trial
warmup: 0  # leading frames left out of the means
trials: auto  # a number, or auto: until the interval is tight enough or a cap is met
seed: 0  # runs with one seed meet the same fades, symbols and noise
assume:
  snr: null  # the SNR that the receiver believes; null is the truth
  doppler: null  # the Doppler that the receiver believes; null is the truth
n_jobs: null  # worker processes; null is all cores
output: null  # also write the results table to this CSV file
