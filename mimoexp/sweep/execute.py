"""Gets each run its result: from the store, from a checkpoint onwards, or from the start."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from mimoexp.results import Result
from mimoexp.sweep.job import Job
from mimoexp.sweep.point import Point
from mimoexp.sweep.schedule import Pool, Scheduler
from mimoexp.sweep.store import Store

CHECKPOINT_SECONDS = 5.0


@dataclass(frozen=True)
class Finished:
    """The end of a run: a result or a traceback."""

    key: str
    result: Result | None = None
    traceback: str | None = None
    unsaved: str | None = None  # why the store does not have the result


class Observer:
    """Hears how a sweep is going. This one says nothing."""

    def tell(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def progress(self, finished: int, runs: int, share: float) -> None:
        """`share` is the part of the expected CPU time that is done."""

    def done(self) -> None:
        """There will be no more progress."""


def compute(
    points: Sequence[Point], pool: Pool, store: Store | None, observer: Observer
) -> Iterator[Finished]:
    """Compute runs with distinct keys, and yield each as it ends, once it is in the store."""
    jobs = [Job(point) for point in points]
    keeper = _Keeper(store, jobs)
    start = {job.point.key: job.trials for job in jobs}
    if resumed := [trials for trials in start.values() if trials]:
        observer.tell(f"Reused {sum(resumed)} trials from checkpoints of {len(resumed)} runs.")
    scheduler = Scheduler(
        pool, lambda: observer.tell("Compiling what this run needs. It is kept for next time.")
    )

    def finish(job: Job) -> Finished:
        key = job.point.key
        keeper.checkpoint(job)
        if job.traceback is not None:
            return Finished(key, traceback=job.traceback)
        result = job.result()
        return Finished(key, result, unsaved=save(store, key, result))

    yield from map(finish, [job for job in jobs if job.finished])
    shown = saved = time.monotonic()
    try:
        with closing(scheduler.advance(jobs)) as moves:
            for job in moves:
                if job.finished:
                    yield finish(job)
                if (now := time.monotonic()) > shown + 0.1 + len(jobs) * 1e-4:
                    observer.progress(sum(j.finished for j in jobs), len(jobs), _share(jobs, start))
                    shown = now
                if now > saved + CHECKPOINT_SECONDS:
                    keeper.checkpoint(*jobs)
                    saved = time.monotonic()
    finally:
        keeper.checkpoint(*jobs)


def save(store: Store | None, key: str, result: Result) -> str | None:
    """Store a result, or say why that failed."""
    try:
        if store:
            store.save(key, result)
    except OSError as error:
        return error.strerror or str(error)
    return None


class _Keeper:
    """Keeps one checkpoint a job."""

    def __init__(self, store: Store | None, jobs: list[Job]) -> None:
        self._store = store
        self._written: dict[str, str] = {}
        for job in jobs:
            for checkpoint in store.checkpoints(job.point.series) if store else ():
                if job.resume(checkpoint):
                    break
        self._trials = {job.point.key: job.trials for job in jobs}

    def checkpoint(self, *jobs: Job) -> None:
        for job in jobs:
            key = job.point.key
            if self._store and job.trials > self._trials[key] and (latest := job.checkpoint()):
                with suppress(OSError):  # a lost checkpoint costs only time
                    name = self._store.save_checkpoint(job.point.series, latest)
                    if self._written.get(key, name) != name:
                        self._store.remove(self._written[key])
                    self._written[key], self._trials[key] = name, job.trials


def _share(jobs: list[Job], start: dict[str, int]) -> float:
    costs = {id(j): j.seconds / j.trials for j in jobs if j.trials}
    usual = sum(costs.values()) / len(costs) if costs else 1.0
    done = left = 0.0
    for job in jobs:
        cost = costs.get(id(job), usual)
        done += cost * (job.trials - start[job.point.key])
        left += 0 if job.finished else cost * (job.expected_trials - job.trials)
    return done / (done + left) if done else 0.0
