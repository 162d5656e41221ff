"""A result or a fit as MLflow's metrics and artifacts."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from mimoexp.analysis.grouping import split_curves
from mimoexp.analysis.metrics import is_error
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.table import estimate_columns, step_columns
from mimoexp.mlflow_log.database import MetricPoint
from mimoexp.mlflow_log.limits import NAME, PARAMETER, clipped
from mimoexp.results import Result, as_text, weights
from mimoexp.results.result import POOL
from mimoexp.results.storage import encode
from mimoexp.results.weights import as_npz
from mimoexp.store.history import StoredSweep
from mimoexp.store.identity import digest
from mimoexp.store.outbox import RESULT_FILE, RunRecord

FIT_RUN = "mimoexp.fit"  # on a result's run: the id of its fit's
_LOSS_POINTS = 2000  # of one loss. The fit's result file has them all.
POOLED = "pooled"
# Each point is a row of MLflow's database. The artifact has every step.
CURVE_POINTS = 200
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def safe_name(name: str) -> str:
    return re.sub(r"[^\w./ -]", "_", name)[:NAME]


def parameter_texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {safe_name(key): clipped(as_text(value), PARAMETER) for key, value in values.items()}


def curve_metrics(result: Result, axis: str) -> dict[str, float]:
    """What a curve shows of each of its runs. The UI's axes start linear, hence the logarithms.

    On a log axis the UI would draw a zero as a sheer drop at the point before it.
    """
    estimates = result.estimates.items()
    values = {name: each.value for name, each in estimates if each.value or not is_error(name)}
    values |= result.theory
    for name in ("ber", "raw_ber", "bler", "ber_theory"):
        if values.get(name, 0) > 0:
            values[f"log10_{name}"] = math.log10(values[name])
    for name in ("mse", "bcrb"):
        if values.get(name, 0) > 0:
            values[f"{name}_db"] = 10 * math.log10(values[name])
    # As metrics, parameters can be a chart's horizontal axis, and sort as numbers.
    parameters = result.parameters
    return finite(values | {name: parameters.get(name) for name in ("snr", "ebno", axis)})


def run_metrics(record: RunRecord, result: Result) -> list[MetricPoint]:
    """A run that is on no curve has its SNR as its step, and so lies among the curves' points."""
    values: dict[str, float | None] = {"trials": result.tally.trials, "seconds": result.seconds}
    for name, each in result.estimates.items():
        values |= estimate_columns(name, each) | {f"{name}_se": each.se}
    own = finite(values) | curve_metrics(result, record.place.axis if record.place else "snr")
    step = record.place.step if record.place else round(own.get("ebno", own.get("snr", 0)))
    search = [
        (name, value, number)
        for number, row in enumerate(record.search)
        for name, value in finite({f"tune/{key}": each for key, each in row.items()}).items()
    ]
    return [(name, value, step) for name, value in own.items()] + _step_metrics(result) + search


def _step_metrics(result: Result) -> list[MetricPoint]:
    """Name, value and step. A learning curve is averaged in blocks, each at its first step."""
    curves = {name: c.mean for name, c in result.tally.curves.items() if name in ("mse", "ber")}
    points = []
    for name, values in (curves | result.theory_curves).items():
        block = math.ceil(len(values) / CURVE_POINTS) or 1
        starts = np.arange(0, len(values), block)
        known = np.isfinite(values)
        counts = np.add.reduceat(known.astype(int), starts)
        totals = np.add.reduceat(np.where(known, values, 0.0), starts)
        points += [
            (safe_name(f"vs_step/{name}"), float(total / count), int(start))
            for start, total, count in zip(starts, totals, counts, strict=True)
            if count and math.isfinite(total)
        ]
    return points


def artifact_names(result: Result | None) -> set[str]:
    return {"config.yaml", RESULT_FILE, "curves.csv"} if result else {"traceback.txt"}


def write_artifacts(record: RunRecord, result: Result | None, folder: Path) -> None:
    config = yaml.dump(record.config, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)
    (folder / "config.yaml").write_text(config, encoding="utf-8")
    if result is None:
        (folder / "traceback.txt").write_text(record.traceback or "", encoding="utf-8")
        return
    (folder / RESULT_FILE).write_bytes(encode(result))
    if result.weights:
        (folder / "weights.npz").write_bytes(as_npz(result.weights))
        return
    if record.search:
        pd.DataFrame(record.search).to_csv(folder / "tuning.csv", index=False)
    steps = pd.DataFrame({name: pd.Series(each) for name, each in step_columns(result).items()})
    steps.where(np.isfinite(steps)).to_csv(folder / "curves.csv", index_label="step")


def finite(values: Mapping[str, float | None]) -> dict[str, float]:
    return {safe_name(k): float(v) for k, v in values.items() if v is not None and math.isfinite(v)}


def pooled_metrics(sweep: StoredSweep) -> dict[str, list[MetricPoint]]:
    """Each curve's means over its random scenarios, by its id.

    Their step is the number of scenarios, so that the fullest mean shows.
    """
    curves = split_curves(sweep.runs)[1].values()
    found = {}
    if len(curves) == len(sweep.curves):  # both are in the order of their first runs
        for run_id, (first, *others) in zip(sweep.curves, map(pool, curves), strict=True):
            if not others and (scenarios := first.result.config.get(POOL)):
                values: dict[str, float] = {}
                for name, each in first.result.estimates.items():
                    values |= estimate_columns(f"{POOLED}/{name}", each)
                found[run_id] = [(*each, scenarios["ran"]) for each in finite(values).items()]
    return found


def fit_identity(key: str, fit: Result) -> str:
    """A fit that is made again may give other weights, and is then another run."""
    return digest(key, weights.weights_digest(fit.weights))


def fit_named_by(provenance: Mapping[str, str]) -> str:
    return digest(provenance[weights.FIT], provenance[weights.WEIGHTS])


def fit_metrics(fit: Result) -> list[MetricPoint]:
    facts = {weights.COUNT: weights.count(fit.weights), weights.FIT_SECONDS: fit.seconds}
    points = [(name, float(value), 0) for name, value in (facts | {"seconds": fit.seconds}).items()]
    for name, curve in fit.losses.items():
        stride = math.ceil(curve.shape[1] / _LOSS_POINTS)
        kept = curve.T[::-stride][::-1].tolist()  # the last is among them
        points += [(safe_name(name), v, int(epoch)) for epoch, v in kept if math.isfinite(v)]
    return points
