"""The SNR that each curve needs to reach a target."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis.caveats import diverged
from mimoexp.analysis.grouping import curves_along, differing, settings, settings_of, snr_key
from mimoexp.analysis.metrics import lead_metric
from mimoexp.analysis.requirements import compliance
from mimoexp.analysis.searches import search_of, searched_crossing, shortfall
from mimoexp.analysis.table import estimate_columns
from mimoexp.config.settings import check_share
from mimoexp.results import Run
from mimoexp.results.crossing import Crossing, Searched, snr_at
from mimoexp.results.intervals import ERRORS
from mimoexp.results.paired import Linearised
from mimoexp.results.result import POOL, REQUIRED, SHORTFALL

ONLY_THE_SEARCH = (
    "Each scenario tried its own SNRs, so only the SNR that was searched for can be pooled."
    " For anything else, select one sample, or give a drawn key as x."
)


def check_target(target: object, metric: str, argument: str = "target") -> None:
    if isinstance(target, bool) or not isinstance(target, Real) or not 0 < float(target) < math.inf:
        raise SettingError(argument, target, "must be a positive number, such as 1e-3.")
    check_share(argument, target, metric)


def crossing(curve: Sequence[Run], metric: str, target: float, key: str) -> Crossing | None:
    """Where a curve reaches the target, as `snr` or as `ebno`. A diverged point is no point."""
    search = search_of(curve)
    is_sought = search and (search.metric, search.target) == (metric, target)
    if curve and (pooled := curve[0].result.tally.samples.get(REQUIRED)):
        if not is_sought:
            raise ConfigError(ONLY_THE_SEARCH)
        found, seed = curve[0].result.estimates.get(REQUIRED), curve[0].result.config["seed"]
        if found is None or key != snr_key(curve):
            return None
        if isinstance(result := curve[0].result, Searched):
            return result.crossing
        return Crossing(Linearised.mean(pooled, seed), found.low, found.high, few_events=False)
    if search and is_sought:
        return searched_crossing([run.result for run in curve], search, key)
    return snr_at([run.result for run in curve if not diverged(run, metric)], metric, target, key)


def required_table(
    runs: Sequence[Run], metric: str | None = None, target: float | None = None
) -> pd.DataFrame:
    """A row per curve: what sets it apart, and the SNR with its interval, or NaN and why.

    Without a metric or a target, each curve has the one that it searched for. With
    `search.required`, it also has its margin and its verdict.
    """
    along = snr_key(runs)
    keys = differing(settings_of(runs), [along])
    rows = []
    for label, curve in curves_along(runs, along).items():
        own, search = settings(curve[0]), search_of(curve)
        name, level = question_of(curve if search else runs, metric, target)
        row: dict[str, Any] = {"curve": label} | {key: own.get(key) for key in keys}
        row |= {"metric": name, "target": level}
        for key in dict.fromkeys([along, "snr"]):
            found = crossing(curve, name, level, key)
            row |= estimate_columns(key, found.estimate() if found else None)
        if (pooled := curve[0].result.config.get(POOL, {})).get("missed"):
            note = f"has no crossing in {pooled['missed']} of {pooled['ran']} scenarios"
        elif REQUIRED in curve[0].result.tally.samples:
            note = curve[0].result.config[SHORTFALL]["why"]
        elif search and (search.metric, search.target) == (name, level):
            note = shortfall([run.result for run in curve], search, along)
            if judged := compliance(curve, along):
                row |= {"required": judged.required, **estimate_columns("margin_db", judged.margin)}
                row["verdict"] = judged.verdict
        else:
            found = crossing(curve, name, level, along)
            note = caveat(found) if found else why_not(curve, name, level)
        if any(diverged(run, name) for run in curve):
            note = "diverged at some SNRs, which are left out"
        rows.append(row | {"note": note})
    return pd.DataFrame(rows)


def question_of(runs: Sequence[Run], metric: str | None, target: float | None) -> tuple[str, float]:
    """The metric and the target, with a search's for those that are not given."""
    search = search_of(runs)
    metric = metric or (search.metric if search else lead_metric(runs))
    if target is None and search and search.metric == metric:
        return metric, search.target
    if target is None:
        raise ConfigError(f"Give a target for {metric}: these runs did not all search for one.")
    check_target(target, metric)
    return metric, target


def why_not(curve: Sequence[Run], metric: str, target: float) -> str:
    """What a curve that does not cross the target would need."""
    samples = [run.result.tally.samples.get(metric) for run in curve]
    means = [sample.mean for sample in samples if sample and sample.count]
    if not means:
        return f"has no {metric}"
    if len({run.result.config["snr"] for run in curve}) < 2:
        return "has one SNR only"
    if min(means) > target:
        return "stays above the target"
    if max(means) <= target:
        return f"{'starts' if metric in ERRORS else 'stays'} below the target"
    return "does not cross the target steadily: add trials or SNRs"


def caveat(found: Crossing) -> str:
    """What a reader must know about a crossing, if anything."""
    if found.returns_at is not None:
        return f"misses the target again at {found.returns_at:.4g} dB"
    if found.clean_at is not None:
        return f"rough, with no errors at {found.clean_at:.4g} dB: add SNRs below it"
    if found.high == math.inf or found.low == -math.inf:
        return "its interval is open: add trials, or widen the range of SNRs"
    return ""
