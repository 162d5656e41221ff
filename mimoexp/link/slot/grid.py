"""Where the bits of each user's transport block lie in the slot."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Integers
from mimoexp.trackers.problem import Slot
from mimoexp.training.dmrs import SYMBOLS

T = TypeVar("T", bound=np.generic)
Trials = slice | Integers  # some of a batch; a slice copies nothing
ALL = slice(None)

SUBCARRIERS_PER_PRB = 12


def symbol_time(spacing: float) -> float:
    """Seconds per OFDM symbol. The 14 cyclic prefixes together last as long as one more symbol."""
    return (SYMBOLS + 1) / (SYMBOLS * spacing)


def cyclic_prefix(spacing: float) -> float:
    """Seconds in the normal prefix (TS 38.211, 5.3.1)."""
    return 144 / 2048 / spacing


class ResourceGrid:
    """Bits fill a QAM symbol first, then a user's layers, the subcarriers and the OFDM symbols.

    That is TS 38.211, 6.3.1.3 and 6.3.1.6. Bits and LLRs on the grid have the shape (users, data
    symbols, subcarriers, layers per user, bits, trials). There is room for the `bits` of the
    densest modulation, of which a smaller one takes the first and leaves the rest zero.
    """

    def __init__(self, slot: Slot, bits: int) -> None:
        self.data_symbols = np.flatnonzero(~slot.is_pilot)
        self.elements = len(self.data_symbols) * slot.subcarriers
        layers = slot.layers // slot.users
        self.shape = slot.users, len(self.data_symbols), slot.subcarriers, layers, bits

    def zeros(self, trials: int, dtype: type[T]) -> NDArray[T]:
        return np.zeros((*self.shape, trials), dtype)

    def read(self, own: NDArray[T], bits: int, trials: Trials) -> NDArray[T]:
        """From one user's part of the grid, the blocks of these trials: (coded bits, trials)."""
        cut = own[..., :bits, :]
        chosen = cut[..., trials] if isinstance(trials, slice) else cut.take(trials, axis=-1)
        return chosen.reshape(-1, chosen.shape[-1])

    def write(self, own: NDArray[T], bits: int, trials: Trials, blocks: NDArray[T]) -> None:
        """The inverse of `read`."""
        own[..., :bits, trials] = blocks.reshape(*self.shape[1:4], bits, -1)

    def by_layer(self, values: NDArray[T]) -> NDArray[T]:
        """The grid as (data symbols, all users' layers, bits, subcarriers, trials)."""
        moved = values.transpose(1, 0, 3, 4, 2, 5)
        return moved.reshape(len(moved), -1, *moved.shape[3:])

    def put_symbol(self, values: NDArray[T], index: int, cells: NDArray[T]) -> None:
        """Write one data symbol, given as (all users' layers, bits, subcarriers x trials)."""
        target = values[:, index].transpose(0, 2, 3, 1, 4)
        target[:] = cells.reshape(target.shape)
