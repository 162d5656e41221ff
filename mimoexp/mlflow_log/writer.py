"""Logs runs to MLflow. Logging one again, after a kill at any point, adds nothing twice.

Every call is synchronous, whatever the user has set: MLflow's queue would hide a refusal.
"""

import colorsys
import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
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
    describe_curve,
    describe_fit,
    describe_run,
    describe_sweep,
    is_ours,
    note_tags,
    write_preview,
)
from mimoexp.mlflow_log.experiments import experiment_id
from mimoexp.mlflow_log.limits import NAME, TAG, clipped
from mimoexp.mlflow_log.view import save_views
from mimoexp.results import Result, parameters
from mimoexp.results.weights import WEIGHTS
from mimoexp.store.history import StoredSweep
from mimoexp.store.identity import digest
from mimoexp.store.outbox import IDENTITY, KIND, ORIGINAL, SWEEP, USED, VARIANT, Place, RunRecord

_PARENT = "mlflow.parentRunId"
_CURVES_WITH_FILES = 20
_SHOWN = "mlflow.mimoexp.shown"  # how much of its sweep a run's description holds
_HUE = "mlflow.mimoexp.hue."  # on an experiment: each method's place in the order of hues
_FIRST_HUE, _HUE_STEP = 0.58, 0.382  # in turns; by the golden angle, each new one falls in a gap
_LIGHTNESS = (0.42, 0.68, 0.24, 0.82, 0.55)


class Writer:
    def __init__(self, backend: Backend, client: MlflowClient) -> None:
        self.backend, self.client = backend, client
        self.experiments: dict[str, str] = {}
        self.parents: dict[tuple[str, str], Run] = {}
        self._hues: dict[tuple[str, str], int] = {}

    def forget(self) -> None:
        """After an error: someone may have deleted what we were adding to."""
        self.experiments.clear()
        self.parents.clear()
        self._hues.clear()

    def log(self, record: RunRecord, result: Result | None) -> Run:
        """With no result, the run is a failure. One that is there keeps its name and its curve."""
        if record.experiment not in self.experiments:
            self.experiments[record.experiment] = record.experiment_id or experiment_id(
                self.backend, self.client, record.experiment
            )
        experiment = self.experiments[record.experiment]
        if result and result.weights:
            return self._log_fit(experiment, record, result)
        numbers = result and {name: s.total for name, s in result.tally.samples.items()}
        identity = digest(record.key, record.variant, numbers)
        run = self._find(experiment, identity)
        links = {}
        if ORIGINAL in record.tags and (run is None or run.info.run_id != record.tags[ORIGINAL]):
            links[ORIGINAL] = record.tags[ORIGINAL]
        if run and run.info.status == "FINISHED" and record.time > run.info.end_time:
            links[USED] = str(record.time)
        if result and WEIGHTS in result.provenance:
            fit = self._find(experiment, content.fit_named_by(result.provenance))
            links |= {content.FIT_RUN: fit.info.run_id} if fit else {}
        parent = record.place and self._parent(experiment, record, record.place)
        if record.place and parent and result:
            values = content.curve_metrics(result, record.place.axis).items()
            self._log_metrics(parent, [(name, value, record.place.step) for name, value in values])
        if run is None:
            text = describe_run(experiment, record, result, links.get(content.FIT_RUN))
            tags = links | note_tags(text) | {KIND: "run", IDENTITY: identity}
            tags |= {_PARENT: parent.info.run_id} if parent else {}
            tags |= {VARIANT: record.variant} if record.variant is not None else {}
            if result:
                tags["mimoexp.stopped"] = result.stopped
            else:
                tags["mimoexp.traceback"] = (record.traceback or "")[-4000:]
            started = record.time - round(1000 * result.seconds) if result else record.time
            run = self._create(experiment, record, record.name, started, tags)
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
        """Describe a sweep on its curves or, if it has none, on the runs that it added."""
        kind = "curve" if sweep.curves else "run"
        own = f"tags.`{SWEEP}` = '{sweep.view}' AND tags.`{KIND}` = '{kind}'"
        holders = self.client.search_runs(
            [experiment],
            f"{own} AND attributes.status = 'FINISHED'",
            max_results=_CURVES_WITH_FILES,
            order_by=["attributes.start_time ASC"],
        )
        shown, shared = len(sweep.runs) + bool(folder), None
        with tempfile.TemporaryDirectory() as scratch:
            copy = shutil.copytree(folder, Path(scratch, "sweep")) if folder else None
            has_preview = copy and write_preview(sweep, copy)
            for run in holders:
                # A repeat changes nothing, unless it brings runs or figures that were missing.
                is_more = shown > int(run.data.tags.get(_SHOWN, 0))
                files = Artifacts(self.backend, self.client, run)
                if copy and (is_more or "sweep" not in files.names()):
                    files.add(copy, "sweep", like=shared)
                    shared = shared or (files.folder and files.folder / "sweep")
                if is_more and is_ours(run.data.tags):
                    holder = run.info.run_id if has_preview else None
                    fit_id = run.data.tags.get(content.FIT_RUN)
                    text = describe_sweep(experiment, sweep, holder, fit_id)
                    self._tag(run, note_tags(text) | {_SHOWN: str(shown)})
        for run_id, points in content.pooled_metrics(sweep).items():
            self._log_metrics(self.client.get_run(run_id), points)
        save_views(self.client, experiment, sweep)
        # The first release left its description here, which the UI shows above every other one.
        if is_ours(self.client.get_experiment(experiment).tags):
            self.client.delete_experiment_tag(experiment, NOTE)

    def _log_fit(self, experiment: str, record: RunRecord, fit: Result) -> Run:
        if (
            run := self._find(experiment, identity := content.fit_identity(record.key, fit))
        ) is None:
            tags = {KIND: "fit", IDENTITY: identity}
            tags |= note_tags(describe_fit(experiment, record, fit))
            started = record.time - round(1000 * fit.seconds)
            apart = replace(record, sweep="fits")  # the sweep's charts have nothing to show of it
            run = self._create(experiment, apart, record.name, started, tags)
        if run.info.status == "RUNNING":
            with tempfile.TemporaryDirectory() as folder:
                content.write_artifacts(record, fit, Path(folder))
                Artifacts(self.backend, self.client, run).add(Path(folder))
            self._log_parameters(run, parameters(record.config))
            self._log_metrics(run, content.fit_metrics(fit))
            self.client.set_terminated(run.info.run_id, "FINISHED", record.time)
        return run

    def _create(
        self, experiment: str, record: RunRecord, name: str, time: int, tags: dict[str, str]
    ) -> Run:
        tags = record.tags | tags | {SWEEP: record.sweep}
        tags["mlflow.runColor"] = self._colour(experiment, record)
        return self.client.create_run(experiment, time, _fitted(tags), clipped(name, NAME))

    def _colour(self, experiment: str, record: RunRecord) -> str:
        if (experiment, tag := _HUE + digest(record.method)) not in self._hues:
            tags = self.client.get_experiment(experiment).tags
            if tag not in tags:
                tags[tag] = str(sum(name.startswith(_HUE) for name in tags))
                self.client.set_experiment_tag(experiment, tag, tags[tag])
            self._hues[experiment, tag] = int(tags[tag])
        hue = _FIRST_HUE + _HUE_STEP * self._hues[experiment, tag]
        rgb = colorsys.hls_to_rgb(hue % 1, _LIGHTNESS[record.shade % len(_LIGHTNESS)], 0.75)
        return "#" + bytes(round(255 * each) for each in rgb).hex()

    def _tag(self, run: Run, tags: Mapping[str, str]) -> None:
        for name, value in _fitted(tags).items():
            if run.data.tags.get(name) != value:
                self.client.set_tag(run.info.run_id, name, value, synchronous=True)

    def _find(self, experiment: str, identity: str) -> Run | None:
        found = self.client.search_runs([experiment], f"tags.`{IDENTITY}` = '{identity}'")
        return found[0] if found else None

    def _parent(self, experiment: str, record: RunRecord, place: Place) -> Run:
        if (experiment, place.curve) not in self.parents:
            if (run := self._find(experiment, place.curve)) is None:
                tags = {KIND: "curve", IDENTITY: place.curve, "mimoexp.axis": place.axis}
                tags |= note_tags(describe_curve(experiment, record))
                run = self._create(experiment, record, place.name, record.time, tags)
            if run.info.status == "RUNNING":
                self._log_parameters(run, place.parameters)
                self.client.set_terminated(run.info.run_id)
            self.parents[experiment, place.curve] = run
        return self.parents[experiment, place.curve]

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


def _fitted(tags: Mapping[str, str]) -> dict[str, str]:
    return {content.safe_name(name): clipped(value, TAG) for name, value in tags.items()}


def _dataset(path: str, sha256: str) -> DatasetInput:
    """MLflow's digest field holds 36 characters, so the profile has the whole hash."""
    source, profile = json.dumps({"uri": path}), json.dumps({"sha256": sha256})
    name = clipped(Path(path).name, NAME)
    return DatasetInput(Dataset(name, sha256[:32], "local", source, profile=profile))
