# Differential space-time coding of PSK, which needs no channel estimate.
_target_: mimoexp.codes.Differential
_brings_: {tracker: noncoherent}
base: alamouti  # a square orthogonal code: trivial (DPSK), alamouti or rate34
