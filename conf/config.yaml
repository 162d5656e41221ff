defaults:
  - _self_
  - code: alamouti
  - channel: jakes
  - training: periodic
  - detector: ml
  - tracker: kalman
  - link: auto
  - fec: none

snr: 10  # dB; the noise has variance 10^(-snr/10). auto searches for search.target
ebno: null  # dB per information bit, in place of snr; or auto
n_rx: 2  # receive antennas
modulation: qpsk  # bpsk, qpsk (or 4qam), 8psk, 16qam, 64qam or 256qam
power: total  # total: power 1 per time slot over all antennas; symbol: unit-energy symbols, unscaled code
frames: 10  # frames per trial
warmup: 0  # leading frames left out of the means
trials: auto  # a number, or auto: until the interval is tight enough or a cap is met
auto:
  precision: 0.1  # trials=auto stops once each 95% interval is within this share of its mean
  max_trials: 10000  # or else at this many trials; with snr=auto, 100000 per point unless you set it
  metrics: [ber, mse]  # the metrics that must be that precise; any that a run measures
  errors: null  # trials=auto also stops at this many errors: of blocks with a code, else of bits
  floor: null  # once a point's whole interval of bler (with a code) or ber is below this, higher SNRs are skipped
search:
  metric: null  # what snr=auto follows; null is bler with a code, and else ber
  target: null  # the value that it must reach; null is 0.1 for bler, and 1e-3 for ber
  precision: 0.2  # dB; the half width wanted of the SNR's 95% interval
  range: [-20, 50]  # dB; where to look
  required: null  # dB; an SNR that must suffice, against which each curve gets a margin and a verdict
seed: 0  # runs with one seed meet the same fades, symbols and noise
assume:
  snr: null  # the SNR that the receiver believes; null is the truth
  doppler: null  # the Doppler that the receiver believes; null is the truth
tune:
  metric: mse  # what decides the best value of a key given as interval(LOW,HIGH)
  goal: null  # min or max; null is max for goodput, and min for any other metric
  trials: null  # trials per value tried; null is as many as the run itself needs
  evaluations: null  # the most values tried per run; null is 20 for one key, and 40 per key for more
samples: 16  # scenarios, if keys are given as tag(random,interval(LOW,HIGH)); a power of two is best
train:
  trials: 1000  # of a learned tracker's training data. train.KEY sets any other key of a run for them
  repeats: 1  # fits, each from other data and seeds
  samples: 64  # scenarios that these trials take in turn, if a key of theirs is drawn
  variables: null  # of the trace that `fit` gets; null is [h,x,y,pilot]
  dtype: complex128  # or complex64, which takes half the room
experiment: null  # a preset, PAPER/NAME
n_jobs: null  # worker processes; null is all cores
output: null  # also write the results table to this CSV file
figures: true  # draw a tracked sweep's figures
force: false  # compute again even where a stored result could be reused
dask: null  # address of a Dask scheduler to compute on, such as tcp://HOST:8786
mlflow:
  experiment: null  # null is $MLFLOW_EXPERIMENT_NAME, or else the preset's name, or else mimoexp
