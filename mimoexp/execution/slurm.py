"""A sweep as a job array, by submitit with the settings of Hydra's launcher for it.

Hydra's launcher itself gives no result before the last, and none at all if one job is lost.
Jobs write result files, and never to MLflow.
"""

import io
import math
import os
import shutil
import signal
import tempfile
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, redirect_stderr, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from types import FrameType
from typing import Any, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mimoexp._errors import ConfigError, first_line, suggestion
from mimoexp.config.settings import Execution
from mimoexp.execution.launchers import launcher_config
from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedRun, RunEnd
from mimoexp.execution.pool import Pool, local_pool
from mimoexp.execution.processes import die_with, starting_children
from mimoexp.execution.slurm_queue import Queue
from mimoexp.store.disk import Store
from mimoexp.store.identity import require_source

Group = Sequence[PlannedRun]  # the runs of one job
ComputeRuns = Callable[[Group, Pool, Store | None, Observer], Generator[RunEnd, None, None]]

_LAUNCHERS = ("submitit_slurm", "submitit_local", "joblib")
# Hydra's settings that only say what happens here anyway.
_ALWAYS_SO = ("hydra.mode=multirun", "hydra.job.chdir=false", "hydra.output_subdir=null")
_LARGEST_ARRAY = 1000  # SLURM refuses more, unless its MaxArraySize has been raised
_RUNS_PER_JOB = 8  # unless the setting below says otherwise
_OUR_SETTING = "hydra.launcher.runs_per_job"
_POLL_SECONDS = 0.25
_LOG_LINES = 40
_OUT_OF_TIME = (
    "The job ran out of time. Raise hydra.launcher.timeout_min or hydra.launcher.max_num_timeout."
    " The same command carries on from the last checkpoint."
)
# submitit takes these as they are, and the others with the prefix slurm_.
_COMMON_SETTINGS = (
    *("timeout_min", "cpus_per_task", "gpus_per_node", "tasks_per_node"),
    *("mem_gb", "nodes", "name", "stderr_to_stdout"),
)


def launcher_overrides(overrides: Sequence[str]) -> tuple[str, ...]:
    """Check overrides of Hydra's own settings. Those of a submitit launcher are returned."""
    name, settings = "joblib", []
    for line in overrides:
        key, _, value = line.lstrip("+").partition("=")
        if key == "hydra/launcher":
            if (name := value.lower()) not in _LAUNCHERS:
                hint = suggestion(value, _LAUNCHERS)
                raise ConfigError(f"{line}: must be one of {', '.join(_LAUNCHERS)}.{hint}")
        elif key == _OUR_SETTING:
            if not value.isdecimal() or not int(value):
                raise ConfigError(f"{line}: must be a whole number, 1 or more.")
            settings.append(f"++{key}={value}")
        elif key.startswith("hydra.launcher."):
            settings.append(line)
        elif line.lstrip("+").lower() not in _ALWAYS_SO:
            raise ConfigError(f"{line}: of Hydra's own settings, only the launcher's apply here.")
    if name == "joblib":
        if settings:
            raise ConfigError(
                f"{settings[0].lstrip('+')}: needs hydra/launcher=submitit_slurm."
                " Locally, set n_jobs."
            )
        return ()
    if os.name == "nt":
        raise ConfigError(f"hydra/launcher={name}: submitit does not run on Windows.")
    if find_spec("submitit") is None:
        raise ConfigError(f"hydra/launcher={name}: install mimoexp with its [slurm] extra.")
    chosen = (f"hydra/launcher={name}", *settings)
    launcher = _settings(chosen, Path())
    if launcher["nodes"] != 1 or launcher["tasks_per_node"] != 1:
        raise ConfigError("A run is one task on one node. Use hydra.launcher.cpus_per_task.")
    if name == "submitit_slurm" and not (shutil.which("sbatch") and shutil.which("srun")):
        raise ConfigError(f"hydra/launcher={name}: no sbatch here. Run this on a login node.")
    return chosen


def compute(
    runs: Sequence[PlannedRun],
    compute_runs: ComputeRuns,
    execution: Execution,
    store: Store | None,
    observer: Observer,
) -> Iterator[RunEnd]:
    """Yield each run as its job ends. Raises `ConfigError` if the jobs cannot be submitted.

    If a job dies or runs out of time, each run that it left gets a job of its own.
    """
    on_slurm = execution.launcher[0].endswith("slurm")
    with ExitStack() as stack:
        queue = Queue(on_slurm)
        if store:
            folder = (
                store.root / "jobs" / f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
            )
        else:
            temporary = tempfile.TemporaryDirectory(dir=Path.cwd(), ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
            stack.callback(queue.cancel)  # their results would have nowhere to go
        settings = _settings(execution.launcher, folder.absolute())
        cpus, parent = settings["cpus_per_task"] or 1, None if on_slurm else os.getpid()
        home = store.folder.absolute() if store else None
        most = settings.pop("runs_per_job", _RUNS_PER_JOB)
        if not on_slurm:  # leave no core idle
            most = min(most, math.ceil(len(runs) / execution.n_jobs))
        waiting, running, finished = _groups(runs, most), dict[str, Group](), 0
        submitted = False
        while waiting or running:
            room = (
                (0 if running else _LARGEST_ARRAY) if on_slurm else execution.n_jobs - len(running)
            )
            if due := waiting[:room]:
                del waiting[:room]
                work = [_Work(group, compute_runs, home, cpus, parent) for group in due]
                try:
                    jobs = _submit(work, settings, on_slurm)
                except ConfigError:
                    if not submitted:
                        shutil.rmtree(folder, ignore_errors=True)
                    raise
                queue.add(jobs)
                submitted = True
                running |= {job.job_id: group for job, group in zip(jobs, due, strict=True)}
                if on_slurm:
                    number = jobs[0].job_id.partition("_")[0]
                    observer.tell(f"Submitted as SLURM job {number}.")
            time.sleep(_POLL_SECONDS)
            for job, state in queue.ended():
                ends, left = _outcome(running.pop(job.job_id), job, state, store)
                if left:
                    waiting += _groups(left, 1)
                    observer.tell(f"Job {job.job_id} left {len(left)} runs. Each gets its own job.")
                yield from ends
                finished += len(ends)
                observer.progress(finished, len(runs), finished / len(runs))


def _groups(runs: Sequence[PlannedRun], most: int) -> list[Group]:
    """Runs that meet the same draws go together, in groups of nearly equal size."""
    by_draws: dict[str, list[PlannedRun]] = {}
    for run in runs:
        by_draws.setdefault(run.draws, []).append(run)
    groups: list[Group] = []
    for alike in by_draws.values():
        count = math.ceil(len(alike) / most)
        groups += (alike[first::count] for first in range(count))
    return groups


def _settings(overrides: Sequence[str], folder: Path) -> dict[str, Any]:
    config = launcher_config(overrides)[1]
    config.hydra.sweep.dir = str(folder).replace("${", r"\${")
    try:
        settings = OmegaConf.to_container(config.hydra.launcher, resolve=True)
    except OmegaConfBaseException as error:
        raise ConfigError(f"{error.full_key}: {first_line(error)}") from None
    settings = cast(dict[str, Any], settings)
    if str(folder) in settings["submitit_folder"] and set(str(folder)) & set("%\\\n"):
        raise ConfigError(
            f"SLURM cannot write logs in {folder.parent}, because it reads % and \\ as patterns."
            " Set hydra.launcher.submitit_folder to another folder that the nodes share."
        )
    return settings


def _submit(work: list["_Work"], settings: dict[str, Any], on_slurm: bool) -> list[Any]:
    import submitit

    cluster = "slurm" if on_slurm else "local"
    named = {
        key if key in _COMMON_SETTINGS else f"{cluster}_{key}": value
        for key, value in settings.items()
        if key not in ("_target_", "submitit_folder")
    }
    requeues = {key: named.pop(key) for key in list(named) if key.endswith("max_num_timeout")}
    try:
        # submitit prints what sbatch said, besides raising it.
        with redirect_stderr(io.StringIO()), starting_children():
            executor = submitit.AutoExecutor(settings["submitit_folder"], cluster, **requeues)
            executor.update_parameters(**named)
            return list(executor.submit_array(work))
    except (RuntimeError, OSError, ValueError, NameError) as error:
        said = " ".join(str(error).split())
        raise ConfigError(f"The jobs were not submitted. {said}") from None


def _outcome(
    group: Group, job: Any, state: str | None, store: Store | None
) -> tuple[list[RunEnd], Group]:
    """The runs that have ended, and those to try again. `state` is None if the job answered."""
    ends: dict[str, RunEnd] = {}
    may_retry = len(group) > 1 and not (state or "").startswith("CANCELLED")
    if state is None:
        try:
            ends, why = {end.key: end for end in job.result()}, _OUT_OF_TIME
        except Exception as error:
            raised = str(error).rpartition("\n-----")[0].strip().splitlines()
            cause = raised[-1] if raised else first_line(error)
            may_retry, why = False, f"{error}\nJob {job.job_id} failed. {cause}"
    else:
        log = ""
        with suppress(OSError, ValueError):
            log = job.stderr() or job.stdout() or ""
        lost = f"Job {job.job_id} was lost ({state}). Its logs are in {job.paths.folder}."
        why = "\n".join([*log.splitlines()[-_LOG_LINES:], lost])
    ends |= _stored([run for run in group if run.key not in ends], store)
    left = [run for run in group if run.key not in ends]
    if may_retry:
        return list(ends.values()), left
    return [*ends.values(), *(RunEnd(run.key, traceback=why.lstrip()) for run in left)], []


def _stored(runs: Group, store: Store | None) -> dict[str, RunEnd]:
    results = ((run.key, store.load(run.key)) for run in runs) if store else ()
    return {key: RunEnd(key, result) for key, result in results if result}


class _TimeIsUp(BaseException):
    """Not an `Exception` or a `SystemExit`, which would count as a fault of the run."""


@dataclass(frozen=True)
class _Work:
    """What one job does."""

    runs: Group
    compute_runs: ComputeRuns
    folder: Path | None
    cpus: int
    parent: int | None  # a local job ends with the command that started it

    def __call__(self) -> list[RunEnd]:
        """The runs that ended. On SLURM's warning the rest are checkpointed, and maybe requeued."""
        from submitit import JobEnvironment

        def interrupt(number: int, frame: FrameType | None) -> None:
            signal.signal(number, signal.SIG_IGN)
            raise _TimeIsUp

        warning = signal.Signals[f"SIG{JobEnvironment.USR_SIG}"]
        requeue: Any = signal.signal(warning, interrupt)
        ends: list[RunEnd] = []
        try:
            self._compute(ends)
            return ends
        except _TimeIsUp:
            pass
        finally:
            signal.signal(warning, signal.SIG_IGN)
        with suppress(RuntimeError):  # no requeue is left
            requeue(warning, None)  # otherwise it exits
        return ends

    def checkpoint(self) -> Any:
        """submitit requeues what this returns."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self)

    def _compute(self, ends: list[RunEnd]) -> None:
        if self.parent:
            die_with(self.parent)
        for source in {run.provenance["source"] for run in self.runs}:
            require_source(source)
        store = Store(self.folder) if self.folder else None
        stored = _stored(self.runs, store)
        ends += stored.values()
        missing = [run for run in self.runs if run.key not in stored]
        with closing(
            self.compute_runs(missing, local_pool(self.cpus), store, Observer())
        ) as ending:
            ends += ending
