"""Logs runs to MLflow. Logging one again, after a kill at any point, adds nothing twice.

Every call is synchronous, whatever the user has set: MLflow's queue would hide a refusal.
"""

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, Metric, Param, Run

from mimoexp.mlflow_log import content
from mimoexp.mlflow_log.artifacts import Artifacts
from mimoexp.mlflow_log.client import Backend
from mimoexp.mlflow_log.database import MetricPoint, add_metrics
from mimoexp.mlflow_log.description import (
    NOTE,
    describe_run,
    describe_sweep,
    unless_edited,
    write_preview,
)
from mimoexp.mlflow_log.experiments import experiment_id
from mimoexp.mlflow_log.limits import NAME, TAG, clipped
from mimoexp.mlflow_log.view import save_views
from mimoexp.results import Result, parameters
from mimoexp.store.history import StoredSweep
from mimoexp.store.identity import digest
from mimoexp.store.outbox import IDENTITY, KIND, ORIGINAL, USED, VARIANT, Place, RunRecord

_PARENT = "mlflow.parentRunId"
_CURVES_WITH_FILES = 20
_NAME = "mlflow.runName"


class Writer:
    def __init__(self, backend: Backend, client: MlflowClient) -> None:
        self.backend, self.client = backend, client
        self.experiments: dict[str, str] = {}
        self.parents: dict[tuple[str, str], Run] = {}

    def forget(self) -> None:
        """After an error: someone may have deleted what we were adding to."""
        self.experiments.clear()
        self.parents.clear()

    def log(self, record: RunRecord, result: Result | None) -> Run:
        """With no result, the run is a failure."""
        if record.experiment not in self.experiments:
            self.experiments[record.experiment] = record.experiment_id or experiment_id(
                self.backend, self.client, record.experiment
            )
        experiment = self.experiments[record.experiment]
        numbers = result and {name: s.total for name, s in result.tally.samples.items()}
        identity = digest(record.key, record.variant, numbers)
        run = self._find(experiment, identity)
        links = _name_tags(run, record.name)
        if ORIGINAL in record.tags and (run is None or run.info.run_id != record.tags[ORIGINAL]):
            links[ORIGINAL] = record.tags[ORIGINAL]
        if run and run.info.status == "FINISHED" and record.time > run.info.end_time:
            links[USED] = str(record.time)
        if record.place:
            parent = self._parent(experiment, record, record.place)
            links[_PARENT] = parent.info.run_id
            if result and (run is None or run.data.tags.get(_PARENT) != parent.info.run_id):
                self._add_to_curve(parent, record.place, result)
        if run is None:
            tags = record.tags | links | {KIND: "run", IDENTITY: identity}
            tags |= {VARIANT: record.variant} if record.variant is not None else {}
            tags |= unless_edited({}, NOTE, describe_run(record, result))
            if result:
                tags["mimoexp.stopped"] = result.stopped
            else:
                tags["mimoexp.traceback"] = (record.traceback or "")[-4000:]
            started = record.time - round(1000 * result.seconds) if result else record.time
            run = self.client.create_run(experiment, started, _fitted(tags))
        else:
            self._tag(run, links)
        files = Artifacts(self.backend, self.client, run)
        unfinished = run.info.status == "RUNNING"
        if unfinished or not content.artifact_names(result) <= files.names():
            with tempfile.TemporaryDirectory() as folder:
                content.write_artifacts(record, result, Path(folder))
                files.add(Path(folder))
        if unfinished:
            self._fill(run, record, result)
        return run

    def present(self, experiment: str, sweep: StoredSweep, folder: Path | None) -> None:
        """Describe a sweep on its curves, or its runs if it has none; and on our own experiment."""
        holders = sweep.curves or [run.run_id for run in sweep.runs if run.run_id]
        shared = illustrated = None
        with tempfile.TemporaryDirectory() as scratch:
            copy = shutil.copytree(folder, Path(scratch, "sweep")) if folder else None
            has_preview = copy and write_preview(sweep, copy)
            for run in map(self.client.get_run, holders[:_CURVES_WITH_FILES]):
                if copy:
                    files = Artifacts(self.backend, self.client, run)
                    files.add(copy, "sweep", like=shared)
                    shared = shared or (files.folder and files.folder / "sweep")
                illustrated = run.info.run_id if has_preview else None
                text = describe_sweep(sweep, illustrated)
                self._tag(run, unless_edited(run.data.tags, NOTE, text))
        if KIND in (tags := self.client.get_experiment(experiment).tags):
            text = describe_sweep(sweep, illustrated, "Latest sweep:")
            for name, value in unless_edited(tags, NOTE, text).items():
                self.client.set_experiment_tag(experiment, name, value)
        save_views(self.client, experiment, sweep)

    def _tag(self, run: Run, tags: Mapping[str, str]) -> None:
        for name, value in _fitted(tags).items():
            if run.data.tags.get(name) != value:
                self.client.set_tag(run.info.run_id, name, value, synchronous=True)

    def _find(self, experiment: str, identity: str) -> Run | None:
        found = self.client.search_runs([experiment], f"tags.`{IDENTITY}` = '{identity}'")
        return found[0] if found else None

    def _parent(self, experiment: str, record: RunRecord, place: Place) -> Run:
        if (experiment, place.curve) not in self.parents:
            if run := self._find(experiment, place.curve):
                self._tag(run, _name_tags(run, place.name))
            else:
                tags = {KIND: "curve", IDENTITY: place.curve, "mimoexp.axis": place.axis}
                tags |= _name_tags(None, place.name)
                run = self.client.create_run(experiment, record.time, _fitted(record.tags | tags))
            if run.info.status == "RUNNING":
                self._log_parameters(run, place.parameters)
                self.client.set_terminated(run.info.run_id)
            self.parents[experiment, place.curve] = run
        return self.parents[experiment, place.curve]

    def _add_to_curve(self, parent: Run, place: Place, result: Result) -> None:
        values = content.curve_metrics(result, place.axis)
        self._log_metrics(parent, [(name, value, place.step) for name, value in values.items()])

    def _fill(self, run: Run, record: RunRecord, result: Result | None) -> None:
        run_id = run.info.run_id
        self._log_parameters(run, parameters(record.config))
        if result:
            self._log_metrics(run, content.run_metrics(record, result))
        if result and result.inputs:
            self.client.log_inputs(run_id, [_dataset(*each) for each in result.inputs.items()])
        self.client.set_terminated(run_id, "FINISHED" if result else "FAILED", record.time)

    def _log_metrics(self, run: Run, points: list[MetricPoint]) -> None:
        """All at the run's own time, so that MLflow knows a point that it has had before."""
        run_id, time, database = run.info.run_id, run.info.start_time, self.backend.sqlite
        if not (database and add_metrics(database, run_id, time, points)):
            metrics = [Metric(name, value, time, step) for name, value, step in points]
            self.client.log_batch(run_id, metrics, synchronous=True)

    def _log_parameters(self, run: Run, values: Mapping[str, Any]) -> None:
        texts = [Param(key, text) for key, text in content.parameter_texts(values).items()]
        self.client.log_batch(run.info.run_id, params=texts, synchronous=True)


def _name_tags(run: Run | None, name: str) -> dict[str, str]:
    """What tells a run from the others depends on the sweep, so the latest sweep names it."""
    return unless_edited(run.data.tags if run else {}, _NAME, clipped(name, NAME))


def _fitted(tags: Mapping[str, str]) -> dict[str, str]:
    return {content.safe_name(name): clipped(value, TAG) for name, value in tags.items()}


def _dataset(path: str, sha256: str) -> DatasetInput:
    """MLflow's digest field holds 36 characters, so the profile has the whole hash."""
    source, profile = json.dumps({"uri": path}), json.dumps({"sha256": sha256})
    name = clipped(Path(path).name, NAME)
    return DatasetInput(Dataset(name, sha256[:32], "local", source, profile=profile))
