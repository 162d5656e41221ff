"""Runs arranged as methods by conditions, and which method is best under each condition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from mimoexp._errors import ConfigError
from mimoexp.analysis import grouping
from mimoexp.analysis.caveats import caveats, diverged, doubt
from mimoexp.analysis.grouping import SNR_KEYS, Row, follows, longest, ordered, settings
from mimoexp.analysis.metrics import direction
from mimoexp.analysis.selection import known_key
from mimoexp.analysis.words import in_words
from mimoexp.results import Run
from mimoexp.results.contrasts import contrast
from mimoexp.results.result import SHORTFALL

Place = tuple[Any, ...]  # a value of each condition

_RECEIVER = ("variant", "tracker", "detector", "assume", "train")
_SCHEMES = ("code", "training", "fec")  # the methods, where every run has the same receiver
_SCENARIO = ("channel", "n_rx", "seed", *SNR_KEYS)  # never part of a method


@dataclass(frozen=True)
class Contest:
    conditions: list[str]  # keys; the swept axis is the last
    methods: list[str]  # labels
    cells: dict[Place, dict[str, Run]]  # then by method

    @property
    def named(self) -> list[tuple[str, Run]]:
        return [each for cell in self.cells.values() for each in cell.items()]

    @property
    def has_rivals(self) -> bool:
        return any(len(cell) > 1 for cell in self.cells.values())

    def without_perfect(self) -> "Contest":
        """Perfect knowledge of the channel is only a reference, if others still compete."""
        cells = {
            place: {k: run for k, run in cell.items() if settings(run)["tracker"] != "perfect"}
            for place, cell in self.cells.items()
        }
        real = replace(self, cells=cells)
        return real if real.has_rivals and len(real.named) < len(self.named) else self

    @property
    def apart(self) -> str:
        """What to add to a claim that was made `without_perfect`."""
        return "" if self.without_perfect() is self else ", apart from perfect CSI"

    def winners(self, metric: str) -> "Winners":
        found = {place: leaders(cell, metric) for place, cell in self.cells.items()}
        notes = caveats(self.named, metric)
        return Winners(metric, self.conditions, self.methods, found, notes, self._won(metric))

    def _won(self, metric: str) -> dict[str, float]:
        """Each method's share of all the random scenarios in which it has the best value."""
        shares = [each for cell in self.cells.values() if (each := shares_won(cell, metric))]
        methods = dict.fromkeys(method for each in shares for method in each)
        return {method: fmean(each.get(method, 0.0) for each in shares) for method in methods}

    def table(self, metric: str) -> pd.DataFrame:
        """A row per cell. `winner` is a method or `tie`, and is empty where there is neither."""
        rows = []
        for place, cell in self.cells.items():
            best, won = leaders(cell, metric), shares_won(cell, metric)
            doubts = [f"{k}: {why}" for k in best if (why := doubt(cell[k], metric, cell))]
            rows.append(
                dict(zip(self.conditions, place, strict=True))
                | {"metric": metric, "winner": "tie" if len(best) > 1 else "".join(best)}
                | {"tied": "; ".join(best) if len(best) > 1 else ""}
                | {"best": cell[best[0]].result.estimates[metric].value if best else math.nan}
                | ({"share_won": won[best[0]]} if best and best[0] in won else {})
                | {"note": " ".join([*caveats(cell.items(), metric), *doubts])}
            )
        return pd.DataFrame(rows)


@dataclass(frozen=True)
class Winners:
    metric: str
    conditions: list[str]
    methods: list[str]
    leaders: dict[Place, list[str]]  # one is a win, and several are a tie
    notes: list[str]
    won: dict[str, float] = field(default_factory=dict)  # shares of the random scenarios


def contest(
    runs: Sequence[Run], x: str | None = None, y: str | None = None, *, words: bool = False
) -> Contest:
    """Its last two conditions are `y` and `x`. Raises ConfigError without rivals."""
    axes = {"y": y, "x": x}
    chosen = [known_key(runs, name, key, everywhere=True) for name, key in axes.items() if key]
    if len(set(chosen)) < len(chosen):
        raise ConfigError(f"x and y are both {chosen[0]}. A map needs two different parameters.")
    found = arrange(runs, chosen, words=words)
    if y and not x and len(found.conditions) > 1:
        found = arrange(runs, [*chosen, found.conditions[-2]], words=words)
    if not found.has_rivals:
        raise ConfigError(
            "A winner needs two methods under the same conditions, as with tracker=rls,kalman."
        )
    return found


def arrange(runs: Sequence[Run], conditions: Sequence[str] = (), *, words: bool = False) -> Contest:
    """`conditions` are keys to treat as such, whatever they are, and they come last."""
    rows, axis = grouping.settings_of(runs), grouping.sweep_axis(runs)
    along = [axis] if axis else []
    keys = [key for key in [*grouping.differing(rows, along), *along] if key not in conditions]
    method = method_keys(rows, keys)
    others: list[str] = []
    given = [key for key in conditions if key not in SNR_KEYS]
    for key in keys:
        if key not in method and (key == axis or not follows(rows, key, [*others, *given])):
            others.append(key)
    others += conditions
    named = [
        grouping.name_from(row, [key for key in method if key in name or key == axis])
        for row, name in zip(rows, grouping.names(rows, along), strict=True)
    ]
    named = [{k: v for k, v in name.items() if k not in conditions} for name in named]
    labels = in_words(named) if words else [grouping.as_typed(name) for name in named]
    cells: dict[Place, dict[str, Run]] = {}
    for run, row, label in zip(runs, rows, labels, strict=True):
        cell = cells.setdefault(tuple(row.get(key) for key in others), {})
        cell[label] = longest([cell.get(label, run), run])
    orders = [ordered([cell[index] for cell in cells]) for index in range(len(others))]
    places = sorted(cells, key=lambda cell: list(map(list.index, orders, cell)))
    return Contest(others, list(dict.fromkeys(labels)), {cell: cells[cell] for cell in places})


def method_keys(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """Those of the keys that say what is being compared, and not under which conditions."""

    def within(groups: Sequence[str]) -> list[str]:
        return [key for key in keys if key.partition(".")[0] in groups]

    chosen = within(_RECEIVER) or [key for key in keys if key in _SCHEMES]
    scenario = within(_SCENARIO)
    return [
        key
        for key in keys
        if key in chosen or (chosen and key not in scenario and follows(rows, key, chosen))
    ]


def shares_won(cell: Mapping[str, Run], metric: str) -> dict[str, float]:
    """Of the random scenarios that all ran, the share in which each method alone is the best."""
    samples = {k: run.result.tally.samples.get(metric) for k, run in cell.items()}
    pools = {k: each for k, each in samples.items() if each and each.by_scenario and each.count}
    if len(pools) < 2:
        return {}
    size = min(each.bin_counts.size for each in pools.values())
    shared = np.all([each.bin_counts[:size] for each in pools.values()], axis=0)
    losses = direction(metric) * np.array([s.bin_totals[:size][shared] for s in pools.values()])
    best = losses == losses.min(axis=0)
    wins = (best & (best.sum(axis=0) == 1)).sum(axis=1)
    return dict(zip(pools, (wins / max(shared.sum(), 1)).tolist(), strict=True))


def leaders(cell: Mapping[str, Run], metric: str) -> list[str]:
    """The method with the best mean, then each that a paired 95% interval cannot part from it.

    One name is therefore a significant win. A method that diverged, or had no trial with a value,
    has lost. There are no leaders unless the metric was measured for two methods.
    """
    sign = direction(metric)
    samples = {
        k: found for k, run in cell.items() if (found := run.result.tally.samples.get(metric))
    }
    sound = [k for k, sample in samples.items() if sample.count and not diverged(cell[k], metric)]
    # One that is past its target where the search began has no value, but it has not lost.
    is_open = any(run.result.config.get(SHORTFALL, {}).get("past") for run in cell.values())
    if len(samples) < 2 or not sound or is_open:
        return []
    best, *others = sorted(sound, key=lambda label: sign * samples[label].mean)

    def beaten(label: str) -> bool:
        found = contrast(cell[label].result, cell[best].result, metric)
        if found is None or found.difference.low is None or found.difference.high is None:
            return False
        return min(sign * found.difference.low, sign * found.difference.high) > 0

    return [best, *(label for label in others if not beaten(label))]
