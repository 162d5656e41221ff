"""The numbers that a figure draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mimoexp._arrays import Real
from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import (
    distinguishing,
    labels,
    names,
    settings,
    settings_of,
    snr_key,
)
from mimoexp.analysis.plot import THEORY_LABELS, Plot
from mimoexp.analysis.quantities import (
    DERIVED,
    categories,
    matching,
    measure,
    position,
    tau_origin,
)
from mimoexp.analysis.required import crossing
from mimoexp.analysis.words import capitalised, in_words, setting_words, value_words
from mimoexp.render.looks import Look, looks
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.intervals import curve_intervals

MAX_POINTS = 1000  # of a learning curve: a column is no wider at 300 dpi
MAX_PANELS = 12
CURVES_PER_PANEL = 10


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


def panels(runs: Sequence[Run], plot: Plot, among: Sequence[Run] = ()) -> list[Panel]:
    """The panels that have something to draw. Curves look as in any figure of the runs `among`."""
    along = DERIVED.get(plot.x or "", [plot.x or ""])
    along = along if plot.target is None else [*along, snr_key(runs)]
    key = _crowding_key(runs, along) if plot.panels is None and plot.x else plot.panels or None
    named = names(settings_of(runs), [*along, key or ""])
    legend = in_words(named)
    look = looks(runs, named, among or runs, [*along, key or ""], plot)
    parts: dict[Any, dict[str, list[Run]]] = {}
    for label, run in zip(legend, runs, strict=True):
        value = position(run.result, key) if key in DERIVED else settings(run).get(key or "")
        parts.setdefault(value, {}).setdefault(label, []).append(run)
    by_label = dict(zip(legend, look, strict=True))
    values = categories(runs, plot.x or "")
    made = [
        _panel(_title(key, value), curves, by_label, values, plot)
        for value, curves in parts.items()
    ]
    return [panel for panel in made if panel.series]


def _title(key: str | None, value: Any) -> str:
    if key is None:
        return ""
    words = setting_words(key, value)
    return words if key in ("variant", *GROUPS) else capitalised(words)


def _crowding_key(runs: Sequence[Run], along: list[str]) -> str | None:
    """Where one panel would be crowded, the key with the fewest values that relieves it."""
    if len(set(labels(runs, along))) <= CURVES_PER_PANEL:
        return None
    rows = settings_of(runs)
    sizes = {key: len({row.get(key) for row in rows}) for key in distinguishing(rows, along)}
    keys = sorted((key for key in sizes if sizes[key] <= MAX_PANELS), key=sizes.__getitem__)
    if len(sizes) < 2 or not keys:
        return None
    roomy = (key for key in keys if len(set(labels(runs, [*along, key]))) <= CURVES_PER_PANEL)
    return next(roomy, keys[-1])


def _panel(
    title: str, curves: dict[str, list[Run]], look: dict[str, Look], values: list[Any], plot: Plot
) -> Panel:
    panel = Panel(title, [], [], [value_words(plot.x or "", value) for value in values])
    for label, runs in curves.items():
        if plot.x in ("step", "tau"):
            longest = max(runs, key=lambda run: run.result.tally.trials)
            columns, theory = _over_steps(longest.result, plot)
        else:
            columns, theory = _over_runs(runs, values, plot)
        if not np.isfinite(columns[1]).any():
            continue
        panel.series.append(Series(label, look[label], *columns))
        if matching(runs, plot.theory_of):
            for name, y in theory.items():
                _add_bound(panel, Bound(THEORY_LABELS.get(name, name), [label], columns[0], y))
    return panel


def _add_bound(panel: Panel, bound: Bound) -> None:
    """Curves that share a bound draw it once."""
    if not (bound.y > 0).any():
        return
    for other in panel.bounds:
        alike = other.name == bound.name and np.array_equal(other.x, bound.x)
        if alike and np.allclose(other.y, bound.y, rtol=1e-6, atol=0, equal_nan=True):
            other.owners.extend(bound.owners)
            return
    panel.bounds.append(bound)


def _over_runs(runs: list[Run], values: list[Any], plot: Plot) -> tuple[Real, dict[str, Real]]:
    """`values` are those of an x that is not a number."""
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
        result = max(here, key=lambda run: run.result.tally.trials).result
        if plot.target is None:
            found = measure(result, plot.y, plot.step)
        else:
            snr = crossing(here, plot.y, plot.target, snr_key(runs))
            found = snr.estimate() if snr else Estimate(np.nan, None, None, None)  # a gap
        if found is not None:
            theory = (result.theory.get(name) for name in plot.bounds)
            rows.append([x, found.value, found.low, found.high, *theory])
    rows.sort(key=lambda row: row[0] or 0.0)
    columns = np.array(rows, dtype=np.float64).reshape(-1, 4 + len(plot.bounds)).T
    return columns[:4], dict(zip(plot.bounds, columns[4:], strict=True))


def _over_steps(result: Result, plot: Plot) -> tuple[Real, dict[str, Real]]:
    curve = result.tally.curves.get(plot.y)
    if curve is None:
        return np.empty((4, 0)), {}
    origin = tau_origin(result) if plot.x == "tau" else 0
    steps = np.arange(1.0, curve.count.size + 1) - origin
    rows = [steps, curve.mean, *curve_intervals(plot.y, curve)]
    known = [name for name in plot.bounds if name in result.theory_curves | result.theory]
    for name in known:
        rows.append(np.ones_like(steps) * (result.theory | result.theory_curves)[name])
    first, last = plot.steps or (0, steps.size)
    columns = _thinned(np.array(rows)[:, (first <= steps) & (steps <= last)])
    return columns[:4], dict(zip(known, columns[4:], strict=True))


def _thinned(columns: Real) -> Real:
    """Means over stretches of steps, so that a long trial costs no more to draw."""
    if columns.shape[1] <= MAX_POINTS:
        return columns
    starts = np.arange(0, columns.shape[1], -(-columns.shape[1] // MAX_POINTS))
    totals = np.add.reduceat(np.nan_to_num(columns), starts, axis=1)
    counts = np.add.reduceat(np.isfinite(columns).astype(np.float64), starts, axis=1)
    means: Real = totals / np.where(counts > 0, counts, np.nan)
    return means
