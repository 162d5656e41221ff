"""Tables of numbers in text: CSV, with any usual separator and way of writing a number.

pandas and NumPy must be told the separator, the decimal mark and the lines to skip, and read no
complex number that ends in i. Finding those out is most of the work.
"""

import csv
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._errors import ConfigError
from mimoexp.channels.recorded.formats.columns import (
    Column,
    Layout,
    about_values,
    gathered,
    layout_of,
    listed,
)
from mimoexp.channels.recorded.formats.contents import Array, Reading, Variables
from mimoexp.channels.recorded.formats.lists import unfolded
from mimoexp.channels.recorded.formats.text import read_text

_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_LINES_SAMPLED = 16

_UNSIGNED = r"(?:(?:\d++[.,]?+\d*+|[.,]\d++)(?:[ed][+-]?\d++)?+|nan|inf(?:inity)?)"
_UNIT = r"\*?(?:im|i|j)"
_FLAGS = re.IGNORECASE | re.ASCII
_NUMBER = re.compile(
    rf"([+-]?{_UNSIGNED})(?:({_UNIT})|([+-])(?:({_UNSIGNED})?{_UNIT}|[ij]\*?({_UNSIGNED})))?",
    _FLAGS,
)
_IMAGINARY = re.compile(r"(?<!n)i(?!n)|j", _FLAGS)  # not the i of infinity
_PAIR = re.compile(r"\( *+([^\s(),ij]++) *+, *+([^\s(),ij]++) *+\)")  # (re,im), as C++ prints it
_SPACED = re.compile(rf"(?<=[\d.nf]) *+([+-]) *+(?={_UNSIGNED} ?{_UNIT}|[ij]\*?\d)", _FLAGS)
# A spreadsheet's #N/A, #DIV/0! or ##### is a cell, not a comment.
_COMMENT = re.compile(r"\s*+(?!#N/A|#[A-Z/0]++[!?]|##++[,;\t])(?:#|%|//)")
_WHOLE = re.compile(r"[+-]?\d{1,18}", _FLAGS)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MISSING = frozenset({"", "na", "n/a", "#n/a", "null", "none"})
_PLAIN = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


@contextmanager
def read_delimited(path: Path) -> Iterator[Variables]:
    text = read_text(path).translate(_PLAIN)
    try:
        table = _table(text)
    except ConfigError:
        if (without_lists := unfolded(text)) is None:
            raise
        table = _table(without_lists, "with a column for each entry of the lists")
    yield {"": table}


def split_cells(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, for a reader whose columns need not be equally long."""
    lines = enumerate(text.translate(_PLAIN).split("\n"), 1)
    filled = [(number, line) for number, line in lines if line.strip(' \t,;|"')]
    body = [(number, line) for number, line in filled if not _COMMENT.match(line)]
    separator = _separator([line for _, line in body])
    if separator == " " and body and "\t" in body[-1][1]:  # spaces would swallow an empty cell
        separator = "\t"
    if separator == " ":  # a unit belongs to its title
        body = [(number, re.sub(r"(?<=[a-zA-Z]) +(?=[(\[])", "", line)) for number, line in body]
    return [(number, _filled(_cells(line, separator))) for number, line in body]


def real_number(cell: str) -> float | None:
    """NaN if the cell is empty or says that it has no value, and None if it is no number."""
    if _is_missing(cell):
        return math.nan
    return None if (value := _value(cell)) is None or value.imag else value.real


def _table(text: str, how: str = "") -> Array:
    lines = text.split("\n")
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;|"')]
    body = [(number, line) for number, line in numbered if not _COMMENT.match(line)]
    separator = _separator([line for _, line in body])
    rows = _Rows(body, separator)
    start = rows.first_of_numbers()
    first, last = body[start][0], body[-1][0]
    above = [line for number, line in numbered if number < first][-_LINES_SAMPLED:]
    titles = rows.titles(start, [_cells(line.lstrip("#% "), separator) for line in above])
    width = rows.width(start, len(titles))
    names = [title or f"no. {at + 1}" for at, title in enumerate(titles or [""] * width)]
    layout = layout_of(rows.columns(start, titles)) if titles else Layout([*range(width)])
    used = [names[at] for at in layout.used]
    cells = rows.numbers(start, width, layout.used)
    doubts = [*layout.doubts, *([] if layout.pairs else about_values(cells, used))]
    values = layout.joined(cells, used)
    axes: list[tuple[str, int]] = []
    keys, by = rows.keys(start, layout.keys), [names[at] for at in layout.keys]
    if 1 < (count := len(set(keys))) < len(keys):
        values, axes = gathered(values, keys, by)
    elif count > 1:
        doubts.append(f"the column {listed(by)} says that the rows are not samples of time.")
    others = [names[at] for at in sorted({*range(width)} - {*layout.used})]
    skipped = last - first + 1 - (len(body) - start)
    remarks = {
        f"{len(values):,} rows of {values.shape[1]:,} columns from line {first}": True,
        how or f"split at {_SEPARATORS[separator]}": True,
        f"titled {listed(used, 4)}": titles,
        "joined in pairs into complex numbers": layout.pairs,
        f"with the rows of each {listed(by)} side by side": axes,
        f"without the columns {listed(others)}": others,
        f"without {skipped:,} empty or comment lines among them": skipped,
    }
    remark = ", ".join(words for words, holds in remarks.items() if holds)
    return Array.of(values, Reading(remark, doubts, bool(layout.pairs), axes))


class _Rows:
    def __init__(self, lines: list[tuple[int, str]], separator: str) -> None:
        self._lines, self._separator = lines, separator
        widths = [len(_filled(self._cells(index))) for index in _spread(len(lines))]
        self._width = max(widths, key=lambda width: (widths.count(width), width), default=0)

    def first_of_numbers(self) -> int:
        """The first row below any titles. A row with a stray word in it is not taken for one."""
        for index in range(len(self._lines)):
            cells = _filled(self._cells(index))
            numbers = sum(map(_is_number, cells))
            words = sum(not _is_missing(cell) for cell in cells) - numbers
            is_row = 2 * numbers >= self._width or (not words and len(cells) == self._width)
            if numbers and is_row and not self._numbers_the_columns(index):
                return index
        raise ConfigError(
            "this is text, and no line of it is a row of numbers. A CSV file needs one row per "
            "time step."
        )

    def titles(self, start: int, above: list[list[str]]) -> list[str]:
        """From those lines that have a title for every column. A second line may give units."""
        most = len(self._cells(start))
        full = [each for each in map(_filled, above) if self._width <= len(each) <= most]
        return ["/".join(filter(None, each)) for each in zip_longest(*full)]

    def width(self, start: int, titled: int) -> int:
        return max(self._width, titled, len(_filled(self._cells(start))))

    def columns(self, start: int, titles: list[str]) -> list[Column]:
        rows = [self._cells(start + index) for index in _spread(len(self._lines) - start)]

        def column(at: int, title: str) -> Column:
            cells = [row[at] for row in rows if at < len(row) and not _is_missing(row[at])]
            numbers = [value for value in map(_value, cells) if value is not None]
            is_complex = any(_is_number(each) and _IMAGINARY.search(each) for each in cells)
            is_words = bool(cells) and not numbers and not re.search(r"\d", "".join(cells))
            return Column(title, numbers, is_complex, is_words)

        return [column(*each) for each in enumerate(titles)]

    def keys(self, start: int, columns: Sequence[int]) -> list[tuple[object, ...]]:
        """Each row's cells in those columns, in a form that sorts numbers by value."""
        rows = map(self._cells, range(start, len(self._lines))) if columns else ()
        return [tuple(((_value(row[at]) or 0).real, row[at]) for at in columns) for row in rows]

    def numbers(self, start: int, width: int, columns: list[int]) -> Complex:
        parts, marks = array("d"), _DecimalMarks()
        for index in range(start, len(self._lines)):
            line, cells = self._lines[index][0], self._cells(index)
            if len(cells) < width or any(cells[width:]):
                raise ConfigError(
                    f"line {line} has {len(_filled(cells))} column(s) between "
                    f"{_SEPARATORS[self._separator]}, and other lines have {width}."
                )
            for column in columns:
                if (value := _value(cell := cells[column])) is None and not _is_missing(cell):
                    raise ConfigError(
                        f"line {line}, column {column + 1}: {cell[:40]!r} is not a number such as "
                        "-1.5, 2e-3 or 1.5-2i."
                    )
                parts.extend((math.nan, 0) if value is None else (value.real, value.imag))
                marks.note(line, cell)
        marks.check()
        return np.frombuffer(parts, np.complex128).reshape(-1, len(columns))

    def _cells(self, index: int) -> list[str]:
        return _cells(self._lines[index][1], self._separator)

    def _numbers_the_columns(self, index: int) -> bool:
        """Whether the row's numbers are titles: 0,1,2 or 0,1,0,1 as from pandas, or -2,-1,1,2."""
        cells = [*filter(_is_number, self._cells(index))]
        if index + 1 == len(self._lines) or not all(map(_WHOLE.fullmatch, cells)):
            return False
        row = [int(cell) for cell in cells]
        values = sorted(set(row))
        if row != values * (len(row) // len(values)) and row != sorted(row):
            return False
        if not all(map(_WHOLE.fullmatch, filter(_is_number, self._cells(index + 1)))):
            return len(values) > 2 or values in ([0, 1], [1, 2], [-1, 1]) or row == [0]
        # Above other whole numbers, only a plain count is taken for titles.
        counts = values == [*range(values[0], values[-1] + 1)] and values[0] in (0, 1)
        return len(values) > 2 and (counts or values == [-each for each in reversed(values)])


class _DecimalMarks:
    """A comma in a number is its decimal mark, unless the file gives cause for doubt."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._may_be_thousands = True

    def note(self, line: int, cell: str) -> None:
        for mark in ".,":
            if mark in cell and mark not in self._first:
                self._first[mark] = f"{cell!r} on line {line}"
        if self._may_be_thousands and "," in cell:
            self._may_be_thousands = bool(_THOUSANDS.fullmatch(cell))

    def check(self) -> None:
        if "," in self._first and (self._may_be_thousands or "." in self._first):
            beside = f", beside {self._first['.']}," if "." in self._first else ""
            raise ConfigError(
                f"the comma of {self._first[',']}{beside} could mark decimals or thousands. "
                "Save the numbers with a decimal point, and no mark between thousands."
            )


def _separator(lines: list[str]) -> str:
    """The one that turns the largest share of some lines into several numbers."""

    def score(separator: str) -> tuple[float, bool]:
        rows = [[*filter(None, _cells(lines[at], separator))] for at in _spread(len(lines))]
        shares = [sum(map(_is_number, row)) / len(row) for row in rows if row]
        return sum(shares), any(len(row) > 1 for row in rows)

    return max(_SEPARATORS, key=score)


def _spread(count: int) -> range:
    return range(0, count, max(1, count // _LINES_SAMPLED))


def _filled(cells: list[str]) -> list[str]:
    """Without the empty cells that end the row."""
    return cells[: max((column + 1 for column, cell in enumerate(cells) if cell), default=0)]


def _cells(line: str, separator: str) -> list[str]:
    if "(" in line:
        line = _PAIR.sub(r"\1+\2j", line)
    if " " in line:
        line = _SPACED.sub(r"\1", line)
    line = line.replace("+-", "-").replace("++", "+")
    if separator == " ":
        line = " ".join(line.split())
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # a cell of absurd length
            return [line]
    cells = [cell.strip(" \t'[]") for cell in cells]
    # Python puts a complex number in brackets. Around a real one they may mean a minus sign.
    return [cell.strip("( )") if cell.endswith(("j)", "i)")) else cell for cell in cells]


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _value(cell: str) -> complex | None:
    if not (match := _NUMBER.fullmatch(cell.lower().replace(",", ".").replace("d", "e"))):
        return None
    first, unit, sign, before_unit, after_unit = match.groups()
    if unit:
        return complex(0, float(first))
    return complex(float(first), float(sign + (before_unit or after_unit or "1")) if sign else 0)
