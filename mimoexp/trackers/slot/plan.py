"""What all trials of `TurboKalman` share: the slot's layout, and the tracker's settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.slot.delays import SubBands
from mimoexp.trackers.slot.users import User


@dataclass(frozen=True)
class Plan:
    slot: Slot
    bands: SubBands
    stranger: User  # before anything is known of it
    carry: bool
    adapt: bool
    first_floor: float  # of the noise, as a share of the weakest user's power

    @cached_property
    def pilots(self) -> list[Complex]:
        """The DM-RS on each sub-band."""
        return self.split(self.slot.pilots)

    @cached_property
    def pilot_symbols(self) -> Integers:
        return np.flatnonzero(self.slot.is_pilot)

    @cached_property
    def pilot_rows(self) -> Complex:
        """(sub-bands x DM-RS symbols, layers, subcarriers)."""
        return np.concatenate([each[self.pilot_symbols] for each in self.pilots])

    @cached_property
    def sweep(self) -> list[tuple[int, int]]:
        """Each data symbol's number among those and in the slot, the nearest to a DM-RS first."""
        data = enumerate(np.flatnonzero(~self.slot.is_pilot).tolist())
        return sorted(data, key=lambda each: abs(each[1] - self.pilot_symbols).min())

    def layers_of(self, user: int) -> slice:
        count = self.slot.layers // self.slot.users
        return slice(user * count, (user + 1) * count)

    def by_layer(self, bases: Sequence[Complex]) -> Complex:
        """Each user's (directions, samples) for each of its layers, padded with zeros."""
        shape = self.slot.layers, max(map(len, bases)), bases[0].shape[1]
        stacked = np.zeros(shape, np.complex128)
        for user, basis in enumerate(bases):
            stacked[self.layers_of(user), : len(basis)] = basis
        return stacked

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Into sub-bands, along the last axis."""
        width = self.bands.width
        return [np.ascontiguousarray(values[..., k : k + width]) for k in self.bands.starts]

    def merge(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        if len(parts) == 1:
            return parts[0]
        return self.bands.merge(np.stack(parts, axis=-1)[..., None])[..., 0]
