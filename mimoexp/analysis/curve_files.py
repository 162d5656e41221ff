"""Reads curves from CSV, as WebPlotDigitizer and spreadsheets save them."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mimoexp._errors import ConfigError
from mimoexp.channels.recorded.formats.delimited import real_number, split_cells
from mimoexp.channels.recorded.formats.text import decoded

Lines = Sequence[tuple[int, list[str]]]  # each line's number and cells

SNR_TITLE = re.compile(r"(?<![a-z])(si?nr|e_?s\W*n_?[0o])", re.IGNORECASE)
EBNO_TITLE = re.compile(r"(?<![a-z])e_?b\W*n_?[0o]", re.IGNORECASE)
_Y_TITLE = re.compile(r"(y|ber|bler|fer|ser|n?mse)(?![a-z])", re.IGNORECASE)
_LARGEST = 10_000_000  # bytes
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89PNG", b"%PDF", b"MATLAB")


class Points(NamedTuple):
    """One curve of a file, in the order of x."""

    name: str  # empty if the file gives none
    x_title: str
    y_title: str
    x: tuple[float, ...]
    y: tuple[float, ...]


def read_curves(path: Path) -> list[Points]:
    """Raises ConfigError, which names the file and the line."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
        if len(content) > _LARGEST or content.startswith(_NOT_TEXT):
            raise ConfigError("this is not a small text file. Save the curve as CSV.")
        if not (curves := list(_curves(split_cells(_unambiguous(decoded(content)))))):
            raise ConfigError("no line has two numbers. A curve needs a column of x and one of y.")
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}.") from error
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return curves


def _unambiguous(text: str) -> str:
    """Without percentages. And in `1,5, 0,02` the comma before a space parts the columns."""
    text = re.sub(r"(?m)(^|[\s;,\"])([\d.]+)\s?%(?=$|[\t;,\"])", r"\1\2e-2", text)
    text = re.sub(r"\Asep=.\n", "\n", text)  # a hint for Excel
    rows = re.findall(r"^[-+]?\d[^\n]*", text, re.MULTILINE)
    cell = r"[^\s,;|]++(,[^\s,;|]++)?"
    is_spaced = all(re.fullmatch(rf"{cell}(, +{cell})+ *", row) for row in rows)
    return re.sub(", +", ";", text) if rows and is_spaced else text


def _curves(lines: Lines) -> Iterator[Points]:
    start = _first_of_numbers(lines)
    if not (body := lines[start:]):
        return
    width = max(len(cells) for _, cells in lines[max(start - 1, 0) :])
    columns = [[cells[at] if at < len(cells) else "" for _, cells in body] for at in range(width)]
    above = [[*cells, *[""] * width][:width] for _, cells in lines[:start]]
    filled = [at for at in range(width) if any(columns[at])]
    numeric = [at for at in filled if any(map(_is_number, columns[at]))]
    names, titles = _headings(above, numeric, width)
    naming = [at for at in filled if at not in numeric and _names_curves(columns[at])]
    if len(numeric) > 2 and any(titles) and _counts_rows(columns[numeric[0]], titles[numeric[0]]):
        del numeric[0]
    layout = _layout(numeric, titles)
    is_paired = len({x for x, _ in layout}) > 1
    for x, y in layout:
        name = (names[x] or names[y] or titles[y]) if is_paired else titles[y] * (len(layout) > 1)
        groups: dict[str, list[tuple[float, float]]] = {}
        for row, (number, _) in enumerate(body):
            point = _number(columns[x][row], number, x), _number(columns[y][row], number, y)
            if not any(map(math.isnan, point)):
                words = [*(columns[at][row] for at in naming), name]
                groups.setdefault(", ".join(filter(None, words)), []).append(point)
        for label, points in groups.items():
            along, values = zip(*sorted(points, key=lambda each: (each[0], -each[1])), strict=True)
            yield Points(label, titles[x], titles[y], along, values)


def _first_of_numbers(lines: Lines) -> int:
    """Curves may have numbers for names, so a row of titles below such a row is looked for."""
    for at, (_, cells) in enumerate(lines[:3]):
        if len(cells) > 1 and {each.lower() for each in cells} == {"x", "y"}:
            return at + 1
    for at, (_, cells) in enumerate(lines):
        if sum(map(_is_number, cells)) > 1 and not (cells[0] and _is_x(cells[0])):
            return at
        if len(cells) == 2 and _is_number(cells[0]) and re.match(r"[-+.\d]", cells[1]):
            return at  # a first row with a slip in it is no header
    return len(lines)


def _headings(
    above: list[list[str]], numeric: list[int], width: int
) -> tuple[list[str], list[str]]:
    """The curves' names above their titles, and the titles, with the units of a second line."""
    blank = [""] * width
    if not above or sum(map(bool, above[-1])) < 2:  # a caption
        return blank, blank
    upper, lower = [blank, *above][-2:]
    if all(upper[at] for at in numeric) and not any(map(_is_x, lower)):
        return blank, [
            f"{a} ({b})" if b.strip("-") else a for a, b in zip(upper, lower, strict=True)
        ]
    return upper, lower


def _names_curves(cells: list[str]) -> bool:
    """A column of words that sorts the rows into curves, unlike one of remarks."""
    return all(cells) and 1 < len(set(cells)) <= len(cells) / 2


def _counts_rows(cells: list[str], title: str) -> bool:
    """As the index that pandas and R write."""
    counts = [[str(first + row) for row in range(len(cells))] for first in (0, 1)]
    return title.lower() in ("", "#", "index", "unnamed: 0") and cells in counts


def _layout(columns: list[int], titles: list[str]) -> list[tuple[int, int]]:
    """The column of x and of y of each curve: side by side in pairs, or with one x for all."""
    if len(columns) < 2:
        return []
    first, evens = titles[columns[0]], columns[::2]
    across = [at for at in columns if _is_x(titles[at])]
    if len(columns) % 2 == 0 and len(columns) > 2:
        if not any(titles):
            raise ConfigError(
                f"its {len(columns)} columns could be pairs of x and y, or one x with several y."
                " Add a first line of titles, such as X,Y,X,Y or SNR,A,B,C."
            )
        across = evens if len({titles[at] for at in evens}) == 1 else across
    if len(across) == 1 and _Y_TITLE.match(first):
        return [(across[0], y) for y in columns if y not in across]
    if len(across) > 1 and across[0] != columns[0] and _Y_TITLE.match(first):
        raise ConfigError("each column of x must come before its column of y.")
    across = across if len(across) > 1 and across[0] == columns[0] else columns[:1]
    return [(max(x for x in across if x < y), y) for y in columns if y not in across]


def _is_x(title: str) -> bool:
    is_snr = SNR_TITLE.match(title) or EBNO_TITLE.match(title)
    return bool(is_snr or re.fullmatch(r"[xX][\s_.]*\d*", title))


def _is_number(cell: str) -> bool:
    value = real_number(cell)
    return value is not None and not math.isnan(value)


def _number(cell: str, line: int, column: int) -> float:
    value = real_number(cell)
    if value is None or math.isinf(value):
        raise ConfigError(
            f"line {line}, column {column + 1}: {cell[:40]!r} is not a number such as 2.5 or 1e-3."
        )
    return value
