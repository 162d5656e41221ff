"""What a file holds: its variables by name, of which none is read until it is chosen."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp.channels.recorded.formats.parts import from_polar, pairs_among

Numbers = np.ndarray[Any, Any]
Shape = tuple[int, ...]

MAX_DEPTH = 32  # of structs and cells inside each other

_NUMBERS_AT_ONCE = 2**21
_NAMES_SHOWN = 20
_PART_NAMES = ({"real", "imag"}, {"r", "i"}, {"re", "im"})


class Reading(NamedTuple):
    """How an array was read, where that took a decision."""

    remark: str = ""
    doubts: Sequence[str] = ()  # each is a warning
    is_joined: bool = False  # its parts were paired by their titles, so it needs no complex axis
    axes: Sequence[tuple[str, int]] = ()  # the slowest of a row, where the file numbers them


_PLAINLY = Reading()


@dataclass(frozen=True)
class Array:
    shape: Shape
    dtype: np.dtype[Any]
    fill: Callable[[Numbers], None]  # writes the numbers into an array of that shape
    fortran_order: bool = False  # if that is much the faster way to fill it
    is_label: bool = False  # one real number per cell or struct, such as a time stamp
    reading: Reading = _PLAINLY

    @classmethod
    def of(cls, values: Numbers, reading: Reading = _PLAINLY) -> "Array":
        return cls(values.shape, values.dtype, lambda out: np.copyto(out, values), reading=reading)

    @property
    def is_candidate(self) -> bool:
        return math.prod(self.shape) > 1 and not self.is_label

    def read(self) -> Numbers:
        self.fill(values := np.empty(self.shape, self.dtype))
        return values

    def __str__(self) -> str:
        return str(self.shape)


@dataclass(frozen=True)
class Other:
    """A variable that is not an array of numbers."""

    what: str
    is_candidate: bool = False  # it may be the channel, so no other array is taken unasked

    def __str__(self) -> str:
        return f"({self.what})"


Variables = Mapping[str, Array | Other]  # by dotted path; "" is the value itself


def struct_of(fields: Iterable[tuple[str, Variables]]) -> Variables:
    return {
        f"{name}.{path}" if path else name: variable
        for name, held in fields
        for path, variable in held.items()
    }


def stack_of(entries: Sequence[Variables], size: Shape) -> Variables:
    """A cell or a struct array, from its entries in MATLAB's order.

    What all entries hold in one shape is stacked. Anything else goes by its entry's number.
    """
    if not entries:
        return {"": Other("empty")}
    holders: dict[str, dict[int, Array | Other]] = {}
    for index, entry in enumerate(entries):
        for path, variable in entry.items():
            holders.setdefault(path, {})[index] = variable
    variables: dict[str, Array | Other] = {}
    for path, held in holders.items():
        arrays = [each for each in held.values() if isinstance(each, Array)]
        candidates = {index: each for index, each in held.items() if each.is_candidate}
        if len(arrays) == len(entries) and len({each.shape for each in arrays}) == 1:
            variables[path] = _stacked(arrays, tuple(each for each in size if each > 1) or (1,))
            continue
        if len(candidates) > 1 or not candidates:
            may_be_channel = bool(candidates) or any(each.dtype.kind == "c" for each in arrays)
            variables[path] = Other(_difference(held, len(entries)), may_be_channel)
        variables |= struct_of((str(index), {path: each}) for index, each in candidates.items())
    return variables


def choose(variables: Variables, wanted: str | Sequence[str] | None) -> tuple[str, Array]:
    """The array or pair of arrays that is named, or else the only candidate; and its name."""
    if wanted is None:
        names = candidates(variables)
        if len(names) != 1:
            raise _no_choice(variables, None)
        wanted = names[0]
    if not isinstance(wanted, str):
        return _joined(variables, wanted)
    spellings = (wanted, wanted.lstrip("/"), wanted.replace(".", "/"), wanted.replace("/", "."))
    name = next((each for each in spellings if each in variables), None)
    if name is None:
        raise _no_choice(variables, wanted)
    array = variables[name]
    if isinstance(array, Other):
        raise SettingError("variable", name, f"this is not one array of numbers: {array.what}.")
    if math.prod(array.shape) <= 1:
        raise _no_choice(variables, wanted)
    return name, array


def candidates(variables: Variables) -> list[str]:
    return [name for name, variable in variables.items() if variable.is_candidate]


def parts_among(variables: Variables) -> tuple[str, str] | None:
    """Two real arrays of one shape whose names say that they are parts of a complex one."""
    shapes = {
        name: each.shape
        for name, each in variables.items()
        if isinstance(each, Array) and each.dtype.kind != "c" and math.prod(each.shape) > 1
    }
    names = list(shapes)
    pairs = ((names[each.first], names[each.second]) for each in pairs_among(names))
    return next((pair for pair in pairs if shapes[pair[0]] == shapes[pair[1]]), None)


def number_type(stored: np.dtype[Any]) -> np.dtype[Any] | None:
    """The type after `as_complex`, or None if it is not a type of numbers."""
    if stored.names is None:
        return stored if stored.kind in "iufc" else None
    is_pair = len(stored.names) == 2 and {name.lower() for name in stored.names} in _PART_NAMES
    if is_pair and all(stored[name].kind in "iuf" for name in stored.names):
        return np.result_type(stored[0], stored[1], np.complex64)
    return None


def as_complex(values: Numbers) -> Numbers:
    """Join the parts of a compound complex type, as MATLAB's. Other numbers stay as they are."""
    if values.dtype.names is None:
        return values
    imaginary, real = (values[name] for name in sorted(values.dtype.names, key=str.lower))
    joined: Numbers = real.astype(np.result_type(real, imaginary, np.complex64))
    joined.imag = imaginary
    return joined


def pieces(shape: Shape) -> Iterator[tuple[Any, ...]]:
    """Indices that cover an array in C order, a bounded number of its entries at a time."""
    if math.prod(shape) <= _NUMBERS_AT_ONCE:
        yield (...,)
    elif rows := _NUMBERS_AT_ONCE // math.prod(shape[1:]):
        yield from ((slice(start, start + rows),) for start in range(0, shape[0], rows))
    else:
        yield from ((row, *rest) for row in range(shape[0]) for rest in pieces(shape[1:]))


def _stacked(arrays: list[Array], size: Shape) -> Array:
    def fill(out: Numbers) -> None:
        for index, array in zip(np.ndindex(size[::-1]), arrays, strict=True):
            array.fill(out[(*index[::-1], ...)])

    dtype = np.result_type(*{each.dtype for each in arrays})
    is_label = not arrays[0].is_candidate and dtype.kind != "c"
    return Array(size + arrays[0].shape, dtype, fill, is_label=is_label)


def _difference(held: Mapping[int, Array | Other], entries: int) -> str:
    kinds = [str(held.get(0, "missing"))]
    for index in range(1, entries):
        if (kind := str(held.get(index, "missing"))) != kinds[0]:
            return (
                f"its entries cannot be stacked, since entry 0 is {kinds[0]} and entry {index} "
                f"is {kind}"
            )
    return f"{entries} entries, each {kinds[0].removeprefix('(').removesuffix(')')}"


def _joined(variables: Variables, pair: Sequence[str]) -> tuple[str, Array]:
    written = f"[{','.join(pair)}]"
    if len(pair) != 2 or pair[0] == pair[1]:
        problem = "a list must name two arrays: the real part, then the imaginary part."
        raise SettingError("variable", written, problem)
    real, imaginary = (choose(variables, name)[1] for name in pair)
    if real.shape != imaginary.shape:
        problem = f"the two parts must have one shape, and have {real} and {imaginary}."
        raise SettingError("variable", written, problem)
    if "c" in (real.dtype.kind, imaginary.dtype.kind):
        raise SettingError("variable", written, "each part must be real, and one is complex.")
    doubts = []
    for first, second, is_polar in pairs_among(pair):
        if is_polar:
            amplitude, phase = ((real, imaginary)[at].read() for at in (first, second))
            return written, Array.of(from_polar(amplitude, phase, (pair[first], pair[second])))
        if first > second:
            doubts.append(f"{pair[0]} comes first in channel.variable, so it is the real part.")

    def fill(out: Numbers) -> None:
        real.fill(out.real)
        imaginary.fill(out.imag)

    dtype = np.result_type(real.dtype, imaginary.dtype, np.complex64)
    return written, Array(
        real.shape, dtype, fill, real.fortran_order, reading=Reading(doubts=doubts)
    )


def _no_choice(variables: Variables, wanted: str | None) -> ConfigError:
    pair = parts_among(variables)
    hint = suggestion(wanted, variables) if wanted and wanted not in variables else ""
    if pair and not hint:
        hint = f" To join two parts, write channel.variable=[{','.join(pair)}]."
    if names := candidates(variables):
        problem = f"must name the channel among: {_listed(variables, names)}.{hint}"
        return SettingError("variable", wanted, problem)
    held = f", only {_listed(variables, list(variables))}" if variables else ""
    if sum(isinstance(each, Array) for each in variables.values()) > 2:
        hint += " If it is a table in JSON or the like, save it as CSV, as pandas' to_csv does."
    return ConfigError(f"the file holds no array of numbers that could be a channel{held}.{hint}")


def _listed(variables: Variables, names: list[str]) -> str:
    more = ", and more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(f"{name} {variables[name]}" for name in names[:_NAMES_SHOWN]) + more
