"""Tells a file's format by its content, and opens it."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from numpy.lib.format import MAGIC_PREFIX

from mimoexp._errors import ConfigError, SettingError
from mimoexp.channels.recorded.formats.contents import Variables
from mimoexp.channels.recorded.formats.delimited import read_delimited
from mimoexp.channels.recorded.formats.foreign import raw_samples, refuse_foreign
from mimoexp.channels.recorded.formats.json_files import is_json, read_json
from mimoexp.channels.recorded.formats.matlab import is_matlab_4, read_matlab_4, read_matlab_5
from mimoexp.channels.recorded.formats.numpy_files import read_npy, read_npz
from mimoexp.channels.recorded.formats.octave import is_octave, read_octave
from mimoexp.channels.recorded.formats.text import decoded

_HEAD = 4096
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")


class Format(NamedTuple):
    name: str
    read: Callable[[Path], AbstractContextManager[Variables]]
    has_names: bool = True
    from_matlab: bool = False  # which adds axes of length 1 up to two, and drops any that end more


NPY = Format("NumPy .npy", read_npy, has_names=False)
CSV = Format("CSV", read_delimited, has_names=False)


def format_of(path: Path) -> Format:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if not head:
        raise ConfigError("the file is empty.")
    if head.startswith(MAGIC_PREFIX):
        return NPY
    refuse_foreign(path, head)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Format("NumPy .npz", read_npz)
    is_text = not _NOT_TEXT.search(text := decoded(head))
    if head.startswith(b"MATLAB 7.3") or head[124:128] in (b"\0\2IM", b"\2\0MI"):
        return _hdf5_format(from_matlab=True)
    if head.startswith(b"MATLAB 5.0 MAT") or head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return Format("MATLAB v5 to v7", read_matlab_5, from_matlab=True)
    if is_matlab_4(head):
        return Format("MATLAB v4", read_matlab_4, from_matlab=True)
    if is_text and not head.startswith(b"\x80"):  # as a pickle does
        if is_json(path, text):
            return Format("JSON", read_json)
        return Format("Octave text", read_octave, from_matlab=True) if is_octave(text) else CSV
    if _is_hdf5(path):
        return _hdf5_format(from_matlab=False)
    raise raw_samples(path)


@contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in reading a file into an error of the key `path`."""
    try:
        yield
    except SettingError:
        raise
    except ConfigError as error:
        raise SettingError("path", path, str(error)) from None
    except MemoryError:
        problem = "does not fit in memory. Save it as .npy or HDF5, which are read in pieces."
        raise SettingError("path", path, problem) from None
    except Exception as error:  # each library has its own kinds for a damaged file
        problem = f"cannot be read; it may be truncated or damaged ({error})."
        raise SettingError("path", path, problem) from error


def _is_hdf5(path: Path) -> bool:
    import h5py  # slow to import, and only these files need it

    return bool(h5py.is_hdf5(path))


def _hdf5_format(from_matlab: bool) -> Format:
    from mimoexp.channels.recorded.formats.hdf5 import read_hdf5, read_matlab_73

    if from_matlab:
        return Format("MATLAB v7.3", read_matlab_73, from_matlab=True)
    return Format("HDF5", read_hdf5)
