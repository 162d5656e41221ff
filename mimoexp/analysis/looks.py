"""Which colour, marker and line each curve gets, so that a method keeps them in every figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mimoexp.analysis.contest import method_keys
from mimoexp.analysis.grouping import Row, differing, settings_of
from mimoexp.analysis.plot import Plot
from mimoexp.results import Run

_MAX_LINES = 3  # more kinds of line than this are hard to tell apart, so markers take over


class Look(NamedTuple):
    """Positions in the style's lists."""

    colour: int
    marker: int
    line: int = 0
    colours: int = 1  # how many there are to tell apart


def looks(
    runs: Sequence[Run],
    names: Sequence[Row],
    among: Sequence[Run],
    ignoring: Sequence[str],
    plot: Plot,
) -> list[Look]:
    """A look for each run, given its label's settings and all the runs that figures are made of.

    The method sets colour and marker, and whatever else differs sets the line.
    """
    rows, every = settings_of(runs), settings_of(among)
    named = list(dict.fromkeys(key for name in names for key in name))
    hue = [plot.hue] if plot.hue else method_keys(every, differing(every, ignoring))
    hue = [key for key in hue if key != plot.style or plot.hue]
    rest = [key for key in named if key not in hue]
    if not plot.hue and len(_order(rows, hue)) == 1:
        free = [key for key in rest if key != plot.style]
        if len(_order(rows, free)) > 1:  # one method, so its curves may take the colours
            hue, rest = free, [key for key in rest if key not in free]
    rest += [plot.style] if plot.style else []
    colours, lines = _order([*every, *rows], hue), _order(rows, rest)
    found = []
    for row in rows:
        colour, line = colours[_values(row, hue)], lines[_values(row, rest)]
        crowded = len(lines) > _MAX_LINES
        marker = line if plot.style or crowded else colour
        found.append(Look(colour, marker, 0 if crowded and not plot.style else line, len(colours)))
    return found


def _order(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], int]:
    distinct = dict.fromkeys(_values(row, keys) for row in rows)
    return {values: index for index, values in enumerate(distinct)}


def _values(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row.get(key) for key in keys)
