"""Logs a finished report as an MLflow run of its own."""

import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from mimoexp.mlflow_log.artifacts import Artifacts
from mimoexp.mlflow_log.client import Backend, connected, writing
from mimoexp.mlflow_log.content import finite
from mimoexp.mlflow_log.experiments import experiment_id
from mimoexp.mlflow_log.limits import NAME, clipped
from mimoexp.store.disk import Store, user_name
from mimoexp.store.outbox import KIND, USER


def log_report(
    experiment: str, name: str, files: Iterable[Path], metrics: Mapping[str, float] | None = None
) -> str:
    """The new run's id. Raises `StoreError` if MLflow cannot be reached."""
    backend = Backend.of(Store())
    tags = {KIND: "report", USER: user_name()}
    with connected(backend, create=True) as client, writing(backend.store):
        number = experiment_id(backend, client, experiment)
        run = client.create_run(number, None, tags, clipped(name, NAME))
        run_id = str(run.info.run_id)
        client.set_terminated(run_id, "KILLED")  # true unless we reach the end
        for key, value in finite(metrics or {}).items():
            client.log_metric(run_id, key, value, synchronous=True)
        with tempfile.TemporaryDirectory() as folder:
            for file in files:
                shutil.copy(file, folder)
            Artifacts(backend, client, run).add(Path(folder))
        client.set_terminated(run_id)
    return run_id
