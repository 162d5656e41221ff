"""Saved views of MLflow's UI: one sweep's runs, with the charts and columns that matter.

Its layout is the UI's own and is not documented, so a test opens it in a browser.
"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlencode

from mimoexp.analysis.caveats import any_slips
from mimoexp.analysis.grouping import split_curves, tuned_keys, varying
from mimoexp.analysis.metrics import is_error, usual_metrics
from mimoexp.mlflow_log.content import POOLED, pooled_metrics, safe_name
from mimoexp.mlflow_log.limits import clipped
from mimoexp.results.lock import lock_of
from mimoexp.store.history import StoredSweep
from mimoexp.store.identity import digest
from mimoexp.store.outbox import SWEEP

if TYPE_CHECKING:
    from mlflow import MlflowClient

View = Literal["charts", "table"]
VIEWS: dict[View, str] = {"charts": "CHART", "table": "TABLE"}
_TIME = "attributes.start_time"
_TAG = "mlflow.sharedViewState."
_OURS = "mimoexp-"
_PAGE = 100  # the UI loads this many runs at a time
_MOST_RUNS = 450  # their ids fill a tag
_SWEPT_COLUMNS = 6
_LEGEND = 90  # characters that fit under a chart of half the width


def link(
    address: str, experiment_id: str | None, name: str | None = None, view: View = "charts"
) -> str:
    """Left to itself, the UI opens on a page about language models."""
    page = f"/{experiment_id}/runs" if experiment_id else ""
    query = {"workflowType": "machine_learning", "compareRunsMode": VIEWS[view]}
    if experiment_id and name:
        query["viewStateShareKey"] = f"{_OURS}{name}-{view}"
    return f"{address}{'/' if address else ''}#/experiments{page}?{urlencode(query)}"


def is_saved(experiment_tags: Mapping[str, str], sweep: StoredSweep) -> bool:
    return all(_tag(sweep, view) in experiment_tags for view in VIEWS)


def save_views(client: "MlflowClient", experiment_id: str, sweep: StoredSweep) -> None:
    """A repeat changes them only if it has other runs, as after a failure."""
    tags = client.get_experiment(experiment_id).tags
    words = sweep.command.removeprefix("python -m mimoexp ")
    runs = digest(sweep.curves, [run.run_id for run in sweep.runs])[:8]
    for view, state in _states(sweep).items():
        saved = tags.get(key := _tag(sweep, view))
        if saved and json.loads(saved).get("runs", runs) == runs:
            continue
        content = {
            "name": clipped(f"{sweep.id} {view}: {words}", 80),
            "createdAt": round(1000 * sweep.time),
            "state": json.dumps(state, separators=(",", ":")),
            "runs": runs,
        }
        client.set_experiment_tag(experiment_id, key, json.dumps(content))


def _tag(sweep: StoredSweep, view: View) -> str:
    return f"{_TAG}{_OURS}{sweep.view or sweep.id}-{view}"


def _states(sweep: StoredSweep) -> dict[View, dict[str, Any]]:
    axis, curves = split_curves(sweep.runs)
    metrics = usual_metrics(sweep.runs, every=True)
    x = safe_name(axis or "snr")
    charted = [*metrics, "slips"] if any_slips(sweep.runs) else metrics  # they explain the MSE
    charts = [_line(name, x) if axis else _chart(name, "BAR") for name in charted]
    pooled = [f"{POOLED}/{name}" for name in metrics] * bool(pooled_metrics(sweep))
    charts = [_chart(name, "BAR") for name in pooled] + charts
    if not axis:
        charts.append(_line("vs_step/mse", None))
    lock = ["slips", "mse_locked"] if any(lock_of(run.result) for run in sweep.runs) else []
    swept = varying(sweep.runs)[:_SWEPT_COLUMNS] or ["tracker", "snr"]
    columns = [f"params.`{safe_name(key)}`" for key in swept]
    columns += [f"metrics.`{name}`" for name in [*metrics, *lock, "trials"]]
    # The UI adds a chart for every other metric, to the sections of these names.
    sections = {"main": "Results", "other": "Model metrics", "steps": "vs_step"}
    if any(map(tuned_keys, sweep.runs)):
        sections["tune"] = "tune"
    if pooled:
        sections[POOLED] = POOLED
    legend = sum(len(f"---- {label} (bler) ") for label in curves)
    layout = {"isReordered": True, "columns": 2 if axis and legend <= _LEGEND else 1}
    shared = {
        "selectedColumns": columns,
        "runsHiddenMode": "SHOW_ALL",
        "compareRunCharts": charts,
        "compareRunSections": [
            {"uuid": uuid, "name": name, "display": uuid == "main", **layout}
            for uuid, name in sections.items()
        ],
        "isAccordionReordered": True,
    }
    # In order of time, the UI folds runs into their curves and adds those curves, whichever sweep
    # they belong to. In any other order it shows just the runs that were asked for.
    runs = _listed([run.run_id for run in sweep.runs if run.run_id])
    table = _rows(runs, f"metrics.`{x}`")
    if sweep.view and len(sweep.curves) + len(sweep.runs) <= _PAGE:
        own = f"tags.`{SWEEP}` = '{sweep.view}'"
    else:  # the first release kept no list of its curves
        own = _listed(sweep.curves) if sweep.curves else runs
    return {"charts": shared | (_rows(own, _TIME) if axis else table), "table": shared | table}


def _listed(ids: list[str]) -> str:
    return f"attributes.run_id IN ({','.join(map(repr, ids[:_MOST_RUNS]))})"


def _rows(condition: str, order: str) -> dict[str, Any]:
    return {"searchFilter": condition, "orderByKey": order, "orderByAsc": True}


def _chart(metric: str, kind: str) -> dict[str, Any]:
    return {
        "uuid": f"{_OURS}{metric}",
        "type": kind,
        "metricKey": metric,
        "metricSectionId": "main",
        "runsCountToCompare": _PAGE,
        "deleted": False,
        "isGenerated": False,
    }


def _line(metric: str, x: str | None) -> dict[str, Any]:
    """Against the value of the swept parameter, which need not be a whole number as a step is."""
    return _chart(metric, "LINE") | {
        "scaleType": "log" if is_error(metric.removeprefix("vs_step/")) else "linear",
        "xAxisScaleType": "linear",
        "xAxisKey": "metric" if x else "step",
        "selectedXAxisMetricKey": x or "",
        "useGlobalXaxisKey": False,
        "displayPoints": bool(x),
        "lineSmoothness": 0,
    }
