"""A method's means over random scenarios, as metrics of the curve that holds those scenarios."""

from mimoexp.analysis.grouping import split_curves
from mimoexp.analysis.pooling import pool
from mimoexp.mlflow_log.content import finite
from mimoexp.mlflow_log.database import MetricPoint
from mimoexp.results.result import POOL
from mimoexp.store.history import StoredSweep

POOLED = "pooled"


def pooled_metrics(sweep: StoredSweep) -> dict[str, list[MetricPoint]]:
    """By each curve's id. Their step is the number of scenarios, so that the fullest mean shows."""
    curves = split_curves(sweep.runs)[1].values()
    found = {}
    if len(curves) == len(sweep.curves):  # both are in the order of their first runs
        for run_id, (first, *others) in zip(sweep.curves, map(pool, curves), strict=True):
            if not others and (scenarios := first.result.config.get(POOL)):
                values = {
                    f"{POOLED}/{name}{suffix}": value
                    for name, each in first.result.estimates.items()
                    for suffix, value in {
                        "": each.value,
                        "_low": each.low,
                        "_high": each.high,
                    }.items()
                }
                found[run_id] = [(*each, scenarios["ran"]) for each in finite(values).items()]
    return found
