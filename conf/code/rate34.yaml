# Orthogonal code for 4 antennas, rate 3/4.
_target_: mimoexp.codes.Rate34
