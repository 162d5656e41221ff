# Linear MMSE over time and frequency from OFDM pilots, later frames included.
_target_: mimoexp.trackers.Mmse2d
_brings_: {channel: vehA}
prior: agnostic  # agnostic: an exponential delay profile; genie: the channel's true covariance
window: 100  # frames estimated together; a longer trial is cut into such blocks
