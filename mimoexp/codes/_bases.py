"""Codes that are built on an orthogonal one."""

from numpy.typing import ArrayLike

from mimoexp._arrays import Complex
from mimoexp.codes.base import Code
from mimoexp.codes.multiplex import Multiplex
from mimoexp.codes.orthogonal import Alamouti, Rate34

_BASES = {"trivial": Multiplex(n_tx=1), "alamouti": Alamouti(), "rate34": Rate34()}


class BasedCode(Code):
    """Its block is that of the square orthogonal code named `base`; a precoder does the rest."""

    base: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self.symbols = _BASES[self.base].symbols

    def block(self, s: Complex) -> ArrayLike:
        return _BASES[self.base].block(s)
