"""Other people's curves, in a figure and in the table of required SNRs."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mimoexp._arrays import Real
from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis.curve_files import EBNO_TITLE, SNR_TITLE, Points, read_curves
from mimoexp.analysis.looks import Look
from mimoexp.analysis.metrics import is_error, of_any_user
from mimoexp.analysis.series import Chart, Series
from mimoexp.results.intervals import RATES, SQUARED_ERRORS

File = str | PathLike[str]
Files = File | Sequence[File] | Mapping[str, File]  # by their labels, or else named by the file

_IN_DB = re.compile(r"(?<![a-z])db\b", re.IGNORECASE)
_KNOWN = RATES | SQUARED_ERRORS | {"goodput", "throughput"}
_DOTTED = 2


@dataclass(frozen=True)
class Reference:
    label: str  # that the user gave the file
    path: Path
    curves: tuple[Points, ...]

    def of(self, metric: str, axis: str, db: bool = False) -> list[tuple[str, Real, Real]]:
        """Each curve's label, x, and y as a plain number. `db` allows decibels with no title."""
        named = [each for each in self.curves if _named_metric(each) == metric]
        curves = [each for each in self.curves if _named_metric(each) in (metric, None)]
        if named and len(curves) < len(self.curves):  # a table of several metrics
            curves = named
        if not curves:
            curves = list(self.curves)
            self._doubt(f"its column {curves[0].y_title} is taken for {metric}")
        title = curves[0].x_title
        meant = "ebno" if EBNO_TITLE.search(title) else "snr" if SNR_TITLE.search(title) else axis
        if meant != axis:
            self._doubt(f"its column {title} is taken for {axis}, with no conversion")
        labels = [f"{self.label}: {each.name or n}" for n, each in enumerate(curves, 1)]
        return [
            (label if len(curves) > 1 else self.label, np.array(each.x), self._y(each, metric, db))
            for label, each in zip(labels, curves, strict=True)
        ]

    def _y(self, curve: Points, metric: str, db: bool) -> Real:
        y: Real = np.array(curve.y)
        if not is_error(metric):
            return y
        if _IN_DB.search(curve.y_title) or (db and y.min() < 0):
            return np.power(10.0, y / 10)
        y = y / 100 if "%" in curve.y_title else y
        # A digitised point may lie a little outside.
        if y.min() < -0.02 * y.max() or (of_any_user(metric) in RATES and y.max() > 1.1):
            raise ConfigError(
                f"{self.path}: values from {y.min():.3g} to {y.max():.3g} cannot be {metric}. Put x"
                f" in the first column, or title the other `{metric} (dB)` or `{metric} (%)`."
            )
        return np.maximum(y, 0)

    def _doubt(self, words: str) -> None:
        warnings.warn(f"{self.path}: {words}.", stacklevel=2)


def _named_metric(curve: Points) -> str | None:
    """The metric, if that is all that the column's title says, apart from a unit."""
    name = re.sub(r"\s*[(\[].*|_db$", "", curve.y_title.lower())
    return name if name in _KNOWN else None


def read_references(given: Files | None) -> tuple[Reference, ...]:
    if given is None:
        return ()
    files: Any = [given] if isinstance(given, str | PathLike) else given
    paths = files.values() if isinstance(files, Mapping) else files
    if not isinstance(files, Mapping | list | tuple) or not all(
        isinstance(each, str | PathLike) for each in paths
    ):
        problem = 'must name CSV files, as in {"Their method": "curve.csv"}.'
        raise SettingError("reference", type(given).__name__, problem)
    labels = files if isinstance(files, Mapping) else [Path(each).stem for each in files]
    found = [Path(each).expanduser() for each in paths]
    return tuple(
        Reference(str(label), path, tuple(read_curves(path)))
        for label, path in zip(labels, found, strict=True)
    )


def _curves(
    references: Sequence[Reference], taken: Sequence[str], metric: str, axis: str, db: bool = False
) -> list[tuple[str, Real, Real]]:
    """With labels that differ from each other, and from those that are taken."""
    seen, curves = Counter(set(taken)), []
    for label, x, y in (curve for each in references for curve in each.of(metric, axis, db)):
        seen[label] += 1
        curves.append((label if seen[label] == 1 else f"{label} ({seen[label]})", x, y))
    return curves


def with_references(chart: Chart, references: Sequence[Reference]) -> Chart:
    """In every panel, dotted, and in colours that no other curve has."""
    if not references:
        return chart
    plot, own = chart.plot, [series for panel in chart.panels for series in panel.series]
    if plot.x is None or any(panel.ticks for panel in chart.panels):
        raise ConfigError("A reference curve needs a figure whose x is a number, as with x=snr.")
    metric = plot.y if plot.target is None else "the required SNR"
    curves = _curves(references, [each.label for each in own], metric, plot.x, plot.db)
    first = 1 + max(max(each.look.colour, each.look.marker) for each in own)
    added = []
    for number, (label, x, y) in enumerate(curves, first):
        with np.errstate(divide="ignore"):
            shown = 10 * np.log10(y) if plot.db else y
        no_interval = np.full_like(y, np.nan)
        added.append(Series(label, Look(number, number, _DOTTED), x, shown, *[no_interval] * 2))
    panels = [replace(panel, series=[*panel.series, *added]) for panel in chart.panels]
    return replace(chart, panels=panels)


def with_required(table: pd.DataFrame, references: Sequence[Reference]) -> pd.DataFrame:
    """The table of `required_table`, with a row more for each curve of the references."""
    axis, rows = "ebno" if "ebno_low" in table else "snr", []
    questions = dict.fromkeys(zip(table["metric"], table["target"], strict=True))
    for metric, target in questions if references else ():
        for label, x, y in _curves(references, list(table["curve"]), metric, axis):
            snr, note = _crossing(x, y, target, is_error(metric))
            row = {"curve": label, "metric": metric, "target": target, axis: snr}
            rows.append(row | {"note": note})
    return pd.DataFrame([*table.to_dict("records"), *rows]) if rows else table


def _crossing(x: Real, y: Real, target: float, falls: bool) -> tuple[float, str]:
    """Between the two points around the target: in the logarithm for errors, as for own curves."""
    with np.errstate(divide="ignore"):
        miss = np.log(y / target) if falls else (y - target) * (-1 if y[-1] > y[0] else 1)
    if miss[0] == 0:
        return float(x[0]), "a reference, with no interval"
    for at, (before, after) in enumerate(pairwise(miss)):
        if before > 0 >= after:
            if math.isinf(after):
                return math.nan, f"a reference, which falls to 0 by {x[at + 1]:.4g} dB"
            again = ", and it misses the target again" * bool((miss[at + 1 :] > 0).any())
            snr = x[at] + (x[at + 1] - x[at]) * before / (before - after)
            return float(snr), f"a reference, with no interval{again}"
    side = "stays above" if y.min() > target else "starts below" if falls else "stays below"
    return math.nan, f"a reference, which {side} the target"
