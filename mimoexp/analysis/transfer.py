"""How a tracker that was trained under one condition fares under another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import ConfigError
from mimoexp.analysis.caveats import caveats
from mimoexp.analysis.contest import arrange
from mimoexp.analysis.grouping import follows, ordered, settings, settings_of, sweep_axis, varying
from mimoexp.analysis.metrics import direction
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.quantities import in_decibels
from mimoexp.analysis.selection import known_key
from mimoexp.analysis.words import in_words
from mimoexp.results import Run
from mimoexp.results.intervals import SQUARED_ERRORS

_TRAIN = "train."


@dataclass(frozen=True)
class Transfer:
    metric: str
    db: bool
    x: str  # the test condition
    columns: list[Any]  # its values
    rows: list[str]  # the methods: one per training, and any that need none
    panels: dict[str, Real]  # (rows, columns), under the words for any other conditions
    notes: list[str]

    def behind(self, values: Real) -> Real:
        """How far each is from the best of its column. Of a positive metric, by the ratio."""
        if not self.db and not np.any(values <= 0):
            values = np.log(values)
        losses = np.where(np.isfinite(values), direction(self.metric) * values, np.nan)
        return np.asarray(losses - np.fmin.reduce(losses, axis=0))


def crossed_key(runs: Sequence[Run]) -> str | None:
    """A key that is swept both in training and in the test, each on its own."""
    learned = [run for run in pool(runs) if "train" in run.result.config]
    keys, rows = varying(learned), settings_of(learned)
    crossed = (
        key for key in keys if _TRAIN + key in keys and not follows(rows, _TRAIN + key, [key])
    )
    return next(crossed, None)


def transfer(runs: Sequence[Run], metric: str, x: str | None = None) -> Transfer:
    if x is not None:
        x = known_key(runs, "x", x, everywhere=True)
    runs = pool(runs, keep=[x])
    if not (x := x or crossed_key(runs) or sweep_axis(runs)) or x.startswith(_TRAIN):
        raise ConfigError("A map needs a swept test condition: train.snr=0,10,20 snr=0,10,20.")
    found = arrange(runs, [x], words=True)
    learned = {label for label, run in found.named if "train" in run.result.config}
    rows = sorted(found.methods, key=lambda label: label not in learned)
    columns = ordered(settings(run)[x] for run in runs)
    others = list(dict.fromkeys(place[:-1] for place in found.cells))
    values = np.full((len(others), len(rows), len(columns)), np.nan)
    for (*place, column), cell in found.cells.items():
        for label, run in cell.items():
            if each := run.result.estimates.get(metric):
                at = others.index(tuple(place)), rows.index(label), columns.index(column)
                values[at] = each.value
    if db := metric in SQUARED_ERRORS:
        values = in_decibels(values, values)
    titles = in_words([dict(zip(found.conditions, each, strict=False)) for each in others])
    panels = dict(zip(titles, values, strict=True))
    return Transfer(metric, db, x, columns, rows, panels, caveats(found.named, metric))
