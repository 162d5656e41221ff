"""Refuses a metric that no run measures. A tracker may report any, and only a trial tells."""

from collections.abc import Iterable, Iterator, Sequence
from typing import get_args

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp.config.settings import Metric, lead_of
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.sweep.floor import Floor


def check_measured(runs: Sequence[PlannedRun]) -> None:
    askers: dict[tuple[str, str], list[PlannedRun]] = {}
    for run in runs:
        for asked in _unusual(run):
            askers.setdefault(asked, []).append(run)
    for (key, metric), each in askers.items():
        check_metrics(key, [metric], each)


def check_metrics(key: str, metrics: Iterable[str], runs: Sequence[PlannedRun]) -> None:
    for metric in metrics:
        if (others := _measured_instead(metric, runs)) is not None:
            problem = f"these runs measure only {', '.join(others)}."
            if key in ("auto.errors", "auto.floor"):
                raise ConfigError(f"{key} needs {metric}, and {problem}")
            raise SettingError(key, metric, problem + suggestion(metric, others))


def _unusual(run: PlannedRun) -> Iterator[tuple[str, str]]:
    for metric in run.config.get("auto", {}).get("metrics", ()):
        if metric not in get_args(Metric):
            yield "auto.metrics", metric
    if "errors" in run.config.get("auto", {}):
        yield "auto.errors", lead_of(run.config)
    if isinstance(run.chooser, Floor):
        yield "auto.floor", run.chooser.metric
    search = run.config.get("search")
    if search and search["metric"] not in ("mse", lead_of(run.config)):
        yield "search.metric", search["metric"]


def _measured_instead(metric: str, runs: Iterable[PlannedRun]) -> list[str] | None:
    names: dict[str, object] = {}
    for run in runs:
        try:
            names |= run.link.open().simulate(0, 1).samples
        except Exception:  # the run itself will report it
            return None
        if metric in names:
            return None
    return list(names)
