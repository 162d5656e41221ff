"""`mimoexp.load`."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from mimoexp._errors import ConfigError, SettingError
from mimoexp.config.files import same_name
from mimoexp.config.presets import load_preset, preset_files
from mimoexp.mlflow_log import load_runs, localise
from mimoexp.results import Run
from mimoexp.store.history import find_sweep, last_sweep
from mimoexp.workflows.results import Results


class Stored(NamedTuple):
    runs: list[Run]
    plot: Any  # of their preset, if they come from one
    baseline: str | None


def load(
    experiment: str | None = None, filter: str | None = None, sweep: str | None = None
) -> Results:
    """Results that were stored in the working folder. Without arguments: the last sweep.

    Args:
        experiment: Every finished run of this MLflow experiment.
        filter: An MLflow filter, such as `"params.tracker = 'rls'"`. It searches every
            experiment, unless one is named.
        sweep: A sweep's id, or its first characters, as `mimoexp history` lists it.
    """
    found = stored(experiment, filter, sweep)
    return Results(found.runs, baseline=found.baseline, plot=found.plot)


def stored(
    experiment: str | None,
    condition: str | None,
    sweep: str | None,
    warn: Callable[[str], object] = warnings.warn,
) -> Stored:
    for name, value in {"experiment": experiment, "filter": condition, "sweep": sweep}.items():
        if not isinstance(value, str | None):
            raise SettingError(name, value, "must be text.")
    localise()
    if experiment is None and condition is None:
        record = last_sweep() if sweep is None else find_sweep(sweep)
        return Stored(record.runs, record.plot, record.baseline)
    if sweep is not None:
        raise ConfigError("Name either a sweep, or an experiment and a filter.")
    if not (runs := load_runs(experiment, condition, warn=warn)):
        raise ConfigError("No finished run is in that experiment and passes that filter.")
    preset = same_name(experiment or "", preset_files())
    return Stored(runs, load_preset(preset).content.get("plot") if preset else None, None)
