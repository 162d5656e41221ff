"""An array in a file, with named axes."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import ConfigError, SettingError
from mimoexp.channels.recorded.axes import DELAY_AXES, Axis, fit_axes, length_of, written
from mimoexp.channels.recorded.formats.cache import mapped
from mimoexp.channels.recorded.formats.contents import Shape, as_complex

_NUMBERS_AT_ONCE = 2**18

_Stamp = tuple[int, ...]


@dataclass(frozen=True)
class Recording:
    """Where the numbers are and how they lie. It holds none of them, so it is cheap to send."""

    path: Path
    sha256: str
    stamp: _Stamp
    variable: str | tuple[str, ...] | None
    axes: tuple[Axis, ...]
    lengths: Shape  # of those axes
    null_subcarriers: tuple[int, ...]
    source: str  # the variable and its shape, in words
    parts: str  # a pair of variables that this one seems to be half of
    doubts: tuple[str, ...]  # about how the file was read

    @property
    def delay_axis(self) -> Axis | None:
        return next((axis for axis in DELAY_AXES if axis in self.axes), None)

    @property
    def bins(self) -> int:
        """The length of the tap, subcarrier or path axis, or 1."""
        return self.length(self.delay_axis) if self.delay_axis else 1

    @property
    def used_subcarriers(self) -> Integers:
        """Their places in the file."""
        held = length_of("subcarrier", self.axes, self.lengths)
        return np.delete(np.arange(held), np.array(self.null_subcarriers, np.int64))

    def length(self, axis: Axis) -> int:
        nulls = len(self.null_subcarriers) if axis == "subcarrier" else 0
        return length_of(axis, self.axes, self.lengths) - nulls

    def open(self) -> Callable[[Any, Any], Complex]:
        """A function from indices of trial and time to the numbers, as (..., rx, tx, bins)."""
        if not self.path.is_file():
            raise ConfigError(f"This worker cannot see {self.path}. Put it on a shared disk.")
        stamp = _stamp(self.path)
        if stamp != self.stamp and _sha256(self.path, stamp) != self.sha256:
            raise ConfigError(f"{self.path} has changed since the run was planned. Run it again.")
        stored = mapped(self.path, self.sha256, self.variable).numbers.reshape(self.lengths)
        order = np.argsort([get_args(Axis).index(axis) for axis in self.axes], kind="stable")
        # Axes are merged only in the piece that is read: merging can copy.
        stored = stored.transpose(order)[None]
        entries = stored.shape[: 1 + self.axes.count("trial")]
        inner = self.length("rx"), self.length("tx"), -1, self.length("complex")
        used = self.used_subcarriers if self.null_subcarriers else slice(None)

        def read(trials: Any, times: Any) -> Complex:
            piece = as_complex(stored[(*np.unravel_index(trials, entries), times)])
            parts = piece.reshape(*piece.shape[:2], *inner)[..., used, :]
            with np.errstate(all="ignore"):  # what is not finite is reported with its place
                if "complex" in self.axes:
                    return np.ascontiguousarray(parts, np.float64).view(np.complex128)[..., 0]
                return np.ascontiguousarray(parts[..., 0], np.complex128)

        return read

    def blocks(self, overlap: int = 0) -> Iterator[tuple[int, int, Complex]]:
        """The whole array in pieces, each with its first trial and time.

        A piece runs `overlap` samples into the next one's time.
        """
        read, times = self.open(), self.length("time")
        samples = max(1, _NUMBERS_AT_ONCE // (self.length("rx") * self.length("tx") * self.bins))
        trials, held = max(1, samples // times), self.length("trial")
        for trial in range(0, held, trials):
            for time in range(0, max(times - overlap, 1), samples):
                span = slice(time, time + samples + overlap)
                yield trial, time, read(np.arange(trial, min(trial + trials, held)), span)


def find_file(name: str) -> tuple[Path, _Stamp, str]:
    """The full path of a file, its stamp and its SHA-256."""
    try:
        path = Path(name).expanduser().absolute()
        if path.is_file():
            return path, (stamp := _stamp(path)), _sha256(path, stamp)
        problem = "this is a folder." if path.is_dir() else f"there is no file {path}."
    except OSError as error:
        problem = f"cannot be read: {error.strerror}."
    except RuntimeError:
        problem = "there is no such home folder."
    raise SettingError("path", name, problem)


def find_recording(
    name: str,
    variable: str | Sequence[str] | None,
    axes: Sequence[Axis] | None,
    columns: Sequence[int] | None = None,
    null_subcarriers: Sequence[int] | None = None,
) -> Recording:
    """Check a file and its axes, or raise a `SettingError` that says what it holds."""
    path, stamp, sha256 = find_file(name)
    wanted = variable if variable is None or isinstance(variable, str) else tuple(variable)
    source = mapped(path, sha256, wanted)
    named, lengths = fit_axes(source, axes, columns)
    nulls = _checked_nulls(null_subcarriers or (), named, lengths)
    shape = source.numbers.shape if columns is None else lengths
    words = f"{source.name or 'an array'} of shape {shape} from {path.name}"
    remark, doubts, *_ = source.reading
    words += f" ({remark})" if remark else ""
    return Recording(
        path, sha256, stamp, wanted, named, lengths, nulls, words, source.parts, tuple(doubts)
    )


def _checked_nulls(nulls: Sequence[int], axes: Sequence[Axis], lengths: Shape) -> tuple[int, ...]:
    held = length_of("subcarrier", axes, lengths)
    if not nulls:
        return ()
    if "subcarrier" not in axes:
        problem = "needs a subcarrier axis in channel.axes."
    elif not 0 <= min(nulls) <= max(nulls) < held:
        problem = f"subcarriers count from 0 to {held - 1}, in the file's order."
    elif len(set(nulls)) == held:
        problem = "that leaves no subcarrier."
    else:
        return tuple(sorted(set(nulls)))
    raise SettingError("null_subcarriers", written(nulls), problem)


def _stamp(path: Path) -> _Stamp:
    """Changes when the file does. On Windows `st_ctime` is its creation, so it is not enough."""
    status = path.stat()
    return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=32)
def _sha256(path: Path, stamp: _Stamp) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
