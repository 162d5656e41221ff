"""An ablation's forest plot: each effect with its interval, beside the line of no effect."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mimoexp.analysis.effects import Cell, Effect, notes_on
from mimoexp.analysis.looks import Look
from mimoexp.analysis.words import in_words, short
from mimoexp.render.canvas import Keys, compose
from mimoexp.render.numbers import ratio
from mimoexp.render.style import COLUMN, GREY, PAGE, PaperFigure, line_style

_FILLABLE = (0, 1, 2, 3, 6, 8, 10, 11)  # markers that have an inside


def forest(
    cells: Sequence[Cell], metrics: Sequence[str], into: Axes | None = None, note: str | None = None
) -> Figure:
    """A panel per metric, a row per effect, and in it a point per cell of the base's sweep."""
    labels = _labels(cells, metrics[0])
    lines = max(label.count("\n") + 1 for label in labels.values())
    height = 0.6 + len(labels) * max(0.1 + 0.13 * lines, 0.08 * (len(cells) + 1))

    def new() -> Figure:
        size = COLUMN if len(metrics) == 1 else PAGE, min(height, 60)
        figure = PaperFigure(size, layout="constrained")
        figure.subplots(1, len(metrics), sharey=True)
        return figure

    def fill(grid: Sequence[Axes]) -> Keys:
        panels = [_panel(axes, cells, metric) for axes, metric in zip(grid, metrics, strict=False)]
        return panels[0]  # they have the same legend

    return compose(new, fill, into, "\n".join(notes_on(cells, metrics)) if note is None else note)


def _labels(cells: Sequence[Cell], metric: str) -> dict[str, str]:
    effects = [effect for cell in cells for effect in cell.effects(metric)]
    effects.sort(key=lambda effect: effect.run is None)
    return {effect.label: textwrap.fill(effect.words, 30) for effect in effects}


def _panel(axes: Axes, cells: Sequence[Cell], metric: str) -> Keys:
    labels, keys = _labels(cells, metric), Keys()
    rows = {label: row for row, label in enumerate(labels)}
    axes.axvline(0, color=GREY, linewidth=0.7)
    names = in_words([cell.place for cell in cells])
    for index, (cell, name) in enumerate(zip(cells, names, strict=True)):
        marker = _FILLABLE[index % len(_FILLABLE)]
        look = line_style(Look(index, marker, 0, len(cells)), linestyle="none")
        aside = 0.7 * ((index + 0.5) / len(cells) - 0.5)
        for effect in cell.effects(metric):
            _point(axes, effect, rows[effect.label] + aside, look)
        if name:
            keys[name] = Line2D([], [], **dict(look, markerfacecolor=look["color"]))
    for meaning, face in [("Filled: significant", GREY), ("Open: not significant", "none")]:
        keys[meaning] = Line2D([], [], color=GREY, marker="o", markerfacecolor=face, ls="none")
    axes.set_yticks(range(len(labels)), list(labels.values()), parse_math=False)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(False, axis="y")
    for row in range(1, len(labels)):
        axes.axhline(row - 0.5, color="0.88", linewidth=0.5)
    axes.margins(x=0.08)
    axes.set_xlabel(f"Change in {short(metric)} (dB)", parse_math=False)
    sns.despine(ax=axes)
    return keys


def _point(axes: Axes, effect: Effect, row: float, look: dict[str, Any]) -> None:
    size = effect.size
    if isinstance(size, str) or not math.isfinite(size.value):
        # A ratio to or of zero has no place on this axis, so it is given in words.
        text: dict[str, Any] = {"va": "center", "fontsize": 7, "color": look["color"]}
        axes.annotate(ratio(size), (0, row), (3, 0), textcoords="offset points", **text)
        return
    if size.low is not None and size.high is not None:
        axes.hlines(row, size.low, size.high, color=look["color"], linewidth=0.9)
    face = look["color"] if effect.significant else "white"
    axes.plot(size.value, row, **dict[str, Any](look, markerfacecolor=face))
