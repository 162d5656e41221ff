"""Numbers read off a run, by the names that plots and claims use."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import j0

from mimoexp._errors import SettingError
from mimoexp.analysis.grouping import hashable, is_number, settings
from mimoexp.results import Curve, Estimate, Result, Run
from mimoexp.results.intervals import curve_intervals
from mimoexp.theory.operations import operation_counts

# Positions worked out from parameters, and the parameters that they stand for.
DERIVED = {
    "pilots": ["training.pilots", "training.pace"],
    "overhead": ["training.pilots", "training.data"],
    "assumed_correlation": ["assume.doppler"],
    "cpu": [],
}
OPERATIONS = ("sums", "products")


def matching(runs: Sequence[Run], where: Mapping[str, Any]) -> list[Run]:
    """The runs that have each of these values, or one of them where a list is given."""

    def matches(row: Mapping[str, Any], key: str, wanted: Any) -> bool:
        allowed = [wanted, *wanted] if isinstance(wanted, list) else [wanted]
        return key in row and row[key] in hashable(allowed)

    rows = ((run, settings(run)) for run in runs)
    return [run for run, row in rows if all(matches(row, *each) for each in where.items())]


def measure(result: Result, metric: str, step: int | None = None) -> Estimate | None:
    """A metric's mean over data, or its value at one step (from 1). None if there is none."""
    if metric in OPERATIONS:
        return _operations(result, metric)
    if metric == "cpu":
        return Estimate(microseconds_per_step(result), None, None, None)
    if metric in result.config.get("_tuned_", {}):
        return exact(result.parameters[metric])
    if step is None:
        return result.estimates.get(metric)
    curve = result.tally.curves.get(metric)
    if curve is None or not 1 <= step <= curve.count.size or curve.count[step - 1] < 2:
        return None
    at = slice(step - 1, step)
    point = Curve(curve.count[at], curve.total[at], curve.squares[at])
    columns = point.mean, point.se, *curve_intervals(metric, point)
    return Estimate(*(float(each[0]) for each in columns))


def in_decibels(values: Any, means: Any) -> Any:
    """0 gives -inf, and so does the negative end of an interval."""
    if np.any(means < 0):
        raise SettingError("db", True, "needs a metric that is never negative.")
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.maximum(values, 0.0))


def exact(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)


def steps(result: Result) -> int:
    return result.tally.curves["mse"].count.size


def tau_origin(result: Result) -> int:
    """The step at which tau is 0: the first after the block estimate of the last frame."""
    parameters = result.parameters
    frame = steps(result) // int(parameters["frames"])
    return steps(result) - frame + int(parameters.get("training.pace", 0)) + 1


def position(result: Result, x: str) -> float | None:
    """Where a run lies on the horizontal axis. None if it has no place there."""
    parameters = result.parameters
    if x == "cpu":
        return microseconds_per_step(result)
    if x in ("pilots", "overhead") and "training.data" in parameters:
        pilots = parameters["training.pilots"] + parameters.get("training.pace", 0)
        share: float = 100 * pilots / (pilots + parameters["training.data"])
        return int(pilots) if x == "pilots" else share
    if x == "assumed_correlation" and parameters.get("assume.doppler") is not None:
        return float(j0(2 * math.pi * parameters["assume.doppler"]))
    value = parameters.get(x)
    if isinstance(value, list) and x == "training.pilots":
        return len(value)
    return value if is_number(value) else None


def is_axis(runs: Sequence[Run], x: str) -> bool:
    """Whether any of these runs can be drawn against `x`."""
    return x in ("step", "tau") or any(
        x in settings(run) or position(run.result, x) is not None for run in runs
    )


def categories(runs: Sequence[Run], x: str) -> list[Any]:
    """The values of a parameter that is not always a number, as they came. Otherwise nothing."""
    holders = [run for run in runs if x in settings(run)]
    if all(position(run.result, x) is not None for run in holders):
        return []
    return list(dict.fromkeys(settings(run)[x] for run in holders))


def microseconds_per_step(result: Result) -> float:
    return 1e6 * result.seconds / (result.tally.trials * steps(result))


def _operations(result: Result, kind: str) -> Estimate | None:
    """Karami's counts, for the two algorithms and the one code that they are given for."""
    parameters = result.parameters
    if parameters["code"] != "multiplex" or parameters["tracker"] not in ("rls", "kalman"):
        return None
    counts = operation_counts(parameters["tracker"], parameters["code.n_tx"], parameters["n_rx"])
    return exact(getattr(counts, kind))
