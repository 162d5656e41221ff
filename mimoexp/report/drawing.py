"""Draws a figure at the size and in the type of an IEEE column. The only user of seaborn."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from mimoexp.report.display import number
from mimoexp.report.plot import AXIS_LABELS, Plot
from mimoexp.report.series import Panel, Series
from mimoexp.report.style import COLUMN, GREY, PAGE, STYLE, Look, dashes, looks

_LOG_METRICS = frozenset({"ber", "ser", "mse", "nmse", "sums", "products"})
_MAX_LEGEND = 24
_MAX_MARKERS = 25  # beyond this many points a curve gets a band and a few markers
_UPPER_BOUND: dict[str, Any] = {"marker": r"$\downarrow$", "markersize": 6, "linestyle": "none"}


def draw(plot: Plot, panels: Sequence[Panel], stem: Path) -> list[Path]:
    paths = [stem.with_suffix(".png"), stem.with_suffix(".pdf")]
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # A label in a script that the fonts lack is drawn as boxes, which says it well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = compose(plot, panels)
        figure.savefig(paths[0], dpi=300)
        figure.set_layout_engine("none")
        figure.savefig(paths[1], metadata={"CreationDate": None})
    return paths


def compose(plot: Plot, panels: Sequence[Panel]) -> Figure:
    look = looks(list(dict.fromkeys(label for panel in panels for label in panel.labels)))
    logarithmic = plot.yscale == "log" if plot.yscale else plot.y in _LOG_METRICS
    # A perfect tracker's MSE of 0 has no place on a log axis.
    logarithmic &= any(_drawable(each).any() for panel in panels for each in panel.series)
    columns = 1 if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = -(-len(panels) // columns)
    width = COLUMN if columns == 1 else PAGE
    side_by_side = columns > 1 and plot.x is not None
    figure = Figure(layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=side_by_side).ravel()
    for spare in grid[len(panels) :]:
        spare.remove()
    keys: dict[str, Line2D] = {}
    for axes, panel in zip(grid, panels, strict=False):
        if plot.x is None:
            keys |= _draw_dots(axes, plot, panel, look, logarithmic)
        else:
            keys |= _draw_curves(axes, plot, panel, look, logarithmic)
        axes.set_title(panel.title, parse_math=False)
    for index, axes in enumerate(figure.axes):  # last, since panels may share this axis
        if plot.x is not None and logarithmic:
            axes.set_yscale("log")
            _label_decades(axes.yaxis, *axes.get_ylim())
        if index % columns:
            axes.set_ylabel("")
    height = 0.6 + 0.24 * len(look) if plot.x is None else 2.45 if rows == 1 else 2.05
    order = [*(label for label in look if label in keys), *sorted(set(keys) - set(look))]
    legend_height = _add_legend(figure, [(label, keys[label]) for label in order], width)
    figure.set_size_inches(width, min(rows * height + legend_height, 60))
    return figure


def _drawable(series: Series) -> Any:
    return (series.y > 0) | (series.high > 0)


def _draw_curves(
    axes: Axes, plot: Plot, panel: Panel, look: dict[str, Look], logarithmic: bool
) -> dict[str, Line2D]:
    keys = {}
    for index, series in enumerate(panel.series):
        colour, marker = look[series.label]
        shown = series.y > 0 if logarithmic else np.isfinite(series.y)
        x, y, low, high = (
            np.where(shown, each, np.nan) for each in (series.x, series.y, series.low, series.high)
        )
        dense = x.size > _MAX_MARKERS
        spacing = (0.15 * index / len(panel.series), 0.15) if dense else None
        if shown.any():
            (keys[series.label],) = axes.plot(x, y, color=colour, marker=marker, markevery=spacing)
            # An interval widens the axis only so far: that of one error spans decades.
            limits = axes.dataLim.frozen()
            if dense:
                axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
            else:
                axes.vlines(x, low, high, color=colour, linewidth=0.7)
            if logarithmic:
                axes.dataLim.set(limits)
                ends = np.nanmin(np.fmax(low, y / 2)), np.nanmax(np.fmin(high, 3 * y))
                axes.update_datalim([(x[shown][0], end) for end in ends])
        unseen = ~shown & (series.high > 0)
        if unseen.any():
            # Runs of one length have the same bound, so each curve's arrows step aside a little.
            aside = 10 * (index + 0.5) / len(panel.series) - 5
            shifted = offset_copy(axes.transData, cast(Figure, axes.figure), aside, units="points")
            points = np.column_stack([series.x, series.high])[unseen]
            points = points[:: -(-len(points) // _MAX_MARKERS)]
            axes.plot(*points.T, color=colour, transform=shifted, **_UPPER_BOUND)
            axes.update_datalim(points)
            keys.setdefault(series.label, Line2D([], [], color=colour, marker=marker))
            keys["No errors: upper bound"] = Line2D([], [], color=GREY, **_UPPER_BOUND)
    for bound in panel.bounds:
        shared = len(bound.owners) == len(panel.series) > 1
        style: dict[str, Any] = {"linestyle": dashes(bound.name), "linewidth": 0.9}
        marker = "_" if bound.x.size == 1 else "none"
        colour = GREY if shared else look[bound.owners[0]].colour
        axes.plot(bound.x, bound.y, color=colour, marker=marker, **style)
        keys[bound.name] = Line2D([], [], color=GREY, **style)
    _scale_x(axes, plot, np.concatenate([series.x for series in panel.series]))
    axes.set_xlabel(plot.xlabel or AXIS_LABELS.get(plot.x or "", plot.x or ""), parse_math=False)
    axes.set_ylabel(plot.ylabel or AXIS_LABELS.get(plot.y, plot.y), parse_math=False)
    return keys


def _scale_x(axes: Axes, plot: Plot, x: Any) -> None:
    spread_out = plot.x not in ("step", "tau", "snr", "assume.snr") and 0 < 20 * x.min() <= x.max()
    if plot.xscale == "log" or (plot.xscale is None and spread_out):
        axes.set_xscale("log")
        _label_decades(axes.xaxis, x.min(), x.max())
    elif 1 < (points := np.unique(x)).size <= 9 and np.diff(points).min() >= np.ptp(x) / 10:
        axes.set_xticks(points, [f"{each:.4g}".replace("-", "\N{MINUS SIGN}") for each in points])
    else:
        whole = bool(np.all(x == np.round(x)))
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))


def _label_decades(axis: Any, low: float, high: float) -> None:
    """Powers of ten, or plain numbers where the axis spans too few of them."""
    if high < 100 * low:
        fine = high < 4 * low
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]) if fine else LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(ticks)
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _draw_dots(
    axes: Axes, plot: Plot, panel: Panel, look: dict[str, Look], logarithmic: bool
) -> dict[str, Line2D]:
    """Runs that sweep no number: a row each."""
    keys = {}
    for row, series in enumerate(panel.series):
        colour, y, high = look[series.label].colour, series.y[-1], series.high[-1]
        if y > 0 or not logarithmic:
            axes.hlines(row, series.low[-1], high, color=colour, linewidth=0.9)
            axes.plot(y, row, color=colour, marker="o")
            axes.annotate(
                number(y), (y, row), (0, 3), textcoords="offset points", ha="center", fontsize=7
            )
        elif high > 0:
            bound: dict[str, Any] = _UPPER_BOUND | {"marker": r"$\leftarrow$"}
            axes.plot(high, row, color=colour, **bound)
            keys["No errors: upper bound"] = Line2D([], [], color=GREY, **bound)
        for each in panel.bounds:
            if series.label in each.owners:
                (keys[each.name],) = axes.plot(
                    [each.y[-1]] * 2, [row - 0.5, row + 0.5], color=GREY, ls=dashes(each.name)
                )
    names = [textwrap.fill(series.label, 36) for series in panel.series]
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.7)
    axes.margins(x=0.08)
    axes.set_xlabel(plot.ylabel or AXIS_LABELS.get(plot.y, plot.y), parse_math=False)
    if logarithmic:
        axes.set_xscale("log")
        _label_decades(axes.xaxis, *axes.get_xlim())
    elif all(series.y[-1] > 0 for series in panel.series):
        axes.set_xlim(0, 1.1 * axes.dataLim.xmax)
    sns.despine(ax=axes)
    return keys


def _add_legend(figure: Figure, keys: list[tuple[str, Line2D]], width: float) -> float:
    """Put the legend below the axes, where it hides no data. Returns its height in inches."""
    if not keys:
        return 0.0
    if len(keys) > _MAX_LEGEND:  # the colours then run through a scale, which a few explain
        keys = [keys[round(each)] for each in np.linspace(0, len(keys) - 1, 10)]
    names = [textwrap.fill(label, int(18 * width)) for label, _ in keys]
    longest = max(len(line) for name in names for line in name.split("\n"))
    columns = max(1, min(len(keys), int(width / (0.42 + 0.046 * longest))))
    legend = figure.legend(
        [key for _, key in keys], ["-"] * len(keys), loc="outside lower center", ncols=columns
    )
    # Set afterwards, since matplotlib reads meaning into a leading underscore and dollar signs.
    for entry, name in zip(legend.get_texts(), names, strict=True):
        entry.set(text=name, parse_math=False)
    return 0.1 + 0.135 * -(-sum(name.count("\n") + 1 for name in names) // columns)
