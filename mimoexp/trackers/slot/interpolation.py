"""Least squares on the DM-RS, interpolated over the slot."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Complex, Integers, Real
from mimoexp.trackers.problem import Slot

Interpolation = Literal["linear", "nearest"]

_REACH = 1.25  # lengths of a line, by which it may be extended: enough for DM-RS on 2 and 7


class Interpolator:
    """Divides by each port's pilots, and averages pairs of them to remove the other port.

    Both subcarriers of a pair get the mean. `linear` joins neighbouring pilots by straight lines,
    and extends the outer lines in time. `nearest` gives a tie to the lower index.

    The slope between close symbols is mostly noise. So `linear` takes the mean of two adjacent
    ones, a double-symbol DM-RS, and extends neither outer line if one of them is too short.
    """

    def __init__(self, slot: Slot, method: Interpolation) -> None:
        self._slot, self._method = slot, method
        self._in_time = _weights_in_time(np.flatnonzero(slot.is_pilot), len(slot.is_pilot), method)

    def __call__(self, y: Complex) -> Complex:
        """(symbols, n_rx, subcarriers, trials) to (symbols, n_rx, layers, subcarriers, trials)."""
        slot, received = self._slot, y[self._slot.is_pilot]
        shape = y.shape[1], slot.layers, *y.shape[2:]
        on_pilots = np.empty((len(received), *shape), np.complex128)
        for layer, pilots in enumerate(slot.pilots[slot.is_pilot].swapaxes(0, 1)):
            comb = np.flatnonzero(pilots[0])
            ratios = received.take(comb, axis=2)
            ratios *= 0.5 / pilots[:, None, comb, None]
            pairs = (ratios[:, :, 0::2] + ratios[:, :, 1::2]).view(np.float64)
            left, right, share = _neighbours(comb, slot.subcarriers, self._method)
            before, change = (pairs.take(each // 2, axis=2) for each in (left, right))
            change -= before
            change *= share[:, None]
            np.add(before, change, out=on_pilots.view(np.float64)[:, :, layer])
        rows = self._in_time @ on_pilots.reshape(len(received), -1).view(np.float64)
        return np.asarray(rows.view(np.complex128).reshape(len(y), *shape))


def _weights_in_time(symbols: Integers, count: int, method: Interpolation) -> Real:
    """(count, DM-RS symbols): what each of them adds to each symbol's estimate."""
    groups: list[list[int]] = []
    for symbol in symbols.tolist():
        if method == "linear" and groups and groups[-1] == [symbol - 1]:
            groups[-1].append(symbol)
        else:
            groups.append([symbol])
    means = np.array([np.isin(symbols, group) / len(group) for group in groups])
    left, right, share = _neighbours(means @ symbols, count, method)
    if share[0] < -_REACH or share[-1] > 1 + _REACH:
        share = np.clip(share, 0, 1)
    return np.asarray((1 - share[:, None]) * means[left] + share[:, None] * means[right])


def _neighbours(
    known: NDArray[Any], count: int, method: Interpolation
) -> tuple[Integers, Integers, Real]:
    """For each of `count` places: the indices of two known places, and the second one's weight."""
    places = np.arange(count)
    left = np.clip(np.searchsorted(known, places) - 1, 0, max(len(known) - 2, 0))
    right = np.minimum(left + 1, len(known) - 1)
    share = (places - known[left]) / np.maximum(known[right] - known[left], 1)
    return left, right, share if method == "linear" else 1.0 * (share > 0.5)
