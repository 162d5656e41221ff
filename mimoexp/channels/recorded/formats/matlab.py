"""MATLAB's files of version 4, and of version 5, which `save -v6` and `save -v7` write.

The layout is that of MathWorks' "MAT-File Format". SciPy's reader and mat-io's trust the types and
sizes in a file, so one wrong byte can crash the interpreter. Here every size is checked.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mimoexp.channels.recorded.formats.contents import (
    MAX_DEPTH,
    Array,
    Numbers,
    Other,
    Shape,
    Variables,
    stack_of,
    struct_of,
)

_HEADER = 128
_MOST_VALUES = 2**23  # in a cell or struct, which zlib can pack into a few kilobytes
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _TEXT, _OPAQUE = 1, 2, 4, 17
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
_STORED = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1))
_STORED |= {9: "f8", 12: "i8", 13: "u8"}
_NUMBER_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_OTHER_CLASSES = {3: "a MATLAB object", 4: "text", 5: "a sparse matrix", 16: "a function"}
_V4_STORED = ("f8", "f4", "i4", "i2", "u2", "u1")
_V4_HEADER = 20

_Bytes = Callable[[], memoryview]  # called at each use, so that only one variable is kept unpacked


@contextmanager
def read_matlab_5(path: Path) -> Iterator[Variables]:
    content = _mapped(path)
    order = "<" if bytes(content[_HEADER - 2 : _HEADER]) == b"IM" else ">"

    @lru_cache(maxsize=1)
    def unpacked(element: _Element) -> memoryview:
        # Not zlib.decompress, since some writers leave out the mark that ends the stream.
        return memoryview(zlib.decompressobj().decompress(content[element.start : element.end]))

    if len(content) < _HEADER:
        raise ValueError("its header is cut short")
    named, start = [], _HEADER
    while start < len(content):
        element = _Cursor(lambda: content, order, start).element()
        if element.kind == _COMPRESSED:
            named.append(_Cursor(partial(unpacked, element), order, 0).matrix())
        else:
            named.append(_Cursor(lambda: content, order, start).matrix())
        start = element.end
    # The variable with no name is the workspace in which MATLAB keeps its objects.
    yield struct_of((name, held) for name, held in named if name)


@contextmanager
def read_matlab_4(path: Path) -> Iterator[Variables]:
    content, start = _mapped(path), 0
    variables: dict[str, Array | Other] = {}
    while start < len(content):
        header = _v4_header(content[start : start + _V4_HEADER])
        if header is None:
            raise ValueError(f"no variable starts at byte {start}")
        stored, kind, shape, parts, name_length = header
        first, size = start + _V4_HEADER + name_length, math.prod(shape) * stored.itemsize
        name = _text(content[start + _V4_HEADER : first])
        if (start := first + parts * size) > len(content):
            raise ValueError(f"{name} runs past the end of the file")
        places = [(stored, first + part * size) for part in range(parts)]
        variables[name] = (
            Other("text" if kind == 1 else "a sparse matrix")
            if kind
            else _array(lambda: content, shape, stored.newbyteorder("="), places)
        )
    yield variables


def is_matlab_4(head: bytes) -> bool:
    return _v4_header(memoryview(head)[:_V4_HEADER]) is not None


def _v4_header(header: memoryview) -> tuple[np.dtype[Any], int, Shape, int, int] | None:
    """The type of the numbers, the kind of matrix, its shape, its parts and its name's length."""
    for thousands, order in enumerate("<>" if len(header) == _V4_HEADER else ""):
        code, rows, columns, imaginary, name_length = struct.unpack(order + "5I", header)
        precision, kind = divmod(code - 1000 * thousands, 10)
        if (
            0 <= precision < len(_V4_STORED)
            and kind < 3
            and imaginary < 2
            and 1 < name_length < 256
        ):
            stored = np.dtype(order + _V4_STORED[precision])
            return stored, kind, (rows, columns), 1 + imaginary, name_length
    return None


class _Element(NamedTuple):
    kind: int
    start: int
    end: int


@dataclass
class _Cursor:
    """Reads the tagged elements of version 5, one after the other."""

    content: _Bytes
    order: str
    at: int

    def element(self) -> _Element:
        content, start = self.content(), self.at
        if start + 8 > len(content):
            raise ValueError("a variable is cut short")
        kind, size = struct.unpack_from(self.order + "II", content, start)
        if 0 < kind >> 16 <= 4:  # a small element, whose size and type share four bytes
            self.at += 8
            return _Element(kind & 0xFFFF, start + 4, start + 4 + (kind >> 16))
        if kind != _MATRIX and start + 8 + size > len(content):
            raise ValueError("a variable is cut short")
        self.at += 8 + size + -size % 8
        return _Element(kind, start + 8, start + 8 + size)

    def matrix(self, depth: int = 0) -> tuple[str, Variables]:
        """Its stated size is trusted only to skip it, since Octave states some too large."""
        whole = self.element()
        if whole.kind != _MATRIX or depth > MAX_DEPTH:
            raise ValueError(f"an element of type {whole.kind} stands in place of a variable")
        if whole.start == whole.end:
            return "", {"": Other("empty")}
        after, self.at = self.at, whole.start
        flags, second, third = self.element(), self.element(), self.element()
        bits = int(self._numbers(flags)[0])
        if (kind := bits & 0xFF) == _OPAQUE:
            class_name, self.at = self._text(self.element()), after
            return self._text(second), {"": Other(f"a MATLAB {class_name}")}
        shape = tuple(map(int, self._numbers(second)))
        if not 0 < len(shape) <= MAX_DEPTH or min(shape) < 0:
            raise ValueError("a variable has an impossible size")
        held: Variables
        if kind == _CELL:
            held = stack_of(self._values(math.prod(shape), depth), shape)
        elif kind == _STRUCT:
            held = self._struct(shape, depth)
        elif kind in _NUMBER_CLASSES:
            array = self._array(shape, _NUMBER_CLASSES[kind], 2 if bits & _IS_COMPLEX else 1)
            held = {"": Other("logical values") if bits & _IS_LOGICAL else array}
        elif kind == _TEXT and self.at < after:
            self.element()
            held = {"": Other("text")}
        else:
            held, self.at = {"": Other(_OTHER_CLASSES.get(kind, "not numbers"))}, after
        return self._text(third), held

    def _array(self, shape: Shape, real: str, count: int) -> Array:
        parts = [self.element() for _ in range(count)]
        if any(self._numbers(each).size != math.prod(shape) for each in parts):
            raise ValueError(f"the numbers of a variable do not fill its size, {shape}")
        places = [(self._type(each), each.start) for each in parts]
        return _array(self.content, shape, np.dtype(real), places)

    def _struct(self, shape: Shape, depth: int) -> Variables:
        step, names = max(1, int(self._numbers(self.element())[0])), self.element()
        starts = range(names.start, names.end, step)
        fields = [_text(self.content()[at : min(at + step, names.end)]) for at in starts]
        values = self._values(math.prod(shape) * len(fields), depth)
        if not values:
            return {"": Other("empty")}
        entries = [
            struct_of(zip(fields, values[at : at + len(fields)], strict=True))
            for at in range(0, len(values), len(fields))
        ]
        return entries[0] if len(entries) == 1 else stack_of(entries, shape)

    def _values(self, count: int, depth: int) -> list[Variables]:
        if count > _MOST_VALUES:
            raise ValueError(f"a cell or struct claims {count:,} values")
        return [self.matrix(depth + 1)[1] for _ in range(count)]

    def _type(self, element: _Element) -> np.dtype[Any]:
        if element.kind not in _STORED:
            raise ValueError(f"an element of type {element.kind} stands in place of numbers")
        return np.dtype(self.order + _STORED[element.kind])

    def _numbers(self, element: _Element) -> Numbers:
        return np.frombuffer(self.content()[element.start : element.end], self._type(element))

    def _text(self, element: _Element) -> str:
        return _text(self.content()[element.start : element.end])


def _array(
    content: _Bytes, shape: Shape, real: np.dtype[Any], places: list[tuple[np.dtype[Any], int]]
) -> Array:
    """`places` has the stored type and first byte of the real part, and of any imaginary part."""

    def fill(out: Numbers) -> None:
        parts = (out.real, out.imag) if len(places) == 2 else (out,)
        for part, (stored, start) in zip(parts, places, strict=True):
            part.T[...] = np.frombuffer(content(), stored, out.size, start).reshape(shape[::-1])

    return Array(shape, np.result_type(real, np.complex64) if len(places) == 2 else real, fill)


def _text(content: memoryview) -> str:
    return bytes(content).partition(b"\0")[0].decode(errors="replace")


def _mapped(path: Path) -> memoryview:
    return np.memmap(path, np.uint8, "r").data
