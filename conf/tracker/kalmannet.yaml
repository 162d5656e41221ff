# KalmanNet: a small GRU gives the filter's gain. It is trained first, and needs mimoexp[torch].
_target_: mimoexp.trackers.KalmanNet
hidden: 32  # units of the GRU
iterations: null  # steps of the optimiser, Adam; null is as many as train.trials, up to 800
learning_rate: 0.01  # at the first of them; it falls to 0
batch: null  # trials per iteration; null is 64, or fewer if H is large
window: 20  # updates per iteration; gradients flow back no further
device: cpu  # where it trains: cpu, cuda, or auto, which takes a GPU if there is one. GPUs are untested
decisions: hard  # learns during data from: hard, soft, genie (true symbols) or none
