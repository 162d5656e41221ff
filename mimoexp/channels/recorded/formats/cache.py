"""Turns an array in any supported file into a .npy file, which processes can map and share."""

import hashlib
import json
import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.format import open_memmap

from mimoexp._errors import ConfigError, SettingError
from mimoexp.channels.recorded.formats.contents import Array, Numbers, Reading, choose, parts_among
from mimoexp.channels.recorded.formats.detection import NPY, Format, format_of, naming_the_file

_READERS = 3  # raise it when a file that was read before would now give other numbers
_MOST_NUMBERS_PER_BYTE = 2048  # twice what zlib can pack


class Mapped(NamedTuple):
    numbers: Numbers
    format: Format
    name: str = ""  # of the variable
    parts: str = ""  # a pair of variables, this one among them, that seem to make a complex array
    reading: Reading = Reading()


def mapped(path: Path, sha256: str, variable: str | Sequence[str] | None) -> Mapped:
    """The file itself if it is a .npy, or else a cached copy of one of its arrays."""
    with naming_the_file(path):
        kind = format_of(path)
        if variable is not None and not kind.has_names:
            raise SettingError(
                "variable", variable, f"a {kind.name} file has one array, and no name."
            )
        if kind is NPY:
            with kind.read(path):
                return Mapped(_map(path), kind)
        key = hashlib.sha256(f"{_READERS} {sha256} {json.dumps(variable)}".encode()).hexdigest()
        copy = _cache_folder() / f"{key}.npy"
        about = copy.with_suffix(".json")
        if not (copy.exists() and about.exists()):
            with (
                kind.read(path) as variables,
                tempfile.TemporaryDirectory(dir=copy.parent) as scratch,
            ):
                name, array = choose(variables, variable)
                pair = parts_among(variables) or ()
                parts = f"[{','.join(pair)}]" if name in pair else ""
                _write(array, path.stat().st_size, Path(scratch, copy.name))
                Path(scratch, about.name).write_text(json.dumps([name, parts, *array.reading]))
                for each in (about, copy):
                    _publish(Path(scratch, each.name), each)
        name, parts, *reading = json.loads(about.read_text())
        return Mapped(_map(copy), kind, name, parts, Reading(*reading))


def _write(array: Array, file_size: int, target: Path) -> None:
    if (count := math.prod(array.shape)) > _MOST_NUMBERS_PER_BYTE * file_size:
        raise ConfigError(
            f"an array of shape {array} cannot be in a file of {file_size:,} bytes: most of it was "
            "never written."
        )
    # A mapped file that outgrows its disk would end the process without a word.
    if (needed := count * array.dtype.itemsize) > shutil.disk_usage(target.parent).free:
        raise ConfigError(
            f"its .npy copy takes {needed:,} bytes, which {target.parents[1]} has no room for. "
            "Empty that folder, or set XDG_CACHE_HOME to a larger disk."
        )
    out = open_memmap(target, "w+", array.dtype, array.shape, array.fortran_order)
    with np.errstate(all="ignore"):  # what is not finite is reported later, with its place
        array.fill(np.asarray(out))
    out.flush()


def _publish(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except PermissionError:  # on Windows, if another process has made and opened the same copy
        if not target.exists():
            raise


def _map(path: Path) -> Numbers:
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(base).absolute() / "mimoexp" / "channels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(
            f"its .npy copy cannot be kept in {folder} ({error.strerror}). "
            "Set XDG_CACHE_HOME to a folder that can be written."
        ) from None
    return folder
