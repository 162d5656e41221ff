# Alamouti's orthogonal code: 2 antennas, rate 1.
_target_: mimoexp.codes.Alamouti
