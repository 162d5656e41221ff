"""Cuts runs into tasks and has joblib perform them, in rounds planned from what is known so far."""

import math
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from mimoexp.sweep import worker
from mimoexp.sweep.job import Job
from mimoexp.sweep.worker import Outcome, Task

# Long enough to hide the cost of sending a task, short enough that no worker ends a round late.
_TASK_SECONDS = 0.25
_BATCHES_A_TASK = 64
_TASKS_A_WORKER = 64  # in one round


@dataclass(frozen=True)
class Pool:
    """Where joblib is to perform tasks."""

    size: int
    backend: dict[str, Any]  # arguments of `joblib.parallel_config`
    options: dict[str, Any] = field(default_factory=dict)  # and of `joblib.Parallel`
    perform: Callable[[Task], Outcome] = worker.perform
    death: type[Exception] = BrokenProcessPool  # what joblib raises when a worker dies

    @contextmanager
    def running(self, calls: Iterable[Any]) -> Iterator[Iterator[Any]]:
        """Start `joblib.delayed` calls, and give their results as they come."""
        with parallel_config(**self.backend):
            parallel = Parallel(
                self.size, return_as="generator_unordered", batch_size=1, **self.options
            )
        outcomes = parallel(calls)
        try:
            yield outcomes
        except BaseException:
            with warnings.catch_warnings(action="ignore"):  # joblib regrets the tasks left undone
                outcomes.close()
            raise


def local_pool(n_jobs: int) -> Pool:
    if n_jobs == 1:
        return Pool(1, {"backend": "sequential"})
    options = {"initializer": worker.start, "initargs": (os.getpid(), str(Path.cwd()))}
    return Pool(n_jobs, {"backend": "loky", "inner_max_num_threads": 1}, options)


class Scheduler:
    def __init__(self, pool: Pool, on_compile: Callable[[], None]) -> None:
        self._pool = pool
        self._on_compile = on_compile
        self._may_compile = False

    def advance(self, jobs: list[Job]) -> Generator[Job, None, None]:
        """Work until every job has finished or failed. Yields a job each time it moves on."""
        suspects: list[Job] = []
        deaths: dict[str, int] = {}
        while waiting := [job for job in jobs if not job.finished]:
            # A death takes down all tasks in flight. Their runs go on singly to find the cause.
            suspects = [job for job in suspects if not job.finished]
            chosen = {job.point.key: job for job in suspects[:1] or waiting}
            in_flight: list[str] = []
            try:
                yield from self._round(chosen, in_flight)
            except self._pool.death as error:
                if len(chosen) > 1:
                    suspects = [chosen[key] for key in dict.fromkeys(in_flight)]
                    continue
                ((key, job),) = chosen.items()
                deaths[key] = deaths.get(key, 0) + 1
                if deaths[key] > 1 and not job.finished:
                    cause = " ".join(str(error).split())
                    job.traceback = f"{type(error).__name__}: a worker died on this run. {cause}"
                    yield job

    def _round(self, jobs: dict[str, Job], in_flight: list[str]) -> Iterator[Job]:
        tasks = self._plan(list(jobs.values()))

        def calls() -> Iterator[Any]:
            for task in tasks:
                if not jobs[task.key].finished and task.may_compile == self._may_compile:
                    in_flight.append(task.key)
                    yield delayed(self._pool.perform)(task)

        with self._pool.running(calls()) as outcomes:
            for outcome in outcomes:
                in_flight.remove(outcome.key)
                if outcome.must_compile and not self._may_compile:
                    self._may_compile = True
                    self._on_compile()
                if not (job := jobs[outcome.key]).finished:
                    job.accept(outcome)
                    yield job

    def _plan(self, jobs: list[Job]) -> list[Task]:
        """Tasks in the order of the runs, so that results come one by one."""
        workers = self._pool.size
        share = math.ceil(workers / len(jobs))
        tasks: list[Task] = []
        for job in jobs:
            size = job.point.batch_size
            batches = math.ceil((job.wanted_trials - job.trials) / size)
            if job.batch_seconds is None:
                step, batches = 1, share
            else:
                fitting = int(_TASK_SECONDS / max(job.batch_seconds, 1e-6))
                step = max(1, min(fitting, _BATCHES_A_TASK, batches // (2 * share)))
                batches = max(batches, share)
            end = job.trials if job.stopped else min(job.trials + batches * size, job.limit)
            # A job with all its trials is here because it lacks its theory: an empty task gets it.
            for first in range(job.trials, end, step * size) or [end]:
                trials = min(step * size, end - first)
                theory = job.theory is None and first == job.trials
                point = job.point
                tasks.append(Task(point.key, point.link, first, trials, theory, self._may_compile))
                if len(tasks) == _TASKS_A_WORKER * workers:
                    return tasks
        return tasks
