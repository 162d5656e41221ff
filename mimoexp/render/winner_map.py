"""A map of the best method over two parameters."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from mimoexp._errors import ConfigError
from mimoexp.analysis.contest import Place, Winners
from mimoexp.analysis.grouping import ordered
from mimoexp.analysis.looks import Look
from mimoexp.analysis.words import capitalised, in_words, short, title, value_words
from mimoexp.render.canvas import Keys, compose, panel_grid
from mimoexp.render.curves import set_word_ticks
from mimoexp.render.style import line_style

_TIE = "0.85"


def winner_map(winners: Winners, into: Axes | None = None) -> Figure:
    """The last condition runs across and the one before it up. Any others get panels."""
    parts: dict[Place, list[Place]] = {}
    for cell in winners.leaders:
        parts.setdefault(cell[:-2], []).append(cell)
    if into is not None and len(parts) > 1:
        raise ConfigError(f"One ax holds one map. Select one value of {winners.conditions[0]}.")
    height = 0.75 + min(0.3 * len({cell[-2:-1] for cell in winners.leaders}), 2.4)
    new, note = partial(panel_grid, len(parts), height), "\n".join(winners.notes)
    return compose(new, partial(_fill, winners, parts), into, note)


def _fill(winners: Winners, parts: dict[Place, list[Place]], panels: Sequence[Axes]) -> Keys:
    best, count = winners.leaders, len(winners.methods)
    looks = {
        method: line_style(Look(index, index, 1, count), linestyle="none", markersize=4.5)
        for index, method in enumerate(winners.methods)
    }
    xs = ordered([cell[-1] if cell else None for cell in best])
    ys = ordered([cell[-2] if len(cell) > 1 else None for cell in best])
    places = in_words([dict(zip(winners.conditions, part, strict=False)) for part in parts])
    for axes, cells, place in zip(panels, parts.values(), places, strict=True):
        for cell in cells:
            y, x = (None, None, *cell)[-2:]
            _tile(axes, xs.index(x), ys.index(y), [looks[m] for m in looks if m in best[cell]])
        _label(axes, winners.conditions[-2:], xs, ys)
        heading = f"Best {short(winners.metric)}" + (f", {place}" if place else "")
        axes.set_title(capitalised(heading), parse_math=False)
    shown = {method for methods in best.values() for method in methods}
    keys: Keys = {m: Line2D([], [], **looks[m]) for m in winners.methods if m in shown}
    if any(len(methods) > 1 for methods in best.values()):
        keys["Tie of those marked"] = Patch(facecolor=_TIE, edgecolor="none")
    return keys


def _tile(axes: Axes, x: int, y: int, looks: list[dict[str, Any]]) -> None:
    """A winner's tile has its tint. Markers say who won or tied, also in black and white."""
    if not looks:
        return
    tint = [0.6 + 0.4 * part for part in to_rgb(looks[0]["color"])]
    face: Any = _TIE if len(looks) > 1 else tint
    axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=face, edgecolor="white", lw=0.8))
    across = min(len(looks), 3)
    rows = -(-len(looks) // across)
    for index, look in enumerate(looks):
        row, column = divmod(index, across)
        offsets = (column + 0.5) / across - 0.5, 0.5 - (row + 0.5) / rows
        axes.plot(x + 0.8 * offsets[0], y + 0.8 * offsets[1], **look)


def _label(axes: Axes, keys: Sequence[str], xs: list[Any], ys: list[Any]) -> None:
    y, x = ("", "", *keys)[-2:]
    set_word_ticks(axes, [value_words(x, value) if x else "" for value in xs])
    axes.set_yticks(range(len(ys)), [value_words(y, v) if y else "" for v in ys], parse_math=False)
    axes.set_ylim(-0.5, len(ys) - 0.5)
    axes.set_xlabel(title(x), parse_math=False)
    axes.set_ylabel(title(y).replace(" ", "\n", len(ys) < 3), parse_math=False)
    axes.tick_params(length=0)
    axes.grid(False)
