"""Runs arranged as methods by conditions, and which method is best under each condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mimoexp.analysis.grouping import (
    SNR_KEYS,
    Settings,
    as_typed,
    differing,
    follows,
    is_number,
    name_from,
    names,
    settings_of,
    sweep_axis,
)
from mimoexp.analysis.words import in_words
from mimoexp.results import Run
from mimoexp.results.contrasts import contrast

HIGHER_IS_BETTER = frozenset({"goodput"})
_RECEIVER = ("variant", "tracker", "detector", "assume")
_SCHEMES = ("code", "training", "fec")  # the methods, where every run has the same receiver
_SCENARIO = ("channel", "n_rx", "seed", *SNR_KEYS)  # never part of a method


@dataclass(frozen=True)
class Grid:
    conditions: list[str]  # keys; the swept axis is the last
    methods: list[str]  # labels
    cells: dict[tuple[Any, ...], dict[str, Run]]  # by the conditions' values, then by method

    def place(self, cell: tuple[Any, ...]) -> dict[str, Any]:
        return dict(zip(self.conditions, cell, strict=True))


def arrange(runs: Sequence[Run], conditions: Sequence[str] = (), *, words: bool = False) -> Grid:
    """`conditions` are keys to treat as such, whatever they are, and they come last."""
    rows, axis = settings_of(runs), sweep_axis(runs)
    along = [axis] if axis else []
    keys = [key for key in [*differing(rows, along), *along] if key not in conditions]
    method = method_keys(rows, keys)
    others: list[str] = []
    given = [key for key in conditions if key not in SNR_KEYS]
    for key in keys:
        if key not in method and (key == axis or not follows(rows, key, [*others, *given])):
            others.append(key)
    others += conditions
    named = [
        name_from(row, [key for key in method if key in name or key == axis])
        for row, name in zip(rows, names(rows, along), strict=True)
    ]
    named = [{k: v for k, v in name.items() if k not in conditions} for name in named]
    labels = in_words(named) if words else [as_typed(name) for name in named]
    cells: dict[tuple[Any, ...], dict[str, Run]] = {}
    for run, row, label in zip(runs, rows, labels, strict=True):
        cell = cells.setdefault(tuple(row.get(key) for key in others), {})
        cell[label] = max(cell.get(label, run), run, key=lambda each: each.result.tally.trials)
    orders = [ordered([cell[index] for cell in cells]) for index in range(len(others))]
    places = sorted(cells, key=lambda cell: list(map(list.index, orders, cell)))
    return Grid(others, list(dict.fromkeys(labels)), {cell: cells[cell] for cell in places})


def method_keys(rows: Sequence[Settings], keys: Sequence[str]) -> list[str]:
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


def ordered(values: Sequence[Any]) -> list[Any]:
    """The distinct values: numbers in rising order, and anything else as it came."""
    distinct = list(dict.fromkeys(values))
    return sorted(distinct) if all(map(is_number, distinct)) else distinct


def leaders(cell: Mapping[str, Run], metric: str) -> list[str]:
    """The method with the best mean, then each that a paired 95% interval cannot part from it.

    One name is therefore a significant win. There are none unless two methods have the metric.
    """
    sign = -1 if metric in HIGHER_IS_BETTER else 1
    means = {
        label: sign * sample.mean
        for label, run in cell.items()
        if (sample := run.result.tally.samples.get(metric)) and sample.count
    }
    if len(means) < 2:
        return []
    best, *others = sorted(means, key=means.__getitem__)

    def beaten(label: str) -> bool:
        found = contrast(cell[label].result, cell[best].result, metric)
        if found is None or found.difference.low is None or found.difference.high is None:
            return False
        return min(sign * found.difference.low, sign * found.difference.high) > 0

    return [best, *(label for label in others if not beaten(label))]
