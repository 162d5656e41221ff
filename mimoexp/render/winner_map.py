"""A map of the best method over two parameters."""

from collections.abc import Sequence
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from mimoexp._errors import ConfigError
from mimoexp.analysis.grid import Grid, leaders, ordered
from mimoexp.analysis.slips import slip_notes
from mimoexp.analysis.words import capitalised, in_words, short, title, value_words
from mimoexp.render.canvas import Keys, add_legend, panel_grid
from mimoexp.render.drawing import set_word_ticks
from mimoexp.render.looks import Look
from mimoexp.render.style import line_style, paper_style

_TIE = "0.85"
Place = tuple[Any, ...]


def winner_map(grid: Grid, metric: str, into: Axes | None = None) -> Figure:
    """The last condition runs across and the one before it up. Any others get panels."""
    parts: dict[Place, list[Place]] = {}
    for cell in grid.cells:
        parts.setdefault(cell[:-2], []).append(cell)
    runs = (run for cell in grid.cells.values() for run in cell.values())
    note = "\n".join(slip_notes(runs)) if metric == "mse" else None
    if into is not None:
        if len(parts) > 1:
            raise ConfigError(f"One ax holds one map. Select one value of {grid.conditions[0]}.")
        add_legend(into, _fill([into], grid, parts, metric), note)
        return cast(Figure, into.get_figure(root=True))
    with paper_style():
        rows = len({cell[-2:-1] for cell in grid.cells})
        figure = panel_grid(len(parts), 0.75 + min(0.3 * rows, 2.4))
        add_legend(figure, _fill(figure.axes, grid, parts, metric), note)
    return figure


def _fill(panels: Sequence[Axes], grid: Grid, parts: dict[Place, list[Place]], metric: str) -> Keys:
    count = len(grid.methods)
    looks = {
        method: line_style(Look(index, index, 1, count), linestyle="none", markersize=4.5)
        for index, method in enumerate(grid.methods)
    }
    best = {cell: leaders(runs, metric) for cell, runs in grid.cells.items()}
    xs = ordered([cell[-1] if cell else None for cell in grid.cells])
    ys = ordered([cell[-2] if len(cell) > 1 else None for cell in grid.cells])
    places = in_words([dict(zip(grid.conditions, part, strict=False)) for part in parts])
    for axes, cells, place in zip(panels, parts.values(), places, strict=True):
        for cell in cells:
            y, x = (None, None, *cell)[-2:]
            _tile(axes, xs.index(x), ys.index(y), [looks[m] for m in looks if m in best[cell]])
        _label(axes, grid.conditions[-2:], xs, ys)
        heading = f"Best {short(metric)}" + (f", {place}" if place else "")
        axes.set_title(capitalised(heading), parse_math=False)
    shown = {method for methods in best.values() for method in methods}
    keys: Keys = {m: Line2D([], [], **looks[m]) for m in grid.methods if m in shown}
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
