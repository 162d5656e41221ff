"""Trials as a Dataset, for a trace or for training. It may be far larger than the memory."""

import math
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from mimoexp._errors import ConfigError
from mimoexp.link.base import Link
from mimoexp.link.tape import Tape
from mimoexp.link.updates import Arrays, Listener, updates_of

if TYPE_CHECKING:
    from xarray import Dataset

Variable = Literal["h", "estimate", "x", "y", "pilot", "errors"]
Precision = Literal["complex128", "complex64"]
TRAINING_VARIABLES = "h", "x", "y", "pilot"

_PIECE_BYTES = 2**26


@dataclass(frozen=True)
class Scenario:
    link: Link
    drawn: Mapping[str, float] = field(default_factory=dict)
    first_trial: int = 0


@dataclass(frozen=True)
class Recording:
    """Trials take the scenarios in turn: of S, trial t is trial t // S of scenario t % S."""

    scenarios: Sequence[Scenario]
    variables: Sequence[str] | None = None  # None keeps all
    dtype: Precision = "complex128"

    @cached_property
    def bytes_per_trial(self) -> int:
        return _size(self._kept(self._sample))

    def dataset(self, numbers: Sequence[int], on_disk: bool = False) -> "Dataset":
        """With `on_disk`, its arrays are maps of temporary files, which go when they do."""
        from xarray import Dataset

        sample = self._kept(self._sample)
        if on_disk:
            _require_room(self.bytes_per_trial * len(numbers))
        shelves = {
            name: (_File if on_disk else _Memory)(len(numbers), values)
            for name, (axes, values) in sample.items()
            if "trial" in axes
        }
        for scenario, rows, first in self._pieces(numbers):
            piece = self._kept(_simulated(scenario.link, first, len(rows)))
            self._require_alike(piece, sample)
            for name, shelf in shelves.items():
                shelf.put(rows, piece[name][1])
        arrays = sample | {name: (sample[name][0], each.array()) for name, each in shelves.items()}
        met = [self.scenarios[number % len(self.scenarios)] for number in numbers]
        coordinates: dict[str, Any] = {"trial": list(numbers)}
        coordinates |= {key: ("trial", [each.drawn[key] for each in met]) for key in met[0].drawn}
        if any("step" in axes for axes, _ in arrays.values()):
            coordinates["step"] = range(met[0].link.steps)
        if len({each.link.settings.noise for each in self.scenarios}) == 1:
            return Dataset(arrays, coordinates, {"noise_variance": met[0].link.settings.noise})
        coordinates["noise_variance"] = "trial", [each.link.settings.noise for each in met]
        return Dataset(arrays, coordinates)

    @cached_property
    def _sample(self) -> Arrays:
        return _simulated(self.scenarios[0].link, 0, 1)

    def _kept(self, arrays: Arrays) -> Arrays:
        def rounded(values: NDArray[Any]) -> NDArray[Any]:
            return values.astype(self.dtype, copy=False) if values.dtype.kind == "c" else values

        return {
            name: (axes, rounded(values))
            for name, (axes, values) in arrays.items()
            if self.variables is None or name in self.variables
        }

    def _pieces(self, numbers: Sequence[int]) -> Iterator[tuple[Scenario, list[int], int]]:
        """Consecutive trials within one batch: their scenario, their rows, and the first one."""
        count, most = len(self.scenarios), max(_PIECE_BYTES // _size(self._sample), 1)
        places: dict[int, list[tuple[int, int]]] = {}
        for row, number in enumerate(numbers):
            places.setdefault(number % count, []).append((row, number // count))
        for at, wanted in places.items():
            scenario = self.scenarios[at]
            size = min(scenario.link.batch_size, most)
            marked = [((own - n, own // size), row, own) for n, (row, own) in enumerate(wanted)]
            for _, members in groupby(marked, lambda each: each[0]):
                _, rows, own = zip(*members, strict=True)
                yield scenario, list(rows), scenario.first_trial + own[0]

    def _require_alike(self, piece: Arrays, sample: Arrays) -> None:
        for name, (axes, values) in piece.items():
            usual = sample[name][1]
            is_alike = values.shape[1:] == usual.shape[1:]
            if not (is_alike and ("trial" in axes or np.array_equal(values, usual))):
                raise ConfigError(
                    f"One of the drawn keys ({', '.join(self.scenarios[0].drawn)}) changes the "
                    f"layout of {name}, which all the trials of a Dataset share. Give it one value."
                )


def _simulated(link: Link, first_trial: int, trials: int) -> Arrays:
    if isinstance(link.tracker, Listener):
        return updates_of(link, first_trial, trials)
    link.simulate(first_trial, trials, tape := Tape(trials, link.steps))
    return {name: (tape.dimensions[name], values) for name, values in tape.arrays.items()}


def _size(arrays: Arrays) -> int:
    return max(sum(values.nbytes for axes, values in arrays.values() if "trial" in axes), 1)


def _require_room(size: int) -> None:
    if size > (free := shutil.disk_usage(folder := tempfile.gettempdir()).free):
        raise ConfigError(
            f"The data take {size / 1e9:,.1f} GB, and {folder} has {free / 1e9:,.1f} GB free. Set "
            "TMPDIR to another folder, lower train.trials, or set train.dtype=complex64."
        )


class _Memory:
    def __init__(self, rows: int, like: NDArray[Any]) -> None:
        self._array = np.empty((rows, *like.shape[1:]), like.dtype)

    def put(self, rows: list[int], values: NDArray[Any]) -> None:
        self._array[rows] = values

    def array(self) -> NDArray[Any]:
        return self._array


class _File:
    """It has no name, so not even a killed process leaves it behind."""

    def __init__(self, rows: int, like: NDArray[Any]) -> None:
        self._shape, self._dtype = (rows, *like.shape[1:]), like.dtype
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (`array` closes it)

    def put(self, rows: list[int], values: NDArray[Any]) -> None:
        for row, each in zip(rows, values, strict=True):
            self._file.seek(row * math.prod(self._shape[1:]) * self._dtype.itemsize)
            self._file.write(each.tobytes())

    def array(self) -> NDArray[Any]:
        with self._file:
            self._file.flush()
            return np.memmap(self._file, self._dtype, "r+", shape=self._shape)
