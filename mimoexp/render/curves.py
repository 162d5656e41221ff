"""Draws curves at the size and in the type of an IEEE column."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from mimoexp.analysis.grouping import SNR_KEYS
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.series import Chart, Panel, Series
from mimoexp.render.canvas import Keys, compose, panel_grid
from mimoexp.render.numbers import number
from mimoexp.render.style import GREY, colour, dashes, line_style

_MAX_MARKERS = 25  # beyond this many points a curve gets a band and a few markers
_LINEAR_X = ("step", "tau", "assume.snr", *SNR_KEYS)
_FAR = 1e3  # dB; an interval without an end runs off the axis


def draw_chart(chart: Chart, into: Axes | None = None) -> Figure:
    plot, panels = chart.plot, chart.panels

    def fill(grid: Sequence[Axes]) -> Keys:
        keys: Keys = {}
        for axes, panel in zip(grid, panels, strict=True):
            if plot.x:
                keys |= _draw_curves(axes, plot, panel, chart.scatter)
            else:
                keys |= _draw_dots(axes, plot, panel)
            if chart.level is not None:
                axes.axhline(chart.level, color=GREY, linewidth=0.9, zorder=1)
            axes.set_title(panel.title, parse_math=False)
            if into is None and (place := axes.get_subplotspec()) and not place.is_first_col():
                axes.set_ylabel("")
        if plot.x and plot.yscale == "log":
            for axes in grid:  # last, since panels may share this axis
                axes.set_yscale("log")
                label_decades(axes.yaxis, *axes.get_ylim())
        bounds = {bound.name for panel in panels for bound in panel.bounds}
        return dict(sorted(keys.items(), key=lambda key: key[0] in bounds))

    height = None if plot.x else 0.6 + 0.24 * max(len(panel.series) for panel in panels)
    return compose(
        lambda: panel_grid(len(panels), height, share_y=bool(plot.x)), fill, into, plot.note or ""
    )


def _has_a_place(plot: Plot, y: Any) -> Any:
    """A point with no errors has none on a log axis, or in decibels."""
    return y > 0 if plot.yscale == "log" else np.isfinite(y)


def _draw_curves(axes: Axes, plot: Plot, panel: Panel, scatter: bool) -> Keys:
    keys: Keys = {}
    for index, series in enumerate(panel.series):
        look = line_style(series.look)
        if panel.ticks or scatter:
            look["linestyle"] = "none"
        place = (index + 0.5) / len(panel.series)
        if _has_a_place(plot, series.y).any():
            x = series.x + 0.5 * (place - 0.5) * bool(panel.ticks)
            keys[series.label] = _draw_curve(axes, plot, series, x, look, place)
        elif (series.high > series.y).any():  # an exact 0, such as a perfect MSE, goes unsaid
            keys[f"{series.label} (no errors seen)"] = Line2D([], [], **look)
    colours = {series.label: colour(series.look) for series in panel.series}
    for bound in panel.bounds:
        shared = len({colours[owner] for owner in bound.owners}) > 1
        style: dict[str, Any] = {"linestyle": dashes(bound.name), "linewidth": 0.9}
        if panel.ticks or bound.x.size == 1:
            style = {"linestyle": "none", "marker": "_", "markersize": 9}
        y = np.where(_has_a_place(plot, bound.y), bound.y, np.nan)
        axes.plot(bound.x, y, color=GREY if shared else colours[bound.owners[0]], **style)
        keys[bound.name] = Line2D([], [], color=GREY, **style)
    if panel.ticks:
        set_word_ticks(axes, panel.ticks)
    else:
        _scale_x(axes, plot, np.concatenate([series.x for series in panel.series]), scatter)
    axes.set_xlabel(plot.xlabel or "", parse_math=False)
    room = 30 if panel.ticks else 80  # slanted words take some of the height
    axes.set_ylabel(
        textwrap.fill(plot.ylabel or "", room, replace_whitespace=False), parse_math=False
    )
    return keys


def _draw_curve(
    axes: Axes, plot: Plot, series: Series, x: Any, look: dict[str, Any], place: float
) -> Line2D:
    """`place`, from 0 to 1, keeps the few markers of dense curves apart."""
    shown = _has_a_place(plot, series.y)
    ends = np.nan_to_num([series.low, series.high], nan=np.nan, posinf=_FAR, neginf=-_FAR)
    y, low, high = np.where(shown, [series.y, *ends], np.nan)
    dense = x.size > _MAX_MARKERS and look["linestyle"] != "none"
    spacing = (0.15 * place, 0.15) if dense else None
    (line,) = axes.plot(x, y, **look, markevery=spacing, label=series.label)
    limits = axes.dataLim.frozen()
    if dense:
        axes.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)
    else:
        axes.vlines(x, low, high, color=look["color"], linewidth=0.7)
    if plot.yscale == "log" or plot.db or plot.target is not None:
        # An interval widens the axis only so far: that of one error spans decades.
        least, most = (y / 2, 3 * y) if plot.yscale == "log" else (y - 3, y + 5)
        axes.dataLim.set(limits)
        reach = np.nanmin(np.fmax(low, least)), np.nanmax(np.fmin(high, most))
        axes.update_datalim([(x[shown][0], end) for end in reach])
    return line


def set_word_ticks(axes: Axes, words: Sequence[str]) -> None:
    slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    crowded = len(words) * (max(map(len, words)) + 1) > 48
    words = [re.sub(r"^-(?=\d)", "\N{MINUS SIGN}", each) for each in words]
    axes.set_xticks(range(len(words)), words, parse_math=False, **(slanted if crowded else {}))
    axes.set_xlim(-0.5, len(words) - 0.5)


def _scale_x(axes: Axes, plot: Plot, x: Any, scatter: bool) -> None:
    spread_out = plot.x not in _LINEAR_X and 0 < 20 * x.min() <= x.max()
    if plot.xscale == "log" or (plot.xscale is None and spread_out):
        axes.set_xscale("log")
        label_decades(axes.xaxis, x.min(), x.max())
    elif (
        (points := np.unique(x)).size <= 9
        and not scatter
        and (np.diff(points) >= np.ptp(x) / 10).all()
    ):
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


def _draw_dots(axes: Axes, plot: Plot, panel: Panel) -> Keys:
    """Runs that sweep no number: a row each."""
    keys: Keys = {}
    for row, series in enumerate(panel.series):
        look, y, high = line_style(series.look), series.y[-1], series.high[-1]
        if _has_a_place(plot, y):
            axes.hlines(row, series.low[-1], high, color=look["color"], linewidth=0.9)
            axes.plot(y, row, **look)
            above: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": 7}
            axes.annotate(number(y), (y, row), (0, 3), **above)
        else:
            words, edge = "no errors seen" if high > y else "0", axes.get_yaxis_transform()
            axes.text(0.02, row, words, transform=edge, va="center", fontsize=7)
        for each in panel.bounds:
            if series.label in each.owners:
                (keys[each.name],) = axes.plot(
                    [each.y[-1]] * 2, [row - 0.5, row + 0.5], color=GREY, ls=dashes(each.name)
                )
    names = [textwrap.fill(series.label, 36) for series in panel.series]
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.7)
    axes.margins(x=0.08)
    axes.set_xlabel(plot.ylabel or "", parse_math=False)
    if plot.yscale == "log":
        axes.set_xscale("log")
        label_decades(axes.xaxis, *axes.get_xlim())
    elif all(series.y[-1] > 0 for series in panel.series) and not plot.db:
        axes.set_xlim(0, 1.1 * axes.dataLim.xmax)
    sns.despine(ax=axes)
    return keys
