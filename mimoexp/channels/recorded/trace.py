"""An array in a file, with named axes."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from mimoexp._arrays import MAX_ANTENNAS, Complex
from mimoexp._errors import ConfigError, SettingError
from mimoexp.channels.recorded.formats import as_complex, as_npy

Axis = Literal["trial", "time", "rx", "tx", "tap", "subcarrier"]

_NUMBERS_AT_ONCE = 2**18
_EVIDENT_ANTENNAS = 8  # a longer axis could as well be taps


@dataclass(frozen=True)
class Trace:
    """Where the numbers are and how they lie. It holds none of them, so it is cheap to send."""

    path: Path
    sha256: str
    stamp: tuple[int, int]
    variable: str | None
    axes: tuple[Axis, ...]
    lengths: tuple[int, ...]  # of those axes

    def length(self, axis: Axis) -> int:
        return self.lengths[self.axes.index(axis)] if axis in self.axes else 1

    def open(self) -> np.ndarray[Any, Any]:
        """The mapped numbers, as (trial, time, rx, tx, tap or subcarrier), for `load`."""
        if not self.path.is_file():
            raise ConfigError(f"This worker cannot see {self.path}. Put it on a shared disk.")
        stamp = _stamp(self.path)
        if stamp != self.stamp and _sha256(self.path, stamp) != self.sha256:
            raise ConfigError(f"{self.path} has changed since the run was planned. Run it again.")
        stored = _map(as_npy(self.path, self.sha256, self.variable).path).reshape(self.lengths)
        order = [self.axes.index(axis) for axis in get_args(Axis) if axis in self.axes]
        leading = [self.length(axis) for axis in get_args(Axis)[:4]]
        return stored.transpose(order).reshape(*leading, -1)

    def blocks(self, overlap: int = 0) -> Iterator[tuple[int, int, Complex]]:
        """The whole array in pieces, each with its first trial and time.

        A piece runs `overlap` samples into the next one's time.
        """
        numbers = self.open()
        samples = max(1, _NUMBERS_AT_ONCE // math.prod(numbers.shape[2:]))
        trials = max(1, samples // numbers.shape[1])
        for trial in range(0, len(numbers), trials):
            for time in range(0, max(numbers.shape[1] - overlap, 1), samples):
                piece = numbers[trial : trial + trials, time : time + samples + overlap]
                yield trial, time, load(piece)


def load(numbers: np.ndarray[Any, Any]) -> Complex:
    return np.ascontiguousarray(as_complex(numbers), np.complex128)


def find_trace(name: str, variable: str | None, axes: list[Axis] | None) -> Trace:
    """Check a file and its axes, or raise a `SettingError` that says what it holds."""
    path = Path(name).expanduser().absolute()
    try:
        if not path.is_file():
            problem = "this is a folder." if path.is_dir() else f"there is no file {path}."
            raise SettingError("path", name, problem)
        stamp = _stamp(path)
        sha256 = _sha256(path, stamp)
    except OSError as error:
        raise SettingError("path", name, f"cannot be read: {error.strerror}.") from None
    mapped = as_npy(path, sha256, variable)
    shape = _map(mapped.path).shape
    axes = _evident_axes(shape) if axes is None else axes
    lengths = _undo_matlab_shape(shape, len(axes)) if mapped.from_matlab else shape
    if fault := _fault(axes, lengths):
        written = f"[{','.join(axes)}]"
        raise SettingError("axes", written, f"the array has shape {shape}; {fault}")
    return Trace(path, sha256, stamp, variable, tuple(axes), lengths)


def _evident_axes(shape: tuple[int, ...]) -> list[Axis]:
    if len(shape) == 3 and shape[0] > MAX_ANTENNAS and max(shape[1:]) <= _EVIDENT_ANTENNAS:
        return ["time", "rx", "tx"]
    raise SettingError(
        "axes",
        None,
        f"the array has shape {shape}, and its axes cannot be told apart. Name each, in order, "
        f"from {', '.join(get_args(Axis))}: for example channel.axes=[time,subcarrier,rx,tx].",
    )


def _undo_matlab_shape(shape: tuple[int, ...], axes: int) -> tuple[int, ...]:
    if axes == 1 and len(shape) == 2 and 1 in shape:
        return (max(shape),)
    return shape + (1,) * (axes - len(shape))


def _fault(axes: list[Axis], lengths: tuple[int, ...]) -> str | None:
    if len(axes) != len(lengths):
        return f"name each of its {len(lengths)} axes, from {', '.join(get_args(Axis))}."
    if len(set(axes)) < len(axes):
        return "a name cannot be used twice."
    if "time" not in axes:
        return "one axis must be time."
    if "tap" in axes and "subcarrier" in axes:
        return "it can have a tap axis or a subcarrier axis, not both."
    for axis, length in zip(axes, lengths, strict=True):
        if axis in ("rx", "tx") and length > MAX_ANTENNAS:
            return f"that is {length} {axis} antennas, and the most is {MAX_ANTENNAS}."
    return None


def _map(path: Path) -> np.ndarray[Any, Any]:
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_ctime_ns


@lru_cache(maxsize=32)
def _sha256(path: Path, stamp: tuple[int, int]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
