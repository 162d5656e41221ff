"""Space-time codes: how symbols become the codeword X."""

from mimoexp.codes.base import Code
from mimoexp.codes.differential import Differential
from mimoexp.codes.ggcc import Ggcc
from mimoexp.codes.multiplex import Multiplex
from mimoexp.codes.orthogonal import G3, G4, Alamouti, Ostbc, Rate34
from mimoexp.codes.precoder import Precoder
from mimoexp.codes.signal import Signal

__all__ = [
    "G3",
    "G4",
    "Alamouti",
    "Code",
    "Differential",
    "Ggcc",
    "Multiplex",
    "Ostbc",
    "Precoder",
    "Rate34",
    "Signal",
]
