"""Writes a trace piece by piece, so that it may be far larger than the memory."""

import math
import shutil
import struct
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import h5netcdf
import numpy as np
import scipy
import xarray as xr
from numpy.lib import format as npy
from numpy.typing import NDArray

from mimoexp._errors import ConfigError

Pieces = Iterable[tuple[int, xr.Dataset]]  # each with the row of its first trial

# With netCDF4 installed, xarray would give each complex number as a record of two fields.
OPENING = "Open it with xarray.load_dataset(path, engine='h5netcdf') to get complex numbers."

# From MathWorks' "MAT-File Format", level 5.
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX = 1, 5, 6, 9, 14
_DOUBLE_CLASS, _COMPLEX_FLAG = 6, 0x800
_LARGEST_MATRIX = 2**31


def write_trace(path: Path, pieces: Iterator[xr.Dataset], trials: int) -> None:
    """`pieces` hold `trials` trials in all. A file at `path` is replaced only by a whole one."""
    first = next(pieces)
    size = first.nbytes / first.sizes["trial"] * trials
    if size > (free := shutil.disk_usage(path.parent).free):
        raise ConfigError(
            f"The trace takes {size / 1e9:,.1f} GB, and {path.parent} has {free / 1e9:,.1f} GB "
            "free. Trace fewer trials or frames."
        )

    def placed() -> Iterator[tuple[int, xr.Dataset]]:
        row = 0
        for piece in chain([first], pieces):
            yield row, piece
            row += piece.sizes["trial"]

    with TemporaryDirectory(dir=path.parent, prefix=".trace-") as folder:
        draft = Path(folder) / path.name
        WRITERS[path.suffix.lower()](draft, first, placed(), trials)
        draft.replace(path)


def _shapes(first: xr.Dataset, trials: int) -> dict[str, tuple[int, ...]]:
    """The final shape of each variable that grows with the trials."""
    growing = ((str(k), v) for k, v in first.variables.items() if "trial" in v.dims)
    return {name: (trials, *variable.shape[1:]) for name, variable in growing}


def _constants(first: xr.Dataset) -> dict[str, Any]:
    fixed = {str(k): v.values for k, v in first.variables.items() if "trial" not in v.dims}
    return fixed | first.attrs


def _write_netcdf(path: Path, first: xr.Dataset, pieces: Pieces, trials: int) -> None:
    with h5netcdf.File(path, "w") as file:
        file.dimensions = dict(first.sizes) | {"trial": trials}
        file.attrs.update(first.attrs, comment=OPENING)
        if along := [str(name) for name in first.coords if name not in first.dims]:
            file.attrs["coordinates"] = " ".join(along)
        for name, variable in first.variables.items():
            is_flag = variable.dtype == bool  # which netCDF lacks; xarray reads this convention
            stored = file.create_variable(name, variable.dims, "i1" if is_flag else variable.dtype)
            if is_flag:
                stored.attrs["dtype"] = "bool"
            if "trial" not in variable.dims:
                stored[...] = variable.values
        for row, piece in pieces:
            for name in _shapes(first, trials):
                file[name][row : row + piece.sizes["trial"]] = piece[name].values


def _write_npz(path: Path, first: xr.Dataset, pieces: Pieces, trials: int) -> None:
    """A zip file takes one member at a time, so each array is first collected in its own file."""
    shapes = _shapes(first, trials)
    members = {name: path.with_name(f"{name}.npy") for name in shapes}
    for name, member in members.items():
        header = {"descr": first[name].dtype.str, "fortran_order": False, "shape": shapes[name]}
        with member.open("wb") as file:
            npy.write_array_header_1_0(file, header)
    for _, piece in pieces:
        for name, member in members.items():
            with member.open("ab") as file:
                piece[name].values.tofile(file)
    with path.open("wb") as file:
        np.savez(file, allow_pickle=False, **_constants(first))
    with zipfile.ZipFile(path, "a") as archive:
        for member in members.values():
            archive.write(member, member.name)
            member.unlink()


def _write_mat(path: Path, first: xr.Dataset, pieces: Pieces, trials: int) -> None:
    """SciPy writes only whole arrays, so the large ones get their room here and are filled in."""
    shapes = _shapes(first, trials)
    scipy.io.savemat(path, _constants(first), appendmat=False, oned_as="column")
    with path.open("r+b") as file:
        file.seek(0, 2)
        starts = {
            name: _reserve_matrix(
                file, name.replace(".", "_"), shape, first[name].dtype.kind == "c"
            )
            for name, shape in shapes.items()
        }
        for row, piece in pieces:
            for name, offsets in starts.items():
                values = piece[name].values
                for start, part in zip(offsets, (values.real, values.imag), strict=False):
                    _fill_rows(file, start + 8 * row, 8 * trials, part)


def _reserve_matrix(
    file: BinaryIO, name: str, shape: tuple[int, ...], is_complex: bool
) -> list[int]:
    """Append a matrix of zeros. Returns where its real part, and any imaginary part, starts."""

    def element(kind: int, data: bytes) -> bytes:
        return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)

    size, parts = 8 * math.prod(shape), 1 + is_complex
    if parts * size >= _LARGEST_MATRIX:
        raise ConfigError(
            f"{name} takes {parts * size / 1e9:,.1f} GB, and a .mat file holds 2 GB per array. "
            "Trace fewer trials, or write a .nc file, which MATLAB reads with h5read."
        )
    head = (
        element(_UINT32, struct.pack("=II", _DOUBLE_CLASS | _COMPLEX_FLAG * is_complex, 0))
        + element(_INT32, np.array((*shape, 1)[: max(len(shape), 2)], np.int32).tobytes())
        + element(_INT8, name.encode())
    )
    file.write(struct.pack("=II", _MATRIX, len(head) + parts * (8 + size)) + head)
    starts = []
    for _ in range(parts):
        file.write(struct.pack("=II", _DOUBLE, size))
        starts.append(file.tell())
        file.truncate(file.seek(size, 1))
    return starts


def _fill_rows(file: BinaryIO, start: int, stride: int, values: NDArray[Any]) -> None:
    """MATLAB stores by columns, so these trials are a short run in each column."""
    columns = np.ascontiguousarray(values.T, np.float64).reshape(-1, len(values))
    for number, column in enumerate(columns):
        file.seek(start + number * stride)
        file.write(column.data)


WRITERS: dict[str, Callable[[Path, xr.Dataset, Pieces, int], None]] = {
    ".nc": _write_netcdf,
    ".npz": _write_npz,
    ".mat": _write_mat,
}
