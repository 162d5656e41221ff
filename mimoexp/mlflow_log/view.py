"""Saved views of MLflow's UI: one sweep's runs, with the charts and columns that matter.

Its layout is the UI's own and is not documented, so a test opens it in a browser.
"""

import json
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlencode

from mimoexp.analysis.grouping import split_curves, tuned_keys, varying
from mimoexp.analysis.slips import any_slips, locks
from mimoexp.mlflow_log.content import main_metrics, safe_name
from mimoexp.mlflow_log.limits import clipped
from mimoexp.store.history import StoredSweep

if TYPE_CHECKING:
    from mlflow import MlflowClient

View = Literal["charts", "table"]
_MODES: dict[View, str] = {"charts": "CHART", "table": "TABLE"}
_TIME = "attributes.start_time"
_TAG = "mlflow.sharedViewState."
_OURS = "mimoexp-"
_KEPT = 20  # MLflow reads an experiment's tags for every run that it adds
_PAGE = 100  # the UI loads this many runs at a time
_MOST_RUNS = 450  # their ids fill a tag
_SWEPT_COLUMNS = 6


def link(
    address: str, experiment_id: str | None, sweep_id: str | None = None, view: View = "charts"
) -> str:
    """Left to itself, the UI opens on a page about language models."""
    page = f"/{experiment_id}/runs" if experiment_id else ""
    query = {"workflowType": "machine_learning", "compareRunsMode": _MODES[view]}
    if experiment_id and sweep_id:
        query["viewStateShareKey"] = f"{_OURS}{sweep_id}-{view}"
    return f"{address}/#/experiments{page}?{urlencode(query)}"


def save_views(client: "MlflowClient", experiment_id: str, sweep: StoredSweep) -> None:
    """Only the latest are kept; `mimoexp ui SWEEP` saves older ones again."""
    tags = client.get_experiment(experiment_id).tags
    if all(f"{_TAG}{_OURS}{sweep.id}-{view}" in tags for view in _MODES):
        return
    older = [name for name in tags if name.startswith(_TAG + _OURS)]
    older.sort(key=lambda name: json.loads(tags[name]).get("createdAt", 0), reverse=True)
    for name in older[_KEPT - len(_MODES) :]:
        client.delete_experiment_tag(experiment_id, name)
    words = sweep.command.removeprefix("python -m mimoexp ")
    for view, state in _states(sweep).items():
        saved = {
            "name": clipped(f"{sweep.id} {view}: {words}", 80),
            "createdAt": round(1000 * sweep.time),
            "state": json.dumps(state, separators=(",", ":")),
        }
        key = f"{_TAG}{_OURS}{sweep.id}-{view}"
        client.set_experiment_tag(experiment_id, key, json.dumps(saved))


def _states(sweep: StoredSweep) -> dict[View, dict[str, Any]]:
    axis, _ = split_curves(sweep.runs)
    metrics = main_metrics([run.result for run in sweep.runs])
    x = safe_name(axis or "snr")
    charts = [_line(name, x) if axis else _chart(name, "BAR") for name in metrics]
    if any_slips(sweep.runs):  # they explain the MSE beside them
        charts.append(
            _line("slips", x) | {"scaleType": "linear"} if axis else _chart("slips", "BAR")
        )
    if not axis:
        charts.append(_line("vs_step/mse", None))
    lock = ["slips", "mse_locked"] if locks(sweep.runs) else []
    swept = varying(sweep.runs)[:_SWEPT_COLUMNS] or ["tracker", "snr"]
    columns = [f"params.`{safe_name(key)}`" for key in swept]
    columns += [f"metrics.`{name}`" for name in [*metrics, *lock, "trials"]]
    # The UI adds a chart for every other metric, to the sections of these names.
    sections = {"main": "Results", "other": "Model metrics", "steps": "vs_step"}
    if any(map(tuned_keys, sweep.runs)):
        sections["tune"] = "tune"
    layout = {"isReordered": True, "columns": 2}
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
    runs = [run.run_id for run in sweep.runs if run.run_id]
    nested = [*sweep.curves, *runs]
    # In order of time the UI folds runs into their curves, and charts only the rows that it shows.
    return {
        "charts": shared | _rows(nested if len(nested) <= _PAGE else sweep.curves or runs, _TIME),
        "table": shared | _rows(runs, f"metrics.`{x}`"),
    }


def _rows(ids: list[str], order: str) -> dict[str, Any]:
    listed = ",".join(f"'{each}'" for each in ids[:_MOST_RUNS])
    return {
        "searchFilter": f"attributes.run_id IN ({listed})",
        "orderByKey": order,
        "orderByAsc": True,
    }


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
        "scaleType": "log",
        "xAxisScaleType": "linear",
        "xAxisKey": "metric" if x else "step",
        "selectedXAxisMetricKey": x or "",
        "useGlobalXaxisKey": False,
        "displayPoints": bool(x),
        "lineSmoothness": 0,
    }
