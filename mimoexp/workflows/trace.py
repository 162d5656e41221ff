"""`mimoexp.trace`: what happened at each step of some trials."""

import json
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from numbers import Integral
from pathlib import Path
from typing import Literal

import xarray as xr
from threadpoolctl import threadpool_limits

from mimoexp._errors import ConfigError, SettingError
from mimoexp.config.overrides import Overrides
from mimoexp.config.settings import MAX_TRIALS
from mimoexp.config.words import split
from mimoexp.execution.observer import Observer
from mimoexp.link.tape import Tape
from mimoexp.link.worst import worst_metric, worst_trial
from mimoexp.mlflow_log import load_run
from mimoexp.render.traces import PICTURES, draw_trial
from mimoexp.results import Result, parameters
from mimoexp.results.intervals import RATES, SQUARED_ERRORS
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

    With `output` it is written to that file, and None is returned. A `.nc`, `.npz` or `.mat` file
    may be larger than the memory. A `.png`, `.pdf` or `.svg` file gets a figure of one trial.
    Open a `.nc` file with `xarray.load_dataset(path, engine="h5netcdf")`: the netCDF4 engine, which
    xarray prefers, does not join complex numbers unless it is given `auto_complex=True`.
    """
    path = None if output is None else output_path(output)
    tracer = Tracer.of(overrides, run_id, **parts)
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
    """One run, ready to be simulated again."""

    plan: Plan
    result: Result | None = None  # the run's own, once known

    def __post_init__(self) -> None:
        self.link, self.warnings = self.plan.runs[0].link.open(), list(self.plan.warnings)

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
        return cls(_single(replan(stored, words)), None if words else stored.result)

    def choose(self, trials: Trials | None, metric: str | None = None) -> Sequence[int]:
        """The numbers of these trials."""
        word = trials if isinstance(trials, str) else None
        if word == "worst":
            return [self._worst(metric)]
        if metric is not None:
            raise SettingError("metric", metric, "only chooses the worst trial.")
        if trials is None or word == "all":
            count = self.plan.runs[0].config["trials"]
            if count == "auto":
                count = self._finished().tally.trials if word or self.result else _USUAL_TRIALS
            trials = count
        numbers = _numbers(trials)
        if not numbers:
            problem = "must be a count of at least 1, a list of trial numbers, all or worst."
            raise SettingError("trials", trials, problem)
        return numbers

    def dataset(self, numbers: Sequence[int]) -> xr.Dataset:
        size = self._bytes_per_trial() * len(numbers) if len(numbers) > 1 else 0
        if size > _MOST_IN_MEMORY:
            raise ConfigError(
                f"This trace takes {size / 1e9:,.1f} GB. Trace fewer trials, or write it to a "
                "file with output=."
            )
        return self._record(numbers)

    def save(self, numbers: Sequence[int], path: Path) -> None:
        is_picture = path.suffix.lower() in PICTURES
        if is_picture and len(numbers) > 1:
            problem = f"a figure shows one trial, not {len(numbers):,}. Choose one, or the worst."
            raise SettingError("output", path, problem)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if is_picture:
                draw_trial(self._record(numbers).isel(trial=0)).savefig(path, dpi=200)
            else:
                write_trace(path, self._pieces(numbers), len(numbers))
        except OSError as error:
            raise SettingError("output", path, f"cannot be written: {error}") from None

    def _finished(self) -> Result:
        if self.result is None:
            execution = replace(self.plan.execution, output=None)
            quiet = replace(self.plan, execution=execution, warnings=[])
            self.result = perform(quiet, track=False).runs[0].result
        return self.result

    def _worst(self, metric: str | None) -> int:
        tally = self._finished().tally
        known = sorted(k for k in RATES | SQUARED_ERRORS if k in tally.samples)
        if metric is not None and (metric not in known or not tally.samples[metric].count):
            raise SettingError("metric", metric, f"must be one of {', '.join(known)} with a value.")
        metric = metric or worst_metric(tally)
        with threadpool_limits(1):  # as in a worker, since BLAS sums in another order on several
            trial = worst_trial(self.link, tally, metric)
            now = self.link.simulate(trial, 1).samples[metric].mean
        if not math.isclose(now, then := tally.samples[metric].largest, rel_tol=1e-6):
            self.warnings.append(
                f"Trial {trial} now has {metric}={now:.4g}, and the run's worst had {then:.4g}. "
                "The code or its inputs have changed since; `mimoexp rerun` says which."
            )
        return trial

    def _bytes_per_trial(self) -> int:
        return self._record([0]).nbytes

    def _pieces(self, numbers: Sequence[int]) -> Iterator[xr.Dataset]:
        size = max(_PIECE_BYTES // self._bytes_per_trial(), 1)
        return (self._record(numbers[n : n + size]) for n in range(0, len(numbers), size))

    def _record(self, numbers: Sequence[int]) -> xr.Dataset:
        link = self.link
        tape = Tape(len(numbers), link.steps)
        with threadpool_limits(1):
            for first, count in _batches(numbers, link.batch_size):
                link.simulate(first, count, tape)
        variables = {name: (tape.dimensions[name], array) for name, array in tape.arrays.items()}
        facts = {
            "noise_variance": link.settings.noise,
            "parameters": json.dumps(parameters(self.plan.runs[0].config), default=repr),
        }
        return xr.Dataset(variables, {"trial": list(numbers), "step": range(link.steps)}, facts)


def _single(plan: Plan) -> Plan:
    if len(plan.runs) > 1:
        rows = [parameters(run.config) for run in plan.runs]
        swept = [key for key in rows[0] if any(row.get(key) != rows[0][key] for row in rows)]
        # Another option of a group changes all of its keys, which need no mention.
        keys = [key for key in swept if key.rpartition(".")[0] not in swept]
        raise ConfigError(
            f"A trace is of one run, and this is a sweep of {len(rows)}. Give one value for "
            f"{', '.join(keys) or 'variant'}."
        )
    (run,) = plan.runs
    for key in ("snr", "ebno"):
        if run.config.get(key) == "auto":
            raise SettingError(key, "auto", "a trace is of one run, so give a number.")
    ready = choose(plan, None, Observer())
    if not isinstance(run, TunableRun):
        return ready
    values = parameters(ready.runs[0].config)
    chosen = ", ".join(f"{key}={values[key]}" for key in run.intervals)
    warning = (
        f"interval(...) is tuned, not drawn, so every trial has {chosen}, the value with the best "
        f"{plan.execution.tune.metric}. For several values, make a trace of each."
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


def _batches(numbers: Sequence[int], size: int) -> Iterator[tuple[int, int]]:
    """The first trial and the length of each run of consecutive trials within one batch."""
    for _, members in groupby(
        enumerate(numbers), lambda each: (each[1] - each[0], each[1] // size)
    ):
        run = [number for _, number in members]
        yield run[0], len(run)
