"""Runs back from MLflow, whole, from their artifacts."""

import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mimoexp._errors import suggestion
from mimoexp.results import Run
from mimoexp.results.storage import FormatError, decode
from mimoexp.sweep.identity import digest
from mimoexp.sweep.store import Store
from mimoexp.tracking.client import TrackingError, connected
from mimoexp.tracking.entry import KIND, RESULT_FILE, VARIANT

if TYPE_CHECKING:
    from mlflow import MlflowClient


def load_runs(experiment: str | None = None, filter_string: str | None = None) -> list[Run]:
    """Finished runs of one experiment, or of all, that pass an MLflow filter; oldest first.

    Where several have the same config and label (the code changed between them), the newest stands.
    """
    with connected(Store()) as client:
        experiments = {each.name: each.experiment_id for each in _pages(client.search_experiments)}
        if experiment is not None and experiment not in experiments:
            raise TrackingError(
                f"No MLflow experiment is named {experiment}.{suggestion(experiment, experiments)}"
                f"\nThere are: {', '.join(experiments)}."
            )
        found = _pages(
            client.search_runs,
            list(experiments.values()) if experiment is None else [experiments[experiment]],
            filter_string or "",
            order_by=["attributes.end_time ASC"],
        )
        runs = [
            _run(client, each)
            for each in found
            if each.data.tags.get(KIND) == "run" and each.info.status == "FINISHED"
        ]
    return list({digest(run.variant, run.result.config): run for run in runs}.values())


def load_run(run_id: str) -> tuple[Run, str]:
    """One finished run, and the name of its experiment."""
    with connected(Store()) as client:
        found = _by_id(client, run_id)
        if found.data.tags.get(KIND) == "curve":
            raise TrackingError(f"{run_id} is a whole curve. Give the id of one of its runs.")
        if found.data.tags.get(KIND) != "run" or found.info.status != "FINISHED":
            raise TrackingError(f"{run_id} is not a finished run of mimoexp: it has no result.")
        return _run(client, found), client.get_experiment(found.info.experiment_id).name


def _by_id(client: "MlflowClient", start: str) -> Any:
    found: list[Any] = []
    if re.fullmatch("[0-9a-f]{4,32}", start.lower()):
        experiments = [each.experiment_id for each in _pages(client.search_experiments)]
        found = client.search_runs(experiments, f"attributes.run_id LIKE '{start.lower()}%'")
    if len(found) != 1:
        problem = "several runs' ids start so" if found else "no run here has this id"
        raise TrackingError(f"{start}: {problem}. Take it from the run_id column of a table.")
    return found[0]


def _pages(search: Any, *arguments: Any, **options: Any) -> list[Any]:
    page = search(*arguments, **options)
    found = list(page)
    while page.token:
        page = search(*arguments, **options, page_token=page.token)
        found += page
    return found


def _run(client: "MlflowClient", found: Any) -> Run:
    run_id = found.info.run_id
    with tempfile.TemporaryDirectory() as folder:
        try:
            path = Path(client.download_artifacts(run_id, RESULT_FILE, folder))
            result, _ = decode(path.read_bytes())
        except (OSError, FormatError) as error:
            raise TrackingError(f"Run {run_id}, {RESULT_FILE}: {error}.") from error
    return Run(result, run_id, found.data.tags.get(VARIANT))
