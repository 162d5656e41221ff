# Spatial multiplexing: one independent symbol an antenna and slot.
_target_: mimoexp.codes.Multiplex
n_tx: 2  # transmit antennas
