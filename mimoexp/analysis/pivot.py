"""One quantity as a table of methods by conditions, for LaTeX and for the terminal alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mimoexp.analysis.grid import arrange, leaders, ordered
from mimoexp.analysis.grouping import as_typed, snr_key
from mimoexp.analysis.required import crossing
from mimoexp.analysis.words import in_words, required_title, title, value_words
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.lock import lock_of

Place = tuple[Any, ...]


@dataclass(frozen=True)
class Entry:
    estimate: Estimate
    best: bool = False  # significantly better than every other method under its conditions
    unsure: bool = False  # an MSE whose interval rests on too few slips

    @classmethod
    def of(cls, run: Run, metric: str, best: bool) -> "Entry":
        lock = lock_of(run.result) if metric == "mse" else None
        return cls(run.result.estimates[metric], best, lock is not None and lock.mse_unsure)


@dataclass(frozen=True)
class Pivot:
    quantity: str
    across: str  # the heading of the columns; empty if there is only one
    columns: list[str]
    blocks: dict[str, dict[str, list[Entry | None]]]  # by the other conditions, then by row

    @property
    def rivals(self) -> list[list[Entry]]:
        """The entries of each column of each block."""
        columns = (c for block in self.blocks.values() for c in zip(*block.values(), strict=True))
        return [list(filter(None, column)) for column in columns]

    @property
    def entries(self) -> list[Entry]:
        return [entry for column in self.rivals for entry in column]


def metric_pivot(
    runs: Sequence[Run], metric: str, x: str | None = None, *, words: bool, lock: bool = False
) -> Pivot:
    """With `lock` it holds only the runs that can lose lock, and names no best."""
    grid = arrange(runs, [x] if x else [], words=words)
    cells: dict[Place, dict[str, Entry]] = {}
    contests = (arrange(runs) if len(grid.methods) == 1 else grid).cells  # x may be the method
    found = ((cell, leaders(cell, metric)) for cell in contests.values() if not lock)
    best = {id(cell[names[0]]) for cell, names in found if len(names) == 1}
    for place, cell in grid.cells.items():
        cells[place] = {}
        for method, run in cell.items():
            if metric in run.result.estimates and (not lock or lock_of(run.result)):
                cells[place][method] = Entry.of(run, metric, id(run) in best)
    return _pivot(title(metric), grid.conditions, grid.methods, cells, words)


def required_pivot(
    runs: Sequence[Run], metric: str, target: float, x: str | None = None, *, words: bool
) -> Pivot:
    snr = snr_key(runs)
    grid = arrange(runs, [x, snr] if x else [snr], words=words)
    curves: dict[Place, dict[str, list[Run]]] = {}
    for place, cell in grid.cells.items():
        for method, run in cell.items():
            curves.setdefault(place[:-1], {}).setdefault(method, []).append(run)
    cells: dict[Place, dict[str, Entry]] = {}
    for place, rivals in curves.items():
        found = {method: crossing(curve, metric, target, snr) for method, curve in rivals.items()}
        known = {method: each for method, each in found.items() if each}
        cells[place] = {}
        for method, ours in known.items():
            # A rival that has no crossing is beaten only if it stays above the target past ours.
            beaten = [
                ((known[other] - ours).estimate().low or 0) > 0
                if other in known
                else _stays_above(curve, metric, target, snr, ours.estimate().high)
                for other, curve in rivals.items()
                if other != method
            ]
            cells[place][method] = Entry(ours.estimate(), bool(beaten) and all(beaten))
    quantity = required_title(snr, metric, target)
    return _pivot(quantity, grid.conditions[:-1], grid.methods, cells, words, every_row=True)


def _stays_above(
    curve: Sequence[Run], metric: str, target: float, key: str, snr: float | None
) -> bool:
    found = [run.result.estimates.get(metric) for run in curve]
    reaches = snr is not None and max(run.result.config[key] for run in curve) >= snr
    return reaches and all(each and (each.low or 0) > target for each in found)


def _pivot(
    quantity: str,
    conditions: Sequence[str],
    methods: Sequence[str],
    cells: Mapping[Place, Mapping[str, Entry]],
    words: bool,
    every_row: bool = False,
) -> Pivot:
    """The last condition runs across. The others head blocks, or rows if there is one method."""
    key = conditions[-1] if conditions else ""
    values = ordered([place[-1] for place in cells]) if key else [None]
    others = list(dict.fromkeys(place[:-1] for place in cells))
    named = [
        {k: v for k, v in zip(conditions, each, strict=False) if v is not None} for each in others
    ]
    headings = in_words(named) if words else list(map(as_typed, named))
    blocks: dict[str, dict[str, list[Entry | None]]] = {}
    for other, heading in zip(others, headings, strict=True):
        for method in methods:
            row = [cells.get((*other, v) if key else (), {}).get(method) for v in values]
            if any(row) or every_row:
                block, label = ("", heading) if len(methods) == 1 and heading else (heading, method)
                blocks.setdefault(block, {})[label] = row
    columns = [(value_words(key, v) if words else as_text(v)) if key else "" for v in values]
    if len(set(columns)) < len(columns):
        columns = list(map(as_text, values))
    return Pivot(quantity, title(key) if words else key, columns, blocks)
