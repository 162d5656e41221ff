"""`mimoexp.load`."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mimoexp._errors import ConfigError, SettingError, same_name
from mimoexp.config.presets import load_preset, preset_files
from mimoexp.mlflow_log import load_runs, localise
from mimoexp.mlflow_log.reader import standing
from mimoexp.results import Run
from mimoexp.store.history import StoredSweep, find_sweep, last_sweep
from mimoexp.store.identity import origin
from mimoexp.workflows.results import Results


class Stored(NamedTuple):
    runs: list[Run]
    plot: Any  # of their preset, if they come from one
    baseline: str | None
    sweeps: Sequence[StoredSweep] = ()  # if the runs were asked for by those


def load(
    experiment: str | None = None,
    filter: str | None = None,
    sweep: str | Sequence[str] | None = None,
) -> Results:
    """Results that were stored in the working folder. Without arguments: the last sweep.

    Args:
        experiment: Every finished run of this MLflow experiment.
        filter: An MLflow filter, such as `"params.tracker = 'rls'"`. It searches every
            experiment, unless one is named.
        sweep: A sweep's id, or its first characters, as `mimoexp history` lists it. A list
            of ids gives all those sweeps, with the column `sweep`.
    """
    found = stored(experiment, filter, sweep)
    return Results(found.runs, baseline=found.baseline, plot=found.plot)


def stored(
    experiment: str | None,
    condition: str | None,
    sweep: str | Sequence[str] | None,
    warn: Callable[[str], object] = warnings.warn,
) -> Stored:
    for name, value in {"experiment": experiment, "filter": condition}.items():
        if not isinstance(value, str | None):
            raise SettingError(name, value, "must be text.")
    localise()
    if experiment is None and condition is None:
        first, *others = records = _sweeps(sweep)
        if not others:
            return Stored(first.runs, first.plot, first.baseline, records)
        runs = [marked(run, sweep=each.id) for each in records for run in each.runs]
        alike = all((each.plot, each.baseline) == (first.plot, first.baseline) for each in others)
        plot, baseline = (first.plot, first.baseline) if alike else (None, None)
        return Stored(runs, plot, baseline, records)
    if sweep is not None:
        raise ConfigError("Name either a sweep, or an experiment and a filter.")
    if not (runs := load_runs(experiment, condition, warn=warn)):
        raise ConfigError("No finished run is in that experiment and passes that filter.")
    if len(standing(runs)) < len(runs):  # the filter has named runs with the same settings
        runs = [
            marked(run, version=origin(run.result.provenance, run.result.inputs)[:8])
            for run in runs
        ]
    preset = same_name(experiment or "", preset_files())
    return Stored(runs, load_preset(preset).content.get("plot") if preset else None, None)


def _sweeps(asked: object) -> list[StoredSweep]:
    if asked is None:
        return [last_sweep()]
    ids = [asked] if isinstance(asked, str) else asked
    if not (isinstance(ids, Sequence) and ids and all(isinstance(each, str) for each in ids)):
        raise SettingError("sweep", asked, "must be text, or a list of texts.")
    return list({found.id: found for found in map(find_sweep, ids)}.values())


def marked(run: Run, **marks: str) -> Run:
    """As a setting, a mark is a column, parts curves, and can be selected or be the baseline."""
    return replace(run, result=replace(run.result, config=marks | run.result.config))
