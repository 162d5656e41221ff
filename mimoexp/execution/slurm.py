"""A sweep as a job array, by submitit with the settings of Hydra's launcher for it.

Hydra's launcher itself gives no result before the last, and none at all if one job is lost.
Jobs write result files, and never to MLflow.
"""

import io
import os
import shutil
import signal
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, redirect_stderr, suppress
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

ComputeRun = Callable[[PlannedRun, Pool, Store | None], RunEnd]

_LAUNCHERS = ("submitit_slurm", "submitit_local", "joblib")
# Hydra's settings that only say what happens here anyway.
_ALWAYS_SO = ("hydra.mode=multirun", "hydra.job.chdir=false", "hydra.output_subdir=null")
_LARGEST_ARRAY = 1000  # SLURM refuses more, unless its MaxArraySize has been raised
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
        elif key.startswith("hydra.launcher."):
            settings.append(line)
        elif line.lstrip("+").lower() not in _ALWAYS_SO:
            raise ConfigError(f"{line}: of Hydra's own settings, only the launcher's apply here.")
    if name == "joblib":
        if settings:
            raise ConfigError(
                f"{settings[0]}: needs hydra/launcher=submitit_slurm. Locally, set n_jobs."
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
    compute_one: ComputeRun,
    execution: Execution,
    store: Store | None,
    observer: Observer,
) -> Iterator[RunEnd]:
    """Yield each run as its job ends. Raises `ConfigError` if the jobs cannot be submitted."""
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
        waiting, running, finished = list(runs), dict[str, PlannedRun](), 0
        while waiting or running:
            room = (
                (0 if running else _LARGEST_ARRAY) if on_slurm else execution.n_jobs - len(running)
            )
            if due := waiting[:room]:
                del waiting[:room]
                work = [_Work(run, compute_one, home, cpus, parent) for run in due]
                try:
                    jobs = _submit(work, settings, on_slurm)
                except ConfigError:
                    if not finished and not running:
                        shutil.rmtree(folder, ignore_errors=True)
                    raise
                queue.add(jobs)
                running |= {job.job_id: run for job, run in zip(jobs, due, strict=True)}
                if on_slurm:
                    number = jobs[0].job_id.partition("_")[0]
                    observer.tell(f"Submitted as SLURM job {number}.")
            time.sleep(_POLL_SECONDS)
            for job, state in queue.ended():
                yield _end(running.pop(job.job_id), job, state, store)
                finished += 1
                observer.progress(finished, len(runs), finished / len(runs))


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


def _end(run: PlannedRun, job: Any, state: str | None, store: Store | None) -> RunEnd:
    """`state` is None if the job left an answer."""
    if state is None:
        try:
            return cast(RunEnd, job.result())
        except Exception as error:
            details = str(error)
            raised = details.rpartition("\n-----")[0].strip().splitlines()
            cause = f"failed. {raised[-1] if raised else first_line(error)}"
    else:
        log = ""
        with suppress(OSError, ValueError):
            log = job.stderr() or job.stdout() or ""
        details = "\n".join(log.splitlines()[-_LOG_LINES:])
        cause = f"was lost ({state}). Its logs are in {job.paths.folder}."
    if store and (result := store.load(run.key)):
        return RunEnd(run.key, result)
    return RunEnd(run.key, traceback=f"{details}\nJob {job.job_id} {cause}".lstrip())


class _TimeIsUp(BaseException):
    """Not an `Exception` or a `SystemExit`, which would count as a fault of the run."""


@dataclass(frozen=True)
class _Work:
    """What one job does."""

    run: PlannedRun
    compute_one: ComputeRun
    folder: Path | None
    cpus: int
    parent: int | None  # a local job ends with the command that started it

    def __call__(self) -> RunEnd:
        """On SLURM's warning, the run is checkpointed first, and then submitit may requeue it."""
        from submitit import JobEnvironment

        def interrupt(number: int, frame: FrameType | None) -> None:
            signal.signal(number, signal.SIG_IGN)
            raise _TimeIsUp

        warning = signal.Signals[f"SIG{JobEnvironment.USR_SIG}"]
        requeue: Any = signal.signal(warning, interrupt)
        try:
            return self._compute()
        except _TimeIsUp:
            pass
        finally:
            signal.signal(warning, signal.SIG_IGN)
        with suppress(RuntimeError):  # no requeue is left
            requeue(warning, None)  # otherwise it exits
        return RunEnd(self.run.key, traceback=_OUT_OF_TIME)

    def checkpoint(self) -> Any:
        """submitit requeues what this returns."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self)

    def _compute(self) -> RunEnd:
        if self.parent:
            die_with(self.parent)
        require_source(self.run.provenance["source"])
        store = Store(self.folder) if self.folder else None
        if store and (result := store.load(self.run.key)):
            return RunEnd(self.run.key, result)
        return self.compute_one(self.run, local_pool(self.cpus), store)
