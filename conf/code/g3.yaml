# Tarokh's orthogonal code for 3 antennas, rate 1/2.
_target_: mimoexp.codes.G3
