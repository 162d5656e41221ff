"""New runs against old ones: which belong together, what differs, and what that did."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.analysis import grouping, words
from mimoexp.analysis.comparison import difference_row, gain_row, pairing_keys
from mimoexp.analysis.grouping import SNR_KEYS, Row, as_typed, longest, settings_of, sweep_axis
from mimoexp.analysis.looks import looks
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.series import Chart, Panel, Series
from mimoexp.analysis.table import estimate_columns
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.paired import shared_trials

_EFFORT = ("trials", "auto", "tune", "search")
_MARKS = ("sweep", "version")  # which `load` adds
_NONE = Estimate(0.0, 0.0, 0.0, 0.0)
NO_PAIR = (
    "No new run has an old one to be compared with: they share no value of the SNR, or of another"
    " key that was swept."
)


class Change(NamedTuple):
    """A setting's values on each side. A side that lacks the key has none."""

    key: str
    old: list[Any]
    new: list[Any]


@dataclass(frozen=True)
class Pair:
    run: Run
    old: list[Run]  # at the same place; several along a free key; none if there is no such run
    changed: dict[str, tuple[Any, Any]]  # the old and the new value of each key that differs

    @property
    def words(self) -> str:
        pairs = self.changed.items()
        return ", ".join(f"{key}: {as_text(old)} -> {as_text(new)}" for key, (old, new) in pairs)


def pairs(new: Sequence[Run], old: Sequence[Run], free: Sequence[str] = ()) -> list[Pair]:
    """Each new run with the old ones that agree with it in the SNR and in all that was swept.

    A key that was not swept may differ: it is the change. A variant keeps to its own name.
    """
    rows = [
        {k: v for k, v in row.items() if k.partition(".")[0] not in (*_EFFORT, *_MARKS, *free)}
        for row in settings_of([*new, *old])
    ]
    ours, theirs = rows[: len(new)], rows[len(new) :]
    variants = {run.variant for run in new} & {run.variant for run in old}
    found: dict[int, list[int]] = {}
    for variant in variants or [None]:
        here = [at for at, run in enumerate(new) if not variants or run.variant == variant]
        there = [at for at, run in enumerate(old) if not variants or run.variant == variant]
        keys = _swept([theirs[at] for at in there], [ours[at] for at in here])
        places: dict[tuple[Any, ...], list[int]] = {}
        for at in there:
            places.setdefault(tuple(map(theirs[at].get, keys)), []).append(at)
        found |= {at: places.get(tuple(map(ours[at].get, keys)), []) for at in here}
    same: dict[frozenset[Any], list[int]] = {}
    for at, row in enumerate(theirs):
        same.setdefault(_unnamed(row), []).append(at)
    made = []
    for at, (run, row) in enumerate(zip(new, ours, strict=True)):
        kinds: dict[frozenset[Any], list[int]] = {}
        for each in found.get(at) or same.get(_unnamed(row), []):
            kinds.setdefault(_unnamed(theirs[each]), []).append(each)
        for kind in [kinds[_unnamed(row)]] if _unnamed(row) in kinds else kinds.values():
            made.append(Pair(run, [old[each] for each in kind], _differing(theirs[kind[0]], row)))
        made += [] if kinds else [Pair(run, [], {})]
    return made


def overlap(new: Sequence[Run], old: Sequence[Run], *, curves: bool = False) -> bool:
    """Whether any new run, or any new curve along the SNR, has an old one."""
    return any(pair.old for pair in pairs(new, old, SNR_KEYS if curves else ()))


def _swept(old: Sequence[Row], new: Sequence[Row]) -> list[str]:
    """A sweep that was replaced by one value outside it, such as a tuned one, is a change too."""
    old, new = ([dict(_unnamed(row)) for row in side] for side in (old, new))
    keys = []
    for key in pairing_keys(old, new, one_change=True):
        before, after = ({row[key] for row in side if key in row} for side in (old, new))
        if before & after or min(len(before), len(after)) > 1:
            keys.append(key)
    return [*keys, *SNR_KEYS]


def _unnamed(row: Row) -> frozenset[Any]:
    return frozenset((key, value) for key, value in row.items() if key != "variant")


def _differing(old: Row, new: Row) -> dict[str, tuple[Any, Any]]:
    return {key: (old[key], new[key]) for key in new if key in old and old[key] != new[key]}


def changed_settings(new: Sequence[Run], old: Sequence[Run]) -> list[Change]:
    """Each key whose values differ, but not one that only comes or goes with its option."""
    rows = settings_of([*old, *new])
    sides = [_values(old, rows[: len(old)]), _values(new, rows[len(old) :])]
    moved = {key for pair in pairs(new, old) for key in pair.changed}
    changes = []
    for key in dict.fromkeys(key for side in sides for key in side if key not in _MARKS):
        before, after = (side.get(key, []) for side in sides)
        differs = key in moved or set(before) != set(after)
        if differs and ((before and after) or _was_added(key, [*old, *new], sides)):
            changes.append(Change(key, before, after))
    return changes


def _values(runs: Sequence[Run], rows: Sequence[Row]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for run, row in zip(runs, rows, strict=True):
        for key, value in row.items():
            is_searched = key in SNR_KEYS and "search" in run.result.config
            values.setdefault(key, []).append("auto" if is_searched else value)
    return {key: grouping.ordered(each) for key, each in values.items()}


def _was_added(key: str, runs: Sequence[Run], sides: Sequence[Row]) -> bool:
    """Whether the user gave or took a key that one side lacks. A newer mimoexp adds keys too."""
    group, records = key.partition(".")[0], [run.result.provenance for run in runs]
    if group in _EFFORT or (group in GROUPS and set(sides[0][group]) != set(sides[1][group])):
        return False
    is_own = key == "variant" or any(f"source.{group}" in each for each in records)
    return is_own or len({each.get("source") for each in records}) == 1


def other_causes(new: Sequence[Run], old: Sequence[Run]) -> list[str]:
    """What else differs that can move a number: input files, mimoexp's code, or a library."""
    causes: list[str] = []
    for pair in pairs(new, old):
        for before in pair.old[:1]:
            causes += _causes(pair.run, before)
    return list(dict.fromkeys(causes))


def _causes(run: Run, before: Run) -> Iterator[str]:
    new, old = run.result, before.result
    for path, digest in new.inputs.items():
        if old.inputs.get(path, digest) != digest:
            yield f"the content of {path}"

    def differs(name: str) -> bool:
        return new.provenance.get(name) != old.provenance.get(name)

    same_parts = all(new.parameters.get(group) == old.parameters.get(group) for group in GROUPS)
    if differs("source") and (differs("source.used") or not same_parts):
        yield "the code of mimoexp"
    for name in filter(differs, ("numpy", "scipy", "numba")):
        yield f"{name}, from {old.provenance.get(name)} to {new.provenance.get(name)}"


def edited_parts(new: Sequence[Run], old: Sequence[Run]) -> list[str]:
    """The user's classes that ran on both sides with different code, by their results' record."""
    before, after = (
        {
            (run.result.config[group]["_target_"], digest)
            for run in side
            for group in GROUPS
            if (digest := run.result.provenance.get(f"source.{group}"))
        }
        for side in (old, new)
    )
    return sorted({name for name, _ in after - before} & {name for name, _ in before})


def changes(new: Sequence[Run], old: Sequence[Run], metrics: Sequence[str]) -> pd.DataFrame:
    """As `differences`, with the column `changed`: the settings in which the two runs differ."""
    axis, found = sweep_axis(new), pairs(new, old)
    if not any(pair.old for pair in found):
        raise ConfigError(NO_PAIR)
    along = [axis] if axis else []
    labels = _labels(new, found, along)
    keys = [key for key in grouping.differing(settings_of(new), along) if key != "trials"]
    rows = []
    for metric in metrics:
        for label, pair in zip(labels, found, strict=True):
            own = grouping.settings(pair.run)
            row = {"curve": label} | {key: own.get(key) for key in [*keys, *along]}
            before = longest(pair.old) if pair.old else None
            row |= difference_row(pair.run, before, metric)
            if before and _is_repeated(pair.run, before, metric):
                row |= estimate_columns("difference", _NONE) | estimate_columns("ratio_db", _NONE)
                row["finding"] = "identical"
            rows.append(row | {"changed": pair.words})
    return pd.DataFrame(rows)


def _is_repeated(run: Run, before: Run, metric: str) -> bool:
    """Whether the same draws gave the same values, but for rounding, which new code may change."""
    one, other = (each.result.tally.samples.get(metric) for each in (run, before))
    same_draws = run.result.config["seed"] == before.result.config["seed"]
    if not (one and other and one.total and same_draws and (shared := shared_trials(one, other))):
        return False
    ours, theirs = (each.bin_totals for each in shared)
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-9, atol=0)


def gains_over(new: Sequence[Run], old: Sequence[Run], metric: str, target: float) -> pd.DataFrame:
    """As `gains`: how much less SNR each new curve needs than the old one."""
    snr, found = grouping.snr_key([*new, *old]), pairs(new, old, SNR_KEYS)
    if not any(pair.old for pair in found):
        raise ConfigError(NO_PAIR)
    curves: dict[str, list[Pair]] = {}
    for label, pair in zip(_labels(new, found, [grouping.snr_key(new)]), found, strict=True):
        curves.setdefault(label, []).append(pair)
    return pd.DataFrame(
        {"curve": label}
        | gain_row([pair.run for pair in curve], curve[0].old, metric, target, snr)
        | {"changed": curve[0].words}
        for label, curve in curves.items()
    )


def change_chart(new: Sequence[Run], table: pd.DataFrame) -> Chart | None:
    """The table of `changes` in dB, with a panel per metric. None if no ratio is finite."""
    axis = sweep_axis(new)
    along = [axis] if axis else []
    note = "A point with no errors is left out." * bool(np.isinf(table["ratio_db"]).any())
    plot = Plot("change", axis or "curve", name="changes", db=True, yscale="linear", note=note)
    names = grouping.names(settings_of(new), along)
    styles = zip(words.in_words(names), looks(new, names, new, along, plot), strict=True)
    style = dict(zip(map(as_typed, names), styles, strict=True))
    panels = []
    for metric, rows in table.groupby("metric", sort=False):
        series: list[Series] = []
        for label, curve in rows.groupby("curve", sort=False):
            own, sign, against = str(label).partition(", against ")
            name, look = style[own]
            x = curve[axis] if axis else [len(series)] * len(curve)
            columns = np.array([x, *(curve[f"ratio_db{end}"] for end in ("", "_low", "_high"))])
            columns = columns[:, np.argsort(columns[0])].astype(float)
            if any(map(math.isfinite, columns[1])):
                series.append(Series(name + sign + against, look, *columns))
        ticks = [] if axis else [each.label for each in series]
        panels += [Panel(words.short(str(metric)), series, [], ticks)] if series else []
    plot = replace(plot, xlabel=words.title(axis) if axis else "", ylabel="New over old (dB)")
    return Chart(plot, panels, level=0.0) if panels else None


def _labels(new: Sequence[Run], found: Sequence[Pair], along: Sequence[str]) -> list[str]:
    """A run that has several old ones says which one each row is about."""
    own = dict(zip(map(id, new), grouping.labels(new, along), strict=True))
    count = Counter(id(pair.run) for pair in found)
    labels = []
    for pair in found:
        against = as_typed({key: old for key, (old, _) in pair.changed.items()})
        labels.append(own[id(pair.run)] + f", against {against}" * (count[id(pair.run)] > 1))
    return labels
