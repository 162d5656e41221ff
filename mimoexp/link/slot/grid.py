"""Where the bits of a transport block lie in the slot."""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp.codes import Signal
from mimoexp.fec.base import Bits
from mimoexp.trackers.problem import Slot
from mimoexp.training.dmrs import SYMBOLS

SUBCARRIERS_PER_PRB = 12


def symbol_time(spacing: float) -> float:
    """Seconds per OFDM symbol. The 14 cyclic prefixes together last as long as one more symbol."""
    return (SYMBOLS + 1) / (SYMBOLS * spacing)


def cyclic_prefix(spacing: float) -> float:
    """Seconds in the normal prefix (TS 38.211, 5.3.1)."""
    return 144 / 2048 / spacing


class ResourceGrid:
    """Bits fill a QAM symbol first, then the layers, the subcarriers and the OFDM symbols."""

    def __init__(self, slot: Slot, signal: Signal) -> None:
        self._slot, self._signal = slot, signal
        self.data_symbols = np.flatnonzero(~slot.is_pilot)
        self.shape = (
            len(self.data_symbols),
            slot.subcarriers,
            slot.layers,
            signal.constellation.bits,
        )
        self.coded_bits = int(np.prod(self.shape))

    def labels(self, coded: Bits) -> Integers:
        """(coded bits, trials) to (data symbols, layers, subcarriers, trials)."""
        return self._signal.constellation.labels_of(coded.reshape(*self.shape, -1)).swapaxes(1, 2)

    def modulate(self, coded: Bits) -> Complex:
        """X with its DM-RS, (symbols, layers, subcarriers, trials)."""
        x = np.repeat(self._slot.pilots[..., None], coded.shape[-1], axis=-1)
        points = self._signal.scale * self._signal.constellation.points
        x[self.data_symbols] = points.take(self.labels(coded))
        return x

    def by_symbol(self, llrs: Real) -> Real:
        """A view of (coded bits, trials) as (data symbols, layers, bits, subcarriers, trials)."""
        return llrs.reshape(*self.shape, -1).transpose(0, 2, 3, 1, 4)
