# Any orthogonal code, from its dispersion matrices; as given, Alamouti's.
_target_: mimoexp.codes.Ostbc
real: [[[1, 0], [0, 1]], [[0, -1], [1, 0]]]  # antennas x slots, for each symbol's real part
imag: [[[1j, 0], [0, -1j]], [[0, 1j], [1j, 0]]]  # and for its imaginary part
