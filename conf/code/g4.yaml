# Tarokh's orthogonal code for 4 antennas, rate 1/2.
_target_: mimoexp.codes.G4
