"""Turns an array in any supported file into a .npy file, which processes can map and share.

Formats are told by content, not by suffix. Nothing is ever unpickled.
"""

import hashlib
import math
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from mimoexp._errors import ConfigError, SettingError, suggestion

_Shapes = Mapping[str, tuple[int, ...]]

_NUMBERS_AT_ONCE = 2**21
_PART_NAMES = ({"real", "imag"}, {"r", "i"}, {"re", "im"})
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


class Mapped(NamedTuple):
    path: Path  # of the .npy file
    from_matlab: bool  # which gives every array two axes or more, and drops trailing ones of 1


def as_npy(path: Path, sha256: str, variable: str | None) -> Mapped:
    """The file itself if it is a .npy, or else a cached copy of one of its arrays."""
    with path.open("rb") as file:
        head = file.read(128)
    from_matlab = head.startswith(b"MATLAB") or head[126:] in (b"IM", b"MI")
    try:
        if head.startswith(npy.MAGIC_PREFIX):
            if variable is not None:
                raise SettingError("variable", variable, "a .npy file has one array, and no name.")
            _check_npy(path)
            return Mapped(path, False)
        convert = _converter(path, head, from_matlab)
        name = hashlib.sha256(f"{sha256} {variable}".encode()).hexdigest()
        cached = _cache_folder() / f"{name}.npy"
        if not cached.exists():
            with tempfile.TemporaryDirectory(dir=cached.parent) as scratch:
                convert(path, variable, draft := Path(scratch) / cached.name)
                _check_npy(draft)
                draft.replace(cached)
        return Mapped(cached, from_matlab)
    except SettingError:
        raise
    except ConfigError as error:
        raise SettingError("path", path, str(error)) from None
    except Exception as error:  # each library has its own kinds for a damaged file
        problem = f"cannot be read; it may be truncated or damaged ({error})."
        raise SettingError("path", path, problem) from error


def as_complex(values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """Join the parts of a compound complex type, as MATLAB's. Other numbers stay as they are."""
    if values.dtype.names is None:
        return values
    imaginary, real = sorted(values.dtype.names, key=str.lower)
    return np.asarray(values[real] + 1j * values[imaginary])


def _converter(
    path: Path, head: bytes, from_matlab: bool
) -> Callable[[Path, str | None, Path], None]:
    import h5py  # slow to import, and only files need it

    if not head:
        raise ConfigError("the file is empty.")
    if head.startswith(b"PK"):
        return _from_npz
    if head.startswith(b"MATLAB 7.3") or h5py.is_hdf5(path):
        return partial(_from_hdf5, from_matlab=from_matlab)
    if from_matlab:
        return _from_matlab
    raise ConfigError(
        "this is not a .npy, .npz, MATLAB (v5 to v7.3) or HDF5 file, or it is truncated. "
        "Pickles are never read: save the array with numpy.save."
    )


def _from_npz(path: Path, variable: str | None, target: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        shapes = {}
        for member in (each for each in archive.namelist() if each.endswith(".npy")):
            with archive.open(member) as file:
                shapes[member.removesuffix(".npy")] = _header(file)[0]
        with archive.open(f"{_choose(shapes, variable)}.npy") as file, target.open("wb") as out:
            shutil.copyfileobj(file, out)


def _from_matlab(path: Path, variable: str | None, target: Path) -> None:
    from scipy.io import loadmat, whosmat

    held = whosmat(str(path))
    shapes = {name: shape for name, shape, kind in held if kind.startswith(_MATLAB_NUMBERS)}
    name = _choose(shapes, variable)
    values: Any = loadmat(str(path), variable_names=[name])[name]
    np.save(target, np.ascontiguousarray(values), allow_pickle=False)


def _from_hdf5(path: Path, variable: str | None, target: Path, from_matlab: bool) -> None:
    import h5py

    shapes = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None and _is_numeric(item.dtype):
            kind = np.asarray(item.attrs.get("MATLAB_class", "double")).astype(str).item()
            if kind.startswith(_MATLAB_NUMBERS) and not name.startswith("#"):
                shapes[name] = item.shape[::-1] if from_matlab else item.shape

    with h5py.File(path, "r", locking=False) as file, target.open("wb") as out:
        file.visititems(note)
        name = _choose(shapes, variable and variable.lstrip("/"))
        stored = file[name]
        if stored.is_virtual or stored.external:
            raise ConfigError(f"{name} keeps its numbers in other files. Save them in one.")
        # MATLAB's columns come first, so its bytes are the array's in Fortran order.
        dtype = as_complex(np.empty(0, stored.dtype)).dtype
        header = {"descr": dtype.str, "fortran_order": from_matlab, "shape": shapes[name]}
        npy.write_array_header_1_0(out, header)
        _copy_in_pieces(stored, (), out)


def _copy_in_pieces(stored: Any, index: tuple[int, ...], out: IO[bytes]) -> None:
    length, *inner = stored.shape[len(index) :]
    if rows := _NUMBERS_AT_ONCE // math.prod(inner):
        for start in range(0, length, rows):
            out.write(as_complex(stored[(*index, slice(start, start + rows))]).tobytes())
    else:
        for row in range(length):
            _copy_in_pieces(stored, (*index, row), out)


def _choose(shapes: _Shapes, variable: str | None) -> str:
    """The array that is named, or else the only one. Single numbers do not count."""
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    if variable in arrays or (variable is None and len(arrays) == 1):
        return variable or arrays[0]
    if not arrays:
        raise ConfigError("the file holds no array of numbers. Cells and structs are not read.")
    held = ", ".join(f"{name} {shape}" for name, shape in list(shapes.items())[:20])
    more = ", and more" if len(shapes) > 20 else ""
    hint = suggestion(variable, arrays) if variable else ""
    raise SettingError("variable", variable, f"must name the channel among: {held}{more}.{hint}")


def _check_npy(path: Path) -> None:
    with path.open("rb") as file:
        shape, dtype = _header(file)
        held = path.stat().st_size - file.tell()
    if dtype.hasobject:
        raise ConfigError("the array holds pickled Python objects, which are never read.")
    if not _is_numeric(dtype):
        raise ConfigError(f"the array holds {dtype}, not numbers.")
    if not shape or 0 in shape:
        raise ConfigError(f"the array has shape {shape}, so it holds no channel.")
    if held < (needed := math.prod(shape) * dtype.itemsize):
        raise ConfigError(
            f"the file is truncated: shape {shape} takes {needed:,} bytes, and it has {held:,}."
        )


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _is_numeric(dtype: np.dtype[Any]) -> bool:
    if dtype.names is None:
        return dtype.kind in "iufc"
    is_pair = {name.lower() for name in dtype.names} in _PART_NAMES
    return is_pair and all(dtype[name].kind in "iuf" for name in dtype.names)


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
