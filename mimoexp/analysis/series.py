"""The numbers that a figure draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp.analysis import grouping, quantities, words
from mimoexp.analysis.caveats import caveats
from mimoexp.analysis.grouping import SNR_KEYS, labels, longest, settings, settings_of, snr_key
from mimoexp.analysis.looks import Look, looks
from mimoexp.analysis.metrics import is_error
from mimoexp.analysis.pivot import pivot_of
from mimoexp.analysis.plot import CURVES_PER_PANEL, Plot
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.quantities import DERIVED, OPERATIONS, matching, position
from mimoexp.analysis.required import crossing
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.intervals import curve_intervals

MAX_POINTS = 1000  # of a learning curve: a column is no wider at 300 dpi
_MAX_PANELS = 12
_BOUNDS = {"bcrb": "BCRB", "mse_asymptotic": "Asymptote"}  # in the legend
_BOUNDS |= dict.fromkeys(["ber_theory", "raw_ber_theory", "ser_theory"], "Theory")


@dataclass(frozen=True)
class Series:
    label: str
    look: Look
    x: Real
    y: Real
    low: Real  # NaN where there is no interval
    high: Real


@dataclass(frozen=True)
class Bound:
    name: str
    owners: list[str]  # labels of the series that it belongs to
    x: Real
    y: Real


@dataclass(frozen=True)
class Panel:
    title: str
    series: list[Series]
    bounds: list[Bound]
    ticks: list[str]  # where x is not a number: the words at positions 0, 1, ...


@dataclass(frozen=True)
class Chart:
    plot: Plot  # with its axes, its labels and its note settled
    panels: list[Panel]
    scatter: bool = False  # its points are random scenarios, which no line joins
    level: float | None = None  # of a horizontal line to compare with


def charts(runs: Sequence[Run], plots: Sequence[Plot], among: Sequence[Run] = ()) -> list[Chart]:
    """Those that have something to draw. Curves look as in any figure of the runs `among`."""
    found = []
    for plot in plots:
        along = [plot.x, *DERIVED.get(plot.x or "", ())]
        if chosen := pool(matching(runs, plot.where), along):
            settled = _settled(plot, chosen)
            if content := _panels(chosen, settled, pool(among or runs, along)):
                scatter = not {"sample", *grouping.drawn_keys(runs)}.isdisjoint(along)
                settled = replace(settled, yscale=_yscale(settled, content))
                found.append(Chart(settled, content, scatter))
    return found


def first_chart(
    runs: Sequence[Run], plots: Sequence[Plot], among: Sequence[Run], one_panel: bool
) -> Chart:
    """That of the first plot which has something to draw. Raises ConfigError."""
    chart = next((each for plot in plots for each in charts(runs, [plot], among)), None)
    plot = chart.plot if chart else plots[-1]
    if chart is None:
        cause = f"no run has {plot.y} against {plot.x or 'the sweep'}"
        cause = cause if plot.target is None else f"no curve crosses {plot.y} {plot.target:g}"
        raise ConfigError(f"There is nothing to draw: {cause}.")
    if plot.xscale == "log" and any(s.x.min() <= 0 for p in chart.panels for s in p.series):
        raise SettingError("xscale", "log", "needs an x whose values are numbers above 0.")
    if not one_panel or len(chart.panels) == 1:
        return chart
    if plot.panels:
        raise ConfigError(f"One ax holds one panel. Select one value of {plot.panels}.")
    return charts(runs, [replace(plot, panels="")], among)[0]


def _yscale(plot: Plot, panels: Sequence[Panel]) -> Literal["linear", "log"]:
    wide = (is_error(plot.y) or plot.y in OPERATIONS) and plot.target is None and not plot.db
    positive = any((series.y > 0).any() for panel in panels for series in panel.series)
    return "log" if positive and (plot.yscale == "log" or (wide and not plot.yscale)) else "linear"


def _settled(plot: Plot, runs: Sequence[Run]) -> Plot:
    taken = [key for key in (plot.hue, plot.style, plot.panels) if key]
    x = plot.x or grouping.sweep_axis(runs, taken if plot.target is None else [*taken, *SNR_KEYS])
    on_slot = x == "step" and all(settings(run)["link"] == "nr" for run in runs)
    xlabel = "OFDM symbol" if on_slot else words.title(x or "")
    ylabel = words.title(plot.y, plot.db)
    named = words.in_words(grouping.names(settings_of(runs), [*DERIVED.get(x or "", [x or ""])]))
    notes = caveats(zip(named, runs, strict=True), plot.y)
    if plot.target is not None:  # a method that never reaches it must not just vanish
        pivot = pivot_of(runs, plot.y, target=plot.target, words=True)
        ylabel, notes = pivot.quantity, list(pivot.notes)
    note = "\n".join(notes) if plot.note is None else plot.note
    return replace(plot, x=x, xlabel=plot.xlabel or xlabel, ylabel=plot.ylabel or ylabel, note=note)


def _panels(runs: Sequence[Run], plot: Plot, among: Sequence[Run]) -> list[Panel]:
    along = DERIVED.get(plot.x or "", [plot.x or ""])
    along = along if plot.target is None else [*along, snr_key(runs)]
    key = _crowding_key(runs, along) if plot.panels is None and plot.x else plot.panels or None
    named = grouping.names(settings_of(runs), [*along, key or ""])
    legend = words.in_words(named)
    look = looks(runs, named, among, [*along, key or ""], plot)
    parts: dict[Any, dict[str, list[Run]]] = {}
    for label, run in zip(legend, runs, strict=True):
        value = position(run.result, key) if key in DERIVED else settings(run).get(key or "")
        parts.setdefault(value, {}).setdefault(label, []).append(run)
    by_label = dict(zip(legend, look, strict=True))
    values = quantities.categories(runs, plot.x or "")
    made = [
        _panel(_title(key, value), curves, by_label, values, plot)
        for value, curves in parts.items()
    ]
    return [panel for panel in made if panel.series]


def _title(key: str | None, value: Any) -> str:
    if key is None:
        return ""
    text = words.setting_words(key, value)
    return text if key in ("variant", *GROUPS) else words.capitalised(text)


def _crowding_key(runs: Sequence[Run], along: list[str]) -> str | None:
    """Where one panel would be crowded, the key with the fewest values that relieves it."""
    if len(set(labels(runs, along))) <= CURVES_PER_PANEL:
        return None
    rows = settings_of(runs)
    sizes = {k: len({row.get(k) for row in rows}) for k in grouping.distinguishing(rows, along)}
    keys = sorted((key for key in sizes if sizes[key] <= _MAX_PANELS), key=sizes.__getitem__)
    if len(sizes) < 2 or not keys:
        return None
    roomy = (key for key in keys if len(set(labels(runs, [*along, key]))) <= CURVES_PER_PANEL)
    return next(roomy, keys[-1])


def _panel(
    title: str, curves: dict[str, list[Run]], look: dict[str, Look], values: list[Any], plot: Plot
) -> Panel:
    panel = Panel(title, [], [], [words.value_words(plot.x or "", value) for value in values])
    for label, runs in curves.items():
        if plot.x in ("step", "tau"):
            columns, names = _over_steps(longest(runs).result, plot)
        else:
            columns, names = _over_runs(runs, values, plot), plot.bounds
        if not np.isfinite(columns[1]).any():
            continue
        x = columns[0]
        rest = quantities.in_decibels(columns[1:], columns[1]) if plot.db else columns[1:]
        panel.series.append(Series(label, look[label], x, *rest[:3]))
        for name, y, linear in zip(names, rest[3:], columns[4:], strict=True):
            if (linear > 0).any() and matching(runs, plot.theory_of):
                _add_bound(panel, Bound(_BOUNDS.get(name, name), [label], x, y))
    return panel


def _add_bound(panel: Panel, bound: Bound) -> None:
    """Curves that share a bound draw it once."""
    for other in panel.bounds:
        alike = other.name == bound.name and np.array_equal(other.x, bound.x)
        if alike and np.allclose(other.y, bound.y, rtol=1e-6, atol=0, equal_nan=True):
            other.owners.extend(bound.owners)
            return
    panel.bounds.append(bound)


def _over_runs(runs: list[Run], values: list[Any], plot: Plot) -> Real:
    """Rows of x, y, its two limits and its bounds. `values` are those of an x that is no number."""
    places: dict[float, list[Run]] = {}
    for run in runs:
        x = position(run.result, plot.x) if plot.x else 0.0
        if values:
            own = settings(run)
            x = values.index(own[plot.x]) if plot.x in own else None
        if x is not None:
            places.setdefault(x, []).append(run)
    rows = []
    for x, here in places.items():
        result = longest(here).result
        if plot.target is None:
            found = quantities.measure(result, plot.y, plot.step)
        else:
            snr = crossing(here, plot.y, plot.target, snr_key(runs))
            found = snr.estimate() if snr else Estimate(np.nan, None, None, None)  # a gap
        if found is not None:
            theory = (result.theory.get(name) for name in plot.bounds)
            rows.append([x, found.value, found.low, found.high, *theory])
    rows.sort(key=lambda row: row[0] or 0.0)
    return np.array(rows, dtype=np.float64).reshape(-1, 4 + len(plot.bounds)).T


def _over_steps(result: Result, plot: Plot) -> tuple[Real, list[str]]:
    curve = result.tally.curves.get(plot.y)
    if curve is None:
        return np.empty((4, 0)), []
    origin = quantities.tau_origin(result) if plot.x == "tau" else 0
    steps = np.arange(1.0, curve.count.size + 1) - origin
    rows = [steps, curve.mean, *curve_intervals(plot.y, curve)]
    known = [name for name in plot.bounds if name in result.theory_curves | result.theory]
    for name in known:
        rows.append(np.ones_like(steps) * (result.theory | result.theory_curves)[name])
    first, last = plot.steps or (0, steps.size)
    return _thinned(np.array(rows)[:, (first <= steps) & (steps <= last)]), known


def _thinned(columns: Real) -> Real:
    """Means over stretches of steps, so that a long trial costs no more to draw."""
    if columns.shape[1] <= MAX_POINTS:
        return columns
    starts = np.arange(0, columns.shape[1], -(-columns.shape[1] // MAX_POINTS))
    totals = np.add.reduceat(np.nan_to_num(columns), starts, axis=1)
    counts = np.add.reduceat(np.isfinite(columns).astype(np.float64), starts, axis=1)
    means: Real = totals / np.where(counts > 0, counts, np.nan)
    return means
