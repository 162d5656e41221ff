"""`mimoexp.trace`: what happened at each step of some trials."""

import json
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from mimoexp._errors import ConfigError, SettingError
from mimoexp._settings import checked
from mimoexp.config.overrides import Overrides
from mimoexp.config.settings import MAX_TRIALS
from mimoexp.config.words import split
from mimoexp.execution.observer import Observer
from mimoexp.execution.worker import one_thread
from mimoexp.link.recording import Precision, Recording, Scenario, Variable
from mimoexp.link.worst import worst_metric, worst_trial
from mimoexp.mlflow_log import load_run
from mimoexp.render.traces import PICTURES, draw_trial
from mimoexp.results import Result, parameters
from mimoexp.results.intervals import ERRORS
from mimoexp.results.result import DRAWN
from mimoexp.store.disk import Store
from mimoexp.store.trace_files import WRITERS, write_trace
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.tuning import TunableRun
from mimoexp.workflows.api import Part, perform, plan_of
from mimoexp.workflows.rerun import replan
from mimoexp.workflows.results import Results

Trials = int | Iterable[int] | Literal["worst", "all"]
Output = str | os.PathLike[str]

_PIECE_BYTES = 2**25
_MOST_IN_MEMORY = 2**32  # bytes
_USUAL_TRIALS = 10


def trace(
    overrides: Overrides = (),
    trials: Trials | None = None,
    *,
    run_id: str | None = None,
    metric: str | None = None,
    output: Output | None = None,
    variables: Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    **parts: Part,
) -> xr.Dataset | None:
    """The channel, its estimate, the signals and the errors of the trials that `run` simulates.

    `overrides` and the groups' arguments are those of `run`, for a single run. With `run_id`, any
    words change that stored run instead. Nothing is logged.

    `trials` is a count, a list or range of trial numbers, `"all"` of the run's, or `"worst"`: the
    one with the largest `metric` (by default, one that diverged or else the largest `mse`). Left
    out, it is the run's number of trials, or 10 if that is `auto`.

    The Dataset has `h` and `estimate` (trial, step, rx, tx), `x` (trial, step, tx, slot), `y`
    (trial, step, rx, slot), `pilot` (step) and `errors` (trial, step). On a link with subcarriers,
    all but `errors` have a last dimension `subcarrier`. With echoes, `h` and `estimate` have `tap`.
    `variables` keeps only some of these, and `dtype="complex64"` halves their size.

    A key given as `tag(random,interval(a,b))` is a coordinate along `trial`. The trials take the
    `samples` scenarios in turn: of S, trial t is trial t // S of scenario t % S.

    With `output` it is written to that file, and None is returned. A `.nc`, `.npz` or `.mat` file
    may be larger than the memory. A `.png`, `.pdf` or `.svg` file gets a figure of one trial.
    Open a `.nc` file with `xarray.load_dataset(path, engine="h5netcdf")`: the netCDF4 engine, which
    xarray prefers, does not join complex numbers unless it is given `auto_complex=True`.
    """
    path = None if output is None else output_path(output)
    tracer = Tracer.of(overrides, run_id, **parts)
    tracer.keep(variables, dtype)
    numbers = tracer.choose(trials, metric)
    for message in tracer.warnings:
        warnings.warn(message, stacklevel=2)
    if path is None:
        return tracer.dataset(numbers)
    tracer.save(numbers, path)
    return None


def output_path(output: Output) -> Path:
    path = Path(output).expanduser()
    if path.suffix.lower() not in (suffixes := [*WRITERS, *PICTURES]) or path.is_dir():
        raise SettingError("output", output, f"must be a file ending in {', '.join(suffixes)}.")
    return path


@dataclass
class Tracer:
    """One run, or one per scenario, ready to be simulated again."""

    plan: Plan
    results: list[Result] | None = None  # the runs' own, once known

    def __post_init__(self) -> None:
        runs, self.warnings = self.plan.runs, list(self.plan.warnings)
        asked = runs[0].config.get(DRAWN, {}) if len(runs) > 1 else {}
        keys = [key for key in asked if key != "seed"]
        self._parameters = parameters(runs[0].config) | asked
        self._recording = Recording(
            [
                Scenario(run.link.open(), {k: parameters(run.config)[k] for k in keys})
                for run in runs
            ]
        )

    @classmethod
    def of(cls, overrides: Overrides, run_id: str | None = None, **parts: Part) -> "Tracer":
        if isinstance(overrides, Results):
            raise ConfigError("Name one run of these results: run_id=results.table.run_id[0].")
        if isinstance(overrides, str) and re.fullmatch("[0-9a-f]{4,32}", overrides):
            raise ConfigError(f'To trace a stored run, write run_id="{overrides}".')
        if not isinstance(run_id, str | None):
            problem = "must be the id of one run, such as results.table.run_id[0]."
            raise SettingError("run_id", type(run_id).__name__, problem)
        if run_id is None:
            return cls(_single(plan_of(overrides, **parts)))
        if parts or isinstance(overrides, Mapping):
            raise ConfigError("With run_id, give any changes as words, such as ['snr=20'].")
        stored, _ = load_run(run_id)
        words = split(overrides) if isinstance(overrides, str) else list(overrides)
        return cls(_single(replan(stored, words)), None if words else [stored.result])

    def keep(self, variables: Sequence[str] | None, dtype: DTypeLike | None) -> None:
        """Only these variables, and complex numbers of this type. None is all, and complex128."""
        if variables is not None:
            variables = [variables] if isinstance(variables, str) else list(variables)
            if not (variables := checked("variables", variables, list[Variable])):
                raise SettingError("variables", "[]", "must name at least one.")
        with suppress(TypeError):
            dtype = np.dtype(np.complex128 if dtype is None else dtype).name
        precision = checked("dtype", dtype, Precision)
        self._recording = replace(self._recording, variables=variables, dtype=precision)

    def choose(self, trials: Trials | None, metric: str | None = None) -> Sequence[int]:
        """The numbers of these trials."""
        word = trials if isinstance(trials, str) else None
        if word == "worst":
            return [self._worst(metric)]
        if metric is not None:
            raise SettingError("metric", metric, "only chooses the worst trial.")
        if trials is None or word == "all":
            count, scenarios = self.plan.runs[0].config["trials"], len(self.plan.runs)
            if count == "auto" and (word or self.results):
                count = min(each.tally.trials for each in self._finished())
            count = _USUAL_TRIALS if count == "auto" else count
            trials = count * scenarios if word else max(count, scenarios)
        numbers = _numbers(trials)
        if not numbers:
            problem = "must be a count of at least 1, a list of trial numbers, all or worst."
            raise SettingError("trials", trials, problem)
        return numbers

    def dataset(self, numbers: Sequence[int]) -> xr.Dataset:
        size = self._recording.bytes_per_trial * len(numbers) if len(numbers) > 1 else 0
        if size > _MOST_IN_MEMORY:
            raise ConfigError(
                f"This trace takes {size / 1e9:,.1f} GB. Trace fewer trials or variables, or write "
                "it to a file with output=."
            )
        return self._record(numbers)

    def save(self, numbers: Sequence[int], path: Path) -> None:
        is_picture = path.suffix.lower() in PICTURES
        if is_picture and len(numbers) > 1:
            problem = f"a figure shows one trial, not {len(numbers):,}. Choose one, or the worst."
            raise SettingError("output", path, problem)
        if is_picture and self._recording.variables:
            raise SettingError("output", path, "a figure needs all the variables.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if is_picture:
                draw_trial(self._record(numbers).isel(trial=0)).savefig(path, dpi=200)
            else:
                write_trace(path, self._pieces(numbers), len(numbers))
        except OSError as error:
            raise SettingError("output", path, f"cannot be written: {error}") from None

    def _finished(self) -> list[Result]:
        if self.results is None:
            execution = replace(self.plan.execution, output=None)
            quiet = replace(self.plan, execution=execution, warnings=[])
            self.results = [run.result for run in perform(quiet, track=False).runs]
        return self.results

    def _worst(self, metric: str | None) -> int:
        tallies = [each.tally for each in self._finished()]
        tally = max(tallies, key=lambda each: each.samples["diverged"].total)
        known = sorted(k for k in ERRORS if k in tally.samples)
        if metric is not None and (metric not in known or not tally.samples[metric].count):
            raise SettingError("metric", metric, f"must be one of {', '.join(known)} with a value.")
        metric = metric or worst_metric(tally)
        at = max(range(len(tallies)), key=lambda at: tallies[at].samples[metric].largest)
        link, tally = self._recording.scenarios[at].link, tallies[at]
        with one_thread():  # as in a worker
            trial = worst_trial(link, tally, metric)
            now = link.simulate(trial, 1).samples[metric].mean
        trial = trial * len(tallies) + at
        if not math.isclose(now, then := tally.samples[metric].largest, rel_tol=1e-6):
            self.warnings.append(
                f"Trial {trial} now has {metric}={now:.4g}, and the run's worst had {then:.4g}. "
                "The code or its inputs have changed since; `mimoexp rerun` says which."
            )
        return trial

    def _pieces(self, numbers: Sequence[int]) -> Iterator[xr.Dataset]:
        size = max(_PIECE_BYTES // self._recording.bytes_per_trial, 1)
        return (self._record(numbers[n : n + size]) for n in range(0, len(numbers), size))

    def _record(self, numbers: Sequence[int]) -> xr.Dataset:
        with one_thread():
            data = self._recording.dataset(numbers)
        return data.assign_attrs(parameters=json.dumps(self._parameters, default=repr))


def _single(plan: Plan) -> Plan:
    first = plan.runs[0].config.get("sample")
    alike = [run for run in plan.runs if run.config.get("sample") == first]
    if len(alike) > 1:
        rows = [parameters(run.config) for run in alike]
        swept = [key for key in rows[0] if any(row.get(key) != rows[0][key] for row in rows)]
        # Another option of a group changes all of its keys, which need no mention.
        keys = [key for key in swept if key.rpartition(".")[0] not in swept]
        raise ConfigError(
            f"A trace is of one run, and this is a sweep of {len(rows)}. Give one value for "
            f"{', '.join(keys) or 'variant'}."
        )
    (run,) = alike
    for key in ("snr", "ebno"):
        if run.config.get(key) == "auto":
            raise SettingError(key, "auto", "a trace is of one run, so give a number.")
    # Weights come from the store where there is one, so that they are those of the stored runs.
    has_weights = "train" in run.config and Store().root.is_dir()
    ready = choose(plan, Store() if has_weights else None, Observer())
    if failure := next(filter(None, (each.failure for each in ready.runs)), None):
        raise RuntimeError(failure)
    if not isinstance(run, TunableRun) or len(plan.runs) > 1:
        return ready
    values = parameters(ready.runs[0].config)
    chosen = ", ".join(f"{key}={values[key]}" for key in run.intervals)
    warning = (
        f"interval(...) is tuned, not drawn, so every trial has {chosen}, the value with the best "
        f"{plan.execution.tune.metric}. To draw it, write tag(random,interval(...))."
    )
    return replace(ready, warnings=[*ready.warnings, warning])


def _numbers(trials: object) -> Sequence[int] | None:
    def is_whole(value: object) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool)

    if is_whole(trials):
        trials = range(trials)  # type: ignore[call-overload]
    if isinstance(trials, range):
        return trials if all(0 <= n < MAX_TRIALS for n in (*trials[:1], *trials[-1:])) else None
    if isinstance(trials, str) or not isinstance(trials, Iterable):
        return None
    listed = list(trials)
    valid = all(is_whole(n) and 0 <= n < MAX_TRIALS for n in listed)
    return [int(n) for n in listed] if valid else None
