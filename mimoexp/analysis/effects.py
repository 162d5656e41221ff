"""An ablation: the paired effect of each change to a base, and how the changes interact."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from operator import add
from typing import Any

import pandas as pd

from mimoexp._errors import ConfigError
from mimoexp.analysis.caveats import caveats, slip_note
from mimoexp.analysis.comparison import BASE, divergence, finding, pairing_keys, sign_of
from mimoexp.analysis.grouping import settings_of
from mimoexp.analysis.pivot import Entry, entries
from mimoexp.analysis.table import estimate_columns
from mimoexp.analysis.words import typed_in_words
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.contrasts import Contrast, contrast
from mimoexp.results.paired import Linearised, shared_trials

AND = " + "  # joins the labels of changes that are made together
BY = " \N{MULTIPLICATION SIGN} "  # and of those whose interaction is meant


@dataclass(frozen=True)
class Effect:
    label: str
    changes: tuple[str, ...]
    run: Run | None  # the changed run; an interaction has none of its own
    contrast: Contrast | None
    divergence: str = ""  # the finding, if one of its runs diverged

    @property
    def words(self) -> str:
        """A label for print. A change that was given no name is put into words."""
        parts = [typed_in_words(change) for change in self.changes]
        return AND.join(parts) if self.run else f"Interaction: {BY.join(parts)}"

    @property
    def finding(self) -> str:
        """An interaction is judged in dB: changes that only multiply the metric have none."""
        found = self.contrast
        if self.divergence or self.run or found is None or found.difference.low is None:
            return self.divergence or finding(found)
        return finding(replace(found, difference=found.ratio_db)) if found.ratio_db else "undefined"

    @property
    def size(self) -> Estimate | str:
        """The ratio in dB, or words where there is no such number."""
        found = self.contrast
        if self.divergence or found is None:
            return self.divergence or "not measured"
        if found.ratio_db and not math.isnan(found.ratio_db.value):
            return found.ratio_db
        if found.difference.low is None:
            return "too few errors"
        if self.run is None:
            return "undefined"
        change = found.difference.value
        return "to zero" if change < 0 else "from zero" if change > 0 else "both zero"

    @property
    def significant(self) -> bool:
        """Whether the interval of its `size` excludes zero."""
        found = self.finding if isinstance(self.size, str) else sign_of(self.size)
        return found.startswith(("lower", "higher"))


@dataclass(frozen=True)
class Cell:
    """One point of the base's sweep."""

    place: dict[str, Any]
    runs: dict[str, Run]  # by variant, the base included

    def values(self, metric: str, db: bool = False) -> dict[str, Entry]:
        return entries(self.runs, metric, db)

    def effects(self, metric: str) -> list[Effect]:
        """Each change and each combination against the base, then the interactions."""
        base = self.runs[BASE]
        labels = [label for label in self.runs if label != BASE]
        changed = {_changes(label, labels): self.runs[label] for label in labels}
        results = {changes: run.result for changes, run in changed.items()} | {(): base.result}
        found, interactions = [], []
        for changes, run in changed.items():
            change = contrast(run.result, base.result, metric)
            broken = divergence(metric, [run], base)
            found.append(Effect(AND.join(changes), changes, run, change, broken))
            if len(changes) > 1:
                parts = [each for some, each in changed.items() if set(some) <= set(changes)]
                between = _interaction(changes, results, metric)
                broken = divergence(metric, parts, base)
                interactions.append(Effect(BY.join(changes), changes, None, between, broken))
        return found + interactions


def notes_on(cells: Sequence[Cell], metrics: Sequence[str], *, slips: bool = False) -> list[str]:
    named = [(typed_in_words(label), run) for cell in cells for label, run in cell.runs.items()]
    notes = dict.fromkeys(note for metric in metrics for note in caveats(named, metric))
    return [*notes, *slip_note(named) * (slips and "mse" in metrics)]


def is_ablation(runs: Sequence[Run]) -> bool:
    variants = {run.variant for run in runs}
    return BASE in variants and None not in variants and len(variants) > 1


def cells(runs: Sequence[Run]) -> list[Cell]:
    if not is_ablation(runs):
        raise ConfigError(
            f"These runs are not an ablation, which has a variant named {BASE} and others."
            " `compare` takes any baseline."
        )
    variants: dict[str, list[tuple[Run, dict[str, Any]]]] = {}
    for run, row in zip(runs, settings_of(runs), strict=True):
        variants.setdefault(row.pop("variant"), []).append((run, row))
    bases = [row for _, row in variants[BASE]]
    keys = {
        label: pairing_keys(bases, [row for _, row in pairs], one_change=True)
        for label, pairs in variants.items()
    }
    named = [key for key in dict.fromkeys(k for row in bases for k in row) if key in keys[BASE]]
    found = []
    for base in bases:
        # A change that swaps an option may lack a swept key. Its one run then meets every value.
        agreeing = {
            label: run
            for label, pairs in variants.items()
            for run, row in pairs
            if all(row[key] == base[key] for key in keys[label] if key in row and key in base)
        }
        found.append(Cell({key: base[key] for key in named if key in base}, agreeing))
    return found


def effect_table(runs: Sequence[Run], metrics: Sequence[str]) -> pd.DataFrame:
    """A row per metric, cell and effect."""
    every = cells(runs)
    keys = list(dict.fromkeys(key for cell in every for key in cell.place))
    rows = []
    for metric in metrics:
        for cell in every:
            for effect in cell.effects(metric):
                found = effect.contrast
                rows.append(
                    {"effect": effect.label, "kind": "change" if effect.run else "interaction"}
                    | {key: cell.place.get(key) for key in keys}
                    | {"metric": metric, "base": _mean(cell.runs[BASE], metric)}
                    | {"value": _mean(effect.run, metric)}
                    | estimate_columns("difference", found.difference if found else None)
                    | estimate_columns("ratio_db", found.ratio_db if found else None)
                    | {"paired_trials": found.paired_trials if found else 0}
                    | {"finding": effect.finding}
                )
    return pd.DataFrame(rows)


def _mean(run: Run | None, metric: str) -> float:
    sample = run.result.tally.samples.get(metric) if run else None
    return sample.mean if sample and sample.count else math.nan


def _changes(label: str, labels: Sequence[str]) -> tuple[str, ...]:
    """The single changes that a label combines."""
    for first in sorted(labels, key=len):
        if label.startswith(first + AND) and (rest := label[len(first + AND) :]) in labels:
            return first, *_changes(rest, labels)
    return (label,)


def _interaction(
    changes: tuple[str, ...], results: Mapping[tuple[str, ...], Result], metric: str
) -> Contrast | None:
    """What the changes do together beyond their smaller combinations: AB - A - B + base."""
    subsets = [each for size in range(len(changes) + 1) for each in combinations(changes, size)]
    if any(each not in results for each in subsets):
        return None
    against_base = [contrast(results[each], results[()], metric) for each in subsets[1:]]
    if any(each is None for each in against_base):
        return None
    shortest = min(
        (results[each].tally.samples[metric] for each in subsets), key=lambda one: one.count
    )
    means = []
    for subset in subsets:
        sample = results[subset].tally.samples[metric]
        sample = (shared_trials(sample, shortest) or [sample])[0]
        means.append(Linearised.mean(sample, results[subset].config["seed"]))
    signs = [(-1) ** (len(changes) - len(subset)) for subset in subsets]

    def alternating(terms: list[Linearised]) -> Estimate:
        signed = (t.mapped(s * t.value, s) for t, s in zip(terms, signs, strict=True))
        total = reduce(add, signed).estimate()
        # Terms that cancel exactly, where one change makes another moot, leave only rounding.
        scale = 1e-12 * max(abs(term.value) for term in terms)
        moot = total.se is not None and max(abs(total.value), total.se) <= scale
        return Estimate(0.0, 0.0, 0.0, 0.0) if moot else total

    paired = min(each.paired_trials for each in against_base if each)
    difference = alternating(means)
    # `contrast` gives a ratio no standard error where too few trials have errors to linearise.
    if any(each and each.ratio_db and each.ratio_db.se is None for each in against_base):
        return Contrast(Estimate(difference.value, None, None, None), None, paired)
    positive = all(mean.value > 0 for mean in means)
    ratio = alternating([mean.decibels() for mean in means]) if positive else None
    return Contrast(difference, ratio, paired)
