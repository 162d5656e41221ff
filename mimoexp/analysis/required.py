"""The SNR that each curve needs to reach a target."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from mimoexp._errors import SettingError
from mimoexp.analysis.grid import HIGHER_IS_BETTER
from mimoexp.analysis.grouping import curves_along, differing, settings, settings_of, snr_key
from mimoexp.analysis.table import estimate_columns
from mimoexp.results import Run
from mimoexp.results.contrasts import snr_at
from mimoexp.results.intervals import RATES
from mimoexp.results.paired import Linearised


def check_target(target: object, metric: str, argument: str = "target") -> None:
    if isinstance(target, bool) or not isinstance(target, Real) or not 0 < float(target) < math.inf:
        raise SettingError(argument, target, "must be a positive number, such as 1e-3.")
    if metric in RATES and float(target) >= 1:
        raise SettingError(argument, target, f"{metric} is at most 1. Write 10% as 0.1.")
    if metric in HIGHER_IS_BETTER:
        raise SettingError("metric", metric, "a target needs a metric that falls with the SNR.")


def crossing(curve: Sequence[Run], metric: str, target: float, key: str) -> Linearised | None:
    """Where a curve falls through the target, as `snr` or as `ebno`."""
    found = snr_at([run.result for run in curve], metric, target)
    if found is None:
        return None
    config = curve[0].result.config
    return found + Linearised(config[key] - config["snr"])


def required_table(runs: Sequence[Run], metric: str, target: float) -> pd.DataFrame:
    """A row per curve: what sets it apart, and the SNR with its interval, or NaN and why."""
    along = snr_key(runs)
    keys = differing(settings_of(runs), [along])
    rows = []
    for label, curve in curves_along(runs, along).items():
        own = settings(curve[0])
        row: dict[str, Any] = {"curve": label} | {key: own.get(key) for key in keys}
        row |= {"metric": metric, "target": target}
        for key in dict.fromkeys([along, "snr"]):
            found = crossing(curve, metric, target, key)
            row |= estimate_columns(key, found.estimate() if found else None)
        rows.append(row | {"note": "" if found else why_not(curve, metric, target)})
    return pd.DataFrame(rows)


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
    if means[0] <= target:
        return "starts below the target"
    return "has no errors past the target: add trials or SNRs"
