"""The names of an array's axes, and how they fit its shape."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

from mimoexp._arrays import MAX_ANTENNAS, MAX_RECEIVE_ANTENNAS
from mimoexp._errors import SettingError
from mimoexp.channels.recorded.formats.cache import Mapped
from mimoexp.channels.recorded.formats.contents import Shape, as_complex
from mimoexp.channels.recorded.formats.detection import CSV

# In the order in which a recording hands them out.
Axis = Literal["trial", "time", "rx", "tx", "tap", "subcarrier", "path", "complex", "_"]

DELAY_AXES: tuple[Axis, ...] = ("tap", "subcarrier", "path")  # an array has at most one
EVIDENT_ANTENNAS = 8  # a longer axis could as well be taps

_MOST_ANTENNAS = {"rx": MAX_RECEIVE_ANTENNAS, "tx": MAX_ANTENNAS}
_MAY_REPEAT = ("trial", "rx", "tx", "_")
_NAMES = ", ".join(get_args(Axis))


def fit_axes(
    source: Mapped, axes: Sequence[Axis] | None, columns: Sequence[int] | None
) -> tuple[tuple[Axis, ...], Shape]:
    """The axes and their lengths, or a `SettingError` that gives the array's shape."""
    shape = lengths = source.numbers.shape
    if source.reading.is_joined and axes and "complex" in axes:
        named = [axis for axis in axes if axis != "time"]
        if columns and len(columns) == len(named) and columns[at := named.index("complex")] == 2:
            columns = [*columns[:at], *columns[at + 1 :]] or None
        axes = [axis for axis in axes if axis != "complex"]
    if columns is not None:
        lengths = _split_columns(source, columns)
    if axes is None:
        axes = _evident_axes(lengths)
    elif columns is not None:  # the rows are time, wherever it is named
        axes = sorted(axes, key=lambda axis: axis != "time")
    if source.format.from_matlab and columns is None:
        lengths = _undo_matlab_shape(shape, len(axes))
    elif source.format is CSV and columns is None:
        lengths = shape[:1] if len(axes) == shape[1] == 1 else shape
    if source.format is CSV and len(axes) != len(lengths):
        problem = (
            f"the file has {source.reading.remark}. Give the length of each of "
            f"channel.axes={written(axes)} but time: for example channel.shape=[3,2] for "
            f"[time,rx,tx] and 6 columns.{_keys_of_log(source)}"
        )
        raise SettingError("shape", columns and written(columns), problem)
    is_complex = as_complex(source.numbers[:0]).dtype.kind == "c"
    if fault := _fault_of_names(axes, lengths) or _fault_of_lengths(axes, lengths, is_complex):
        held = shape if columns is None else lengths
        raise SettingError(
            "axes", written(axes), f"{source.name or 'the array'} has shape {held}; {fault}"
        )
    return (
        _in_order_of_log(source, axes, lengths) if source.reading.axes else (tuple(axes), lengths)
    )


def axes_of_log(source: Mapped) -> tuple[list[str], list[int]]:
    """`axes` and `shape` for a log whose own columns number its subcarriers or antennas."""
    axes = [axis or "rx" for axis, _ in source.reading.axes]
    shape = [length for _, length in source.reading.axes]
    if (rest := source.numbers.shape[1] // math.prod(shape)) > 1:
        axes, shape = [*axes, "tx" if "rx" in axes else "rx"], [*shape, rest]
    return ["time", *axes], shape


def _keys_of_log(source: Mapped) -> str:
    axes, shape = axes_of_log(source)
    advice = f" Write channel.axes={written(axes)} channel.shape={written(shape)}."
    return advice if source.reading.axes else ""


def length_of(axis: str, axes: Sequence[str], lengths: Shape) -> int:
    """Repeated axes merge, and one that is absent has length 1."""
    return math.prod(length for each, length in zip(axes, lengths, strict=True) if each == axis)


def written(values: Sequence[object]) -> str:
    """A list as it is typed in an override."""
    return f"[{','.join(map(str, values))}]"


def _split_columns(source: Mapped, columns: Sequence[int]) -> Shape:
    if source.numbers.ndim != 2:
        problem = f"is only for a CSV file or a matrix, and this array is {source.numbers.shape}."
        raise SettingError("shape", written(columns), problem)
    rows, held = source.numbers.shape
    if (needed := math.prod(columns)) == held:
        return (rows, *columns)
    found = source.reading.remark if source.format is CSV else f"{rows:,} rows of {held:,} columns"
    problem = f"that makes {needed:,} columns, and the file has {found}."
    if source.reading.axes:
        problem += _keys_of_log(source)
    elif held == 2 * needed and source.numbers.dtype.kind != "c":
        problem += (
            " If they are real and imaginary parts, add complex to channel.axes and 2 to "
            "channel.shape: last if the parts alternate, and first if all real parts come first."
        )
    elif source.format is CSV and held in (needed + 1, 2 * needed + 1):
        problem += " If the first column is a time or an index, remove it, or give it that title."
    elif held * rows == needed:
        problem += " Leave out the number of rows."
    raise SettingError("shape", written(columns), problem)


def _in_order_of_log(
    source: Mapped, axes: Sequence[Axis], lengths: Shape
) -> tuple[tuple[Axis, ...], Shape]:
    """The log has decided the order of these axes, whichever the user gave."""
    rest = list(zip(axes, lengths, strict=True))
    ordered = [rest.pop(0)]
    for axis, length in source.reading.axes:
        fitting = [each for each in rest if each[1] == length and axis in ("", each[0])]
        if not fitting or axes[0] != "time":
            problem = f"the file has {source.reading.remark}.{_keys_of_log(source)}"
            raise SettingError("axes", written(axes), problem)
        ordered.append(rest.pop(rest.index(fitting[0])))
    return tuple(axis for axis, _ in ordered + rest), tuple(n for _, n in ordered + rest)


def _evident_axes(shape: Shape) -> list[Axis]:
    if len(shape) == 3 and shape[0] > MAX_ANTENNAS and max(shape[1:]) <= EVIDENT_ANTENNAS:
        return ["time", "rx", "tx"]
    raise SettingError(
        "axes",
        None,
        f"the array has shape {shape}, and its axes cannot be told apart. Name each, in order, "
        f"from {_NAMES}: for example channel.axes=[time,subcarrier,rx,tx]. "
        "`mimoexp inspect FILE` suggests them.",
    )


def _undo_matlab_shape(shape: Shape, axes: int) -> Shape:
    lengths = list(shape)
    for position in reversed(range(len(shape))):
        if len(lengths) > axes and shape[position] == 1:
            del lengths[position]
    return shape if len(lengths) > axes else (*lengths, *[1] * (axes - len(lengths)))


def _fault_of_names(axes: Sequence[Axis], lengths: Shape) -> str | None:
    if len(axes) != len(lengths):
        return f"name each of its {len(lengths)} axes, from {_NAMES}."
    for axis in axes:
        if axes.count(axis) > 1 and axis not in _MAY_REPEAT:
            return f"{axis} cannot be used twice; only trial, rx, tx and _ can."
    if "time" not in axes:
        return "one axis must be time."
    if len(found := [axis for axis in DELAY_AXES if axis in axes]) > 1:
        return f"it can have a {found[0]} axis or a {found[1]} axis, not both."
    return None


def _fault_of_lengths(axes: Sequence[Axis], lengths: Shape, is_complex: bool) -> str | None:
    for axis, length in zip(axes, lengths, strict=True):
        if axis == "_" and length != 1:
            return f"_ drops only an axis of length 1, and this one has {length}."
        if axis == "complex" and length != 2:
            return f"the complex axis holds a real and an imaginary part, so 2 and not {length}."
    if "complex" in axes and is_complex:
        return "its numbers are complex already, so it has no complex axis."
    for side, most in _MOST_ANTENNAS.items():
        if (count := length_of(side, axes, lengths)) > most:
            return f"that is {count} {side} antennas, and the most is {most}."
    return None
