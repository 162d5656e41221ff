"""Runs back from MLflow, whole, from their artifacts."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from mimoexp._errors import StoreError, same_name, suggestion
from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import tuned_keys
from mimoexp.config.catalog import Catalog, root
from mimoexp.mlflow_log.artifacts import Artifacts
from mimoexp.mlflow_log.client import Backend, connected, pages, reason
from mimoexp.mlflow_log.content import fit_named_by, parameter_texts
from mimoexp.results import Result, Run, parameters
from mimoexp.results.storage import FormatError, decode
from mimoexp.store.disk import Store
from mimoexp.store.history import sweeps
from mimoexp.store.identity import digest, origin, uncounted
from mimoexp.store.outbox import COMMAND, IDENTITY, KIND, RESULT_FILE, USED, VARIANT

if TYPE_CHECKING:
    from mlflow import MlflowClient


class _LostError(StoreError):
    """MLflow lists a run, but its result is gone."""


def load_runs(
    experiment: str | None = None,
    filter_string: str | None = None,
    warn: Callable[[str], object] = warnings.warn,
) -> list[Run]:
    """Finished runs of one experiment, or of all, that pass an MLflow filter; oldest first.

    Only the `standing` ones, unless the filter names runs by id. `warn` hears of runs that have
    lost their files, and of those that pass a filter and do not stand.
    """
    backend = Backend.of(Store())
    with connected(backend) as client:
        experiments = {each.name: each.experiment_id for each in pages(client.search_experiments)}
        experiment = experiment and (same_name(experiment, experiments) or experiment)
        if experiment is not None and experiment not in experiments:
            if experiment and any(each.id.startswith(experiment) for each in sweeps()):
                raise StoreError(
                    f"{experiment} is a sweep's id, and no experiment's name. Write "
                    f'load(sweep="{experiment}"), or --sweep {experiment}.'
                )
            raise StoreError(
                f"No MLflow experiment is named {experiment}.{suggestion(experiment, experiments)}"
                f"\nThere are: {', '.join(experiments)}."
            )
        found = pages(
            client.search_runs,
            list(experiments.values()) if experiment is None else [experiments[experiment]],
            filter_string or "",
            order_by=["attributes.end_time ASC"],
        )
        by_use, lost = [], []
        for each in found:
            if each.data.tags.get(KIND) == "run" and each.info.status == "FINISHED":
                used = int(each.data.tags.get(USED, each.info.end_time))
                try:
                    by_use.append((used, _run(backend, client, each)))
                except _LostError as error:
                    lost.append((each.data.params.items(), error))
    if lost and not by_use:
        raise lost[0][1]
    present = [parameter_texts(run.result.parameters).items() for _, run in by_use if lost]
    if errors := [error for asked, error in lost if not any(asked <= each for each in present)]:
        warn(f"{len(errors)} runs are left out, because their files are gone. {errors[0]}")
    runs = [run for _, run in by_use]
    if re.search(r"\brun_id`?\s*(=|in\b|i?like\b)", filter_string or "", re.IGNORECASE):
        return runs
    kept = standing(runs, {run.run_id: used for used, run in by_use})
    if filter_string and len(kept) < len(runs):
        warn(
            f"{len(runs) - len(kept)} runs that pass the filter are left out, because a later or"
            " longer run has the same settings. To get them, filter by attributes.run_id."
        )
    return kept


def standing(runs: Sequence[Run], used: Mapping[str | None, int] | None = None) -> list[Run]:
    """One of those that were asked the same, trials aside.

    It is the longest that was made by the code and inputs which a sweep `used` last.
    """
    alike: dict[str, list[Run]] = {}
    rows = comparable([uncounted(run.result.config) for run in runs])
    for run, row in zip(runs, rows, strict=True):
        # A tuned value is an outcome, and changes with the code.
        alike.setdefault(digest(run.variant, row | tuned_keys(run)), []).append(run)
    kept = []
    for rivals in alike.values():
        rivals.sort(key=lambda run: (used or {}).get(run.run_id, 0), reverse=True)
        origins = [origin(run.result.provenance, run.result.inputs) for run in rivals]
        current = [run for run, made in zip(rivals, origins, strict=True) if made == origins[0]]
        kept.append(max(current, key=lambda run: run.result.tally.trials))
    return kept


def load_run(run_id: str) -> tuple[Run, str]:
    """One finished run, and the name of its experiment."""
    backend = Backend.of(Store())
    with connected(backend) as client:
        found = _by_id(client, run_id)
        if found.data.tags.get(KIND) == "curve":
            raise StoreError(f"{run_id} is a whole curve. Give the id of one of its runs.")
        if found.data.tags.get(KIND) == "fit":
            raise StoreError(f"{run_id} is a fit. Give the id of a run that uses its weights.")
        if found.data.tags.get(KIND) != "run" or found.info.status != "FINISHED":
            raise StoreError(f"{run_id} is not a finished run of mimoexp: it has no result.")
        return _run(backend, client, found), client.get_experiment(found.info.experiment_id).name


def load_fit(provenance: Mapping[str, str]) -> Result | None:
    """The fit that a result names, from any experiment."""
    backend = Backend.of(Store())
    with connected(backend) as client:
        experiments = [each.experiment_id for each in pages(client.search_experiments)]
        wanted = f"tags.`{IDENTITY}` = '{fit_named_by(provenance)}'"
        found = client.search_runs(experiments, f"{wanted} AND attributes.status = 'FINISHED'")
        return _run(backend, client, found[0]).result if found else None


def _by_id(client: "MlflowClient", start: str) -> Any:
    found: list[Any] = []
    if re.fullmatch("[0-9a-f]{4,32}", start.lower()):
        experiments = [each.experiment_id for each in pages(client.search_experiments)]
        found = client.search_runs(experiments, f"attributes.run_id LIKE '{start.lower()}%'")
    if len(found) != 1:
        problem = "several runs' ids start so" if found else "no run here has this id"
        raise StoreError(f"{start}: {problem}. Take it from the run_id column of a table.")
    return found[0]


def _run(backend: Backend, client: "MlflowClient", found: Any) -> Run:
    run_id, files = found.info.run_id, Artifacts(backend, client, found)
    try:
        result, _ = decode(files.read(RESULT_FILE))
    except FormatError as error:
        raise StoreError(f"Run {run_id}, {RESULT_FILE}: {error}.") from error
    except Exception as error:  # each kind of artifact store has its own
        if RESULT_FILE in files.names():
            raise StoreError(f"Run {run_id}, {RESULT_FILE}: {reason(error)}.") from error
        command = found.data.tags.get(COMMAND)
        raise _LostError(
            f"Run {run_id} has lost its {RESULT_FILE}. Its command makes it again: {command}"
        ) from error
    return Run(result, run_id, found.data.tags.get(VARIANT))


def comparable(configs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Stored configs' parameters. A key that one lacks, and another has, gets today's default."""
    catalog = cache(Catalog)

    @cache
    def defaults(group: str | None, option: str) -> dict[str, Any]:
        if group is None:
            return parameters(root()[0])
        if option not in catalog().built_in[group]:
            return {}
        return parameters(catalog().node(group, option), f"{group}.")

    def owner(key: str, row: Mapping[str, Any]) -> tuple[str | None, str]:
        group = key.partition(".")[0]
        return (group, row.get(group, GROUPS[group].default)) if group in GROUPS else (None, "")

    rows = [parameters(config) for config in configs]
    held = {(key, owner(key, row)) for row in rows for key in row}
    for row in rows:
        for key, part in held:
            if key not in row and owner(key, row) == part and key in defaults(*part):
                row[key] = defaults(*part)[key]
    return rows
