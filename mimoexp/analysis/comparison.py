"""Every other run against a baseline: paired differences, and gains in SNR."""

import math
from collections.abc import Sequence

import pandas as pd

from mimoexp._errors import ConfigError, suggestion
from mimoexp._groups import GROUPS
from mimoexp.analysis import grouping
from mimoexp.analysis.caveats import diverged
from mimoexp.analysis.contest import shares_won
from mimoexp.analysis.grouping import SNR_KEYS, Row, as_typed, settings, settings_of, sweep_axis
from mimoexp.analysis.required import caveat, crossing
from mimoexp.analysis.table import estimate_columns
from mimoexp.analysis.words import in_words
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.contrasts import Contrast, contrast

BASE = "base"  # the variant that an ablation's changes are compared with
_INCIDENTAL = ("variant", "trials", "auto", "tune", "search")
# The places of the baseline's runs, by the pairing keys that they have, and then by their values.
_Index = dict[tuple[str, ...], dict[tuple[object, ...], list[int]]]


def differences(runs: Sequence[Run], baseline: str, metrics: Sequence[str]) -> pd.DataFrame:
    """A row per run and metric: the run minus the baseline run at the same settings."""
    bases = _Baseline(runs, baseline)
    axis = sweep_axis(runs)
    along = [axis] if axis else []
    # A run's id, or snr=0, is one point of the axis, and the others are compared with it.
    one_point = baseline == bases.runs[0].run_id or any(
        part.startswith(f"{axis}=") for part in baseline.split(", ")
    )
    pairs: list[tuple[str, Run, Run | None]] = []
    for label, run in zip(grouping.labels(runs, along), runs, strict=True):
        if run not in bases:
            # An ablation's base may sweep a key that a change takes away with its option.
            found = bases.partners(run, [] if one_point else along, several=baseline == BASE)
            pairs += [(label + against, run, each[0]) for against, each in found.items()]
            pairs += [] if found else [(label, run, None)]
    return pd.DataFrame(
        {"curve": label, **{key: run.result.parameters[key] for key in along}}
        | difference_row(run, partner, metric)
        for metric in metrics
        for label, run, partner in pairs
    )


def difference_row(run: Run, partner: Run | None, metric: str) -> dict[str, object]:
    each = contrast(run.result, partner.result, metric) if partner else None
    won = shares_won({"ours": run, "theirs": partner}, metric) if partner else {}
    return {
        "metric": metric,
        **estimate_columns("difference", each.difference if each else None),
        **estimate_columns("ratio_db", each.ratio_db if each else None),
        "paired_trials": each.paired_trials if each else 0,
        **({"share_won": won["ours"]} if won else {}),
        "finding": divergence(metric, [run], partner) or finding(each),
    }


def gains(runs: Sequence[Run], baseline: str, metric: str, target: float) -> pd.DataFrame:
    """A row per curve: how much less SNR than the baseline it needs to reach the target."""
    if baseline.partition("=")[0] in SNR_KEYS:
        raise ConfigError(f"A gain compares curves, and the baseline {baseline} is one point.")
    bases, snr = _Baseline(runs, baseline), grouping.snr_key(runs)
    rows = []
    for label, curve in grouping.curves_along(runs, snr).items():
        if curve[0] in bases:
            continue
        found = bases.partners(curve[0], [], free=[snr], several=baseline == BASE)
        for against, base in (found or {"": []}).items():
            rows.append({"curve": label + against} | gain_row(curve, base, metric, target, snr))
    return pd.DataFrame(rows)


def gain_row(
    curve: Sequence[Run], base: Sequence[Run], metric: str, target: float, snr: str
) -> dict[str, object]:
    ours, theirs = (crossing(each, metric, target, snr) for each in (curve, base))
    note = f"no two points of {'the baseline' if ours else 'this curve'} bracket the target"
    if ours and theirs:
        note = caveat(ours) or (caveat(theirs) and f"the baseline: {caveat(theirs)}")
    return {
        "metric": metric,
        "target": target,
        snr: ours.value if ours else math.nan,
        f"baseline_{snr}": theirs.value if theirs else math.nan,
        **estimate_columns("gain_db", (theirs - ours).estimate() if ours and theirs else None),
        "note": note,
    }


def divergence(metric: str, runs: Sequence[Run], base: Run | None) -> str:
    """The finding, if a mean leaves out trials that diverged. It could then be of any size."""
    if any(diverged(run, metric) for run in runs):
        return "diverged"
    return "the baseline diverged" if base and diverged(base, metric) else ""


def finding(found: Contrast | None) -> str:
    if found is None:
        return "nothing to compare with"
    sign = sign_of(found.difference)
    unpaired = not found.paired_trials and sign in ("lower", "higher", "undecided")
    return f"{sign} (no shared draws)" if unpaired else sign


def sign_of(estimate: Estimate) -> str:
    low, high = estimate.low, estimate.high
    if low is None or high is None:
        return "too few trials"
    if low == high == 0:
        return "identical"
    return "lower" if high < 0 else "higher" if low > 0 else "undecided"


def pairing_keys(
    bases: Sequence[Row],
    others: Sequence[Row],
    free: Sequence[str] = (),
    *,
    one_change: bool = False,
) -> list[str]:
    """The keys in which partners must agree: those that tell the bases apart, but for `free`.

    A swept key must agree, but not a key that follows from it: one MCS index has another
    modulation in another table. The swept key is the one whose values both sides share most.
    If the others are `one_change` to the bases, they show what was swept where a base is missing.
    """
    sides = [bases, others] if one_change else [bases]
    common = {key for row in bases for key in row} & {key for row in others for key in row}

    def rank(key: str) -> tuple[int, bool, bool, str]:
        shared = {row.get(key) for row in bases} & {row.get(key) for row in others}
        is_index = all(type(value) is int for value in shared)
        return -len(shared), key not in GROUPS, not is_index, key

    chosen: list[str] = []
    for key in sorted(common.difference(free), key=rank):
        known = chosen if key in GROUPS else [*chosen, *free]
        if not all(
            grouping.follows([row for row in side if key in row], key, known) for side in sides
        ):
            chosen.append(key)
    return chosen


class _Baseline:
    """The runs that a variant, a curve's label, an option or `key=value` names."""

    def __init__(self, runs: Sequence[Run], name: str) -> None:
        self._rows = {
            id(run): {k: v for k, v in row.items() if k.partition(".")[0] not in _INCIDENTAL}
            for run, row in zip(runs, settings_of(runs), strict=True)
        }
        self.runs = named_runs(runs, name)
        self._ids = {id(run) for run in self.runs}
        self._others = [run for run in runs if run not in self]
        self._indices: dict[tuple[object, ...], _Index] = {}

    def __contains__(self, run: Run) -> bool:
        return id(run) in self._ids

    def partners(
        self, run: Run, same: Sequence[str], free: Sequence[str] = (), *, several: bool = False
    ) -> dict[str, list[Run]]:
        """Those that agree with a run wherever they differ among themselves, the longest first.

        If they still differ, each kind comes under words to add to the run's label.
        """
        row = self._rows[id(run)]
        found = [
            at
            for keys, places in self._index(run, same, free, several).items()
            for at in places.get(tuple(row[key] for key in keys), ())
        ]
        agreeing = [self.runs[at] for at in sorted(found)]
        rows: list[Row] = [self._rows[id(base)] for base in agreeing]
        unsettled = [key for key in grouping.distinguishing(rows, free) if key not in row]
        if unsettled and not several:
            raise ConfigError(
                f"The baseline's runs differ in {unsettled[0]}, which others lack. Name one curve."
            )
        kinds: dict[str, list[Run]] = {}
        for base, theirs in zip(agreeing, rows, strict=True):
            words = as_typed({key: theirs[key] for key in unsettled if key in theirs})
            kinds.setdefault(f", against {words}" if words else "", []).append(base)
        for kind in kinds.values():
            kind.sort(key=lambda base: -base.result.tally.trials)
        return kinds

    def _index(self, run: Run, same: Sequence[str], free: Sequence[str], is_change: bool) -> _Index:
        """It serves every run with this one's variant and keys."""
        row = self._rows[id(run)]
        kind = (run.variant, frozenset(row), tuple(same), tuple(free))
        if kind not in self._indices:
            bases = [{k: v for k, v in self._rows[id(b)].items() if k in row} for b in self.runs]
            rows = [self._rows[id(each)] for each in self._others if each.variant == run.variant]
            keys = [*pairing_keys(bases, rows, free, one_change=is_change), *same]
            index = self._indices[kind] = {}
            for at, base in enumerate(bases):
                own = tuple(key for key in keys if key in base)
                index.setdefault(own, {}).setdefault(tuple(map(base.get, own)), []).append(at)
        return self._indices[kind]


def named_runs(runs: Sequence[Run], name: str) -> list[Run]:
    axis = sweep_axis(runs)
    named = grouping.names(settings_of(runs), [axis] if axis else [])
    matches = []  # for each run, whether the name fits in each of three ways, the closest first
    for run, curve, words in zip(runs, named, in_words(named), strict=True):
        row = settings(run)
        known = {f"{key}={as_text(value)}".lower() for key, value in row.items()}
        known |= {str(row[key]).lower() for key in ("variant", "modulation", *GROUPS) if key in row}
        matches.append(
            [
                name in (run.variant, run.run_id),
                name in (as_typed(curve), words),
                name.lower() in known or known.issuperset(name.lower().split(", ")),
            ]
        )
    for chosen in zip(*matches, strict=True):
        if all(chosen):
            raise ConfigError(f"The baseline {name} is every run: there is nothing to compare.")
        if any(chosen):
            return [run for run, base in zip(runs, chosen, strict=True) if base]
    curves = list(dict.fromkeys(map(as_typed, named)))
    hint = suggestion(name, curves) or f" The curves are: {'; '.join(curves[:20])}."
    raise ConfigError(f"No run is the baseline {name}.{hint}")
