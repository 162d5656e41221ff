"""Draws curves at the size and in the type of an IEEE column."""

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from mimoexp.analysis.grouping import SNR_KEYS
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.series import Panel, Series
from mimoexp.analysis.words import title
from mimoexp.render.canvas import Keys, add_legend, panel_grid
from mimoexp.render.display import number
from mimoexp.render.style import GREY, colour, dashes, line_style, paper_style
from mimoexp.results.intervals import RATES, SQUARED_ERRORS

_LOG_METRICS = (RATES | SQUARED_ERRORS | {"sums", "products"}) - {"slips", "diverged"}
_MAX_MARKERS = 25  # beyond this many points a curve gets a band and a few markers
_NO_ERRORS = "No errors seen"
_ARROW: dict[str, Any] = {"marker": r"$\downarrow$", "markersize": 6, "linestyle": "none"}
_LINEAR_X = ("step", "tau", "assume.snr", *SNR_KEYS)


def compose(plot: Plot, panels: Sequence[Panel], into: Axes | None = None) -> Figure:
    """A new figure, or the figure of the axes given, whose style is left as its owner has it."""
    if into is not None:
        add_legend(into, _fill([into], plot, panels), plot.note)
        return cast(Figure, into.get_figure(root=True))
    with paper_style():
        tallest = 0.6 + 0.24 * max(len(panel.series) for panel in panels)
        figure = panel_grid(len(panels), None if plot.x else tallest, share_y=bool(plot.x))
        add_legend(figure, _fill(figure.axes, plot, panels), plot.note)
        for axes in figure.axes:
            if (place := axes.get_subplotspec()) and not place.is_first_col():
                axes.set_ylabel("")
    return figure


def _fill(grid: Sequence[Axes], plot: Plot, panels: Sequence[Panel]) -> Keys:
    every = [series for panel in panels for series in panel.series]
    usual = plot.y in _LOG_METRICS and plot.target is None
    logarithmic = plot.yscale == "log" if plot.yscale else usual
    # A perfect tracker's MSE of 0 has no place on a log axis.
    logarithmic &= any(((each.y > 0) | (each.high > 0)).any() for each in every)
    floor = _floor(every) if logarithmic else None
    keys: Keys = {}
    draw: Callable[..., Keys] = _draw_curves if plot.x else _draw_dots
    for axes, panel in zip(grid, panels, strict=True):
        keys |= draw(axes, plot, panel, floor)
        axes.set_title(panel.title, parse_math=False)
    for axes in grid if plot.x and floor else ():  # last, since panels may share this axis
        axes.set_yscale("log")
        if _NO_ERRORS in keys and floor:
            top = max(axes.get_ylim()[1], 10 * floor)
            axes.set_ylim(floor * (floor / top) ** 0.035, top)
        label_decades(axes.yaxis, *axes.get_ylim())
    curves = dict.fromkeys(series.label for series in every if series.label in keys)
    return {label: keys[label] for label in [*curves, *sorted(keys.keys() - curves.keys())]}


def _floor(every: Sequence[Series]) -> float:
    """Where points without errors go: below all others. Their bounds might lie above those."""
    values = np.concatenate([series.y[series.y > 0] for series in every])
    bounds = np.concatenate([series.high[series.high > 0] for series in every])
    return float(np.concatenate([values / 3, bounds]).min())


def _draw_curves(axes: Axes, plot: Plot, panel: Panel, floor: float | None) -> Keys:
    """`floor` is None on a linear axis."""
    keys: Keys = {}
    for index, series in enumerate(panel.series):
        look = line_style(series.look, linestyle="none") if panel.ticks else line_style(series.look)
        aside = (index + 0.5) / len(panel.series) - 0.5
        shown = series.y > 0 if floor else np.isfinite(series.y)
        places = series.x + 0.5 * aside * bool(panel.ticks)
        x, y, low, high = (
            np.where(shown, each, np.nan) for each in (places, series.y, series.low, series.high)
        )
        dense = x.size > _MAX_MARKERS
        spacing = (0.15 * index / len(panel.series), 0.15) if dense else None
        if shown.any():
            (keys[series.label],) = axes.plot(x, y, **look, markevery=spacing, label=series.label)
            # An interval widens the axis only so far: that of one error spans decades.
            limits = axes.dataLim.frozen()
            if dense:
                axes.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)
            else:
                axes.vlines(x, low, high, color=look["color"], linewidth=0.7)
            if floor:
                axes.dataLim.set(limits)
                ends = np.nanmin(np.fmax(low, y / 2)), np.nanmax(np.fmin(high, 3 * y))
                axes.update_datalim([(x[shown][0], end) for end in ends])
        unseen = ~shown & (series.high > 0)
        if floor and unseen.any():
            figure = cast(Figure, axes.get_figure(root=True))
            shifted = offset_copy(axes.transData, figure, 10 * aside, units="points")
            at = places[unseen][:: -(-unseen.sum() // _MAX_MARKERS)]
            points = np.column_stack([at, np.full(at.size, floor)])
            axes.plot(*points.T, color=look["color"], transform=shifted, **_ARROW)
            axes.update_datalim(points)
            keys.setdefault(series.label, Line2D([], [], **look))
            keys[_NO_ERRORS] = Line2D([], [], color=GREY, **_ARROW)
    colours = {series.label: colour(series.look) for series in panel.series}
    for bound in panel.bounds:
        shared = len({colours[owner] for owner in bound.owners}) > 1
        style: dict[str, Any] = {"linestyle": dashes(bound.name), "linewidth": 0.9}
        if panel.ticks or bound.x.size == 1:
            style = {"linestyle": "none", "marker": "_", "markersize": 9}
        axes.plot(bound.x, bound.y, color=GREY if shared else colours[bound.owners[0]], **style)
        keys[bound.name] = Line2D([], [], color=GREY, **style)
    if panel.ticks:
        set_word_ticks(axes, panel.ticks)
    else:
        _scale_x(axes, plot, np.concatenate([series.x for series in panel.series]))
    axes.set_xlabel(plot.xlabel or title(plot.x or ""), parse_math=False)
    axes.set_ylabel(plot.ylabel or title(plot.y), parse_math=False)
    return keys


def set_word_ticks(axes: Axes, words: Sequence[str]) -> None:
    slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    crowded = len(words) * (max(map(len, words)) + 1) > 48
    words = [re.sub(r"^-(?=\d)", "\N{MINUS SIGN}", each) for each in words]
    axes.set_xticks(range(len(words)), words, parse_math=False, **(slanted if crowded else {}))
    axes.set_xlim(-0.5, len(words) - 0.5)


def _scale_x(axes: Axes, plot: Plot, x: Any) -> None:
    spread_out = plot.x not in _LINEAR_X and 0 < 20 * x.min() <= x.max()
    if plot.xscale == "log" or (plot.xscale is None and spread_out):
        axes.set_xscale("log")
        label_decades(axes.xaxis, x.min(), x.max())
    elif (points := np.unique(x)).size <= 9 and (np.diff(points) >= np.ptp(x) / 10).all():
        axes.set_xticks(points, [f"{each:.6g}".replace("-", "\N{MINUS SIGN}") for each in points])
    else:
        whole = bool(np.all(x == np.round(x)))
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))


def label_decades(axis: Any, low: float, high: float) -> None:
    """Powers of ten, or plain numbers where the axis spans too few of them."""
    if high < 100 * low:
        fine = high < 4 * low
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]) if fine else LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(ticks)
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _draw_dots(axes: Axes, plot: Plot, panel: Panel, floor: float | None) -> Keys:
    """Runs that sweep no number: a row each."""
    keys: Keys = {}
    for row, series in enumerate(panel.series):
        look, y, high = line_style(series.look), series.y[-1], series.high[-1]
        if y > 0 or not floor:
            axes.hlines(row, series.low[-1], high, color=look["color"], linewidth=0.9)
            axes.plot(y, row, **look)
            axes.annotate(
                number(y), (y, row), (0, 3), textcoords="offset points", ha="center", fontsize=7
            )
        elif high > 0:
            arrow: dict[str, Any] = _ARROW | {"marker": r"$\leftarrow$"}
            axes.plot(floor, row, color=look["color"], **arrow)
            keys[_NO_ERRORS] = Line2D([], [], color=GREY, **arrow)
        for each in panel.bounds:
            if series.label in each.owners:
                (keys[each.name],) = axes.plot(
                    [each.y[-1]] * 2, [row - 0.5, row + 0.5], color=GREY, ls=dashes(each.name)
                )
    names = [textwrap.fill(series.label, 36) for series in panel.series]
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.7)
    axes.margins(x=0.08)
    axes.set_xlabel(plot.ylabel or title(plot.y), parse_math=False)
    if floor:
        axes.set_xscale("log")
        label_decades(axes.xaxis, *axes.get_xlim())
    elif all(series.y[-1] > 0 for series in panel.series):
        axes.set_xlim(0, 1.1 * axes.dataLim.xmax)
    sns.despine(ax=axes)
    return keys
