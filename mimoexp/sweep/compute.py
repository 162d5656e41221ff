"""Gets each run its result: from the store, from a checkpoint onwards, or from the start."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing, suppress

from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedFit, PlannedRun, RunEnd
from mimoexp.execution.pool import Pool
from mimoexp.results import Result
from mimoexp.store.disk import Store
from mimoexp.sweep.progress import FitProgress, RunProgress
from mimoexp.sweep.schedule import Dispatcher

CHECKPOINT_SECONDS = 5.0


def compute(
    runs: Sequence[PlannedRun], pool: Pool, store: Store | None, observer: Observer
) -> Generator[RunEnd, None, None]:
    """Compute runs with distinct keys, and yield each as it ends, once it is in the store."""
    progresses = [
        (FitProgress if isinstance(run, PlannedFit) else RunProgress)(run) for run in runs
    ]
    keeper = _Keeper(store, progresses)
    start = {progress.run.key: progress.trials for progress in progresses}
    if resumed := [trials for trials in start.values() if trials]:
        observer.tell(f"Reused {sum(resumed)} trials from checkpoints of {len(resumed)} runs.")
    scheduler = Dispatcher(
        pool, lambda: observer.tell("Compiling what this run needs. It is kept for next time.")
    )

    def finish(progress: RunProgress) -> RunEnd:
        key = progress.run.key
        keeper.checkpoint(progress)
        if progress.traceback is not None:
            return RunEnd(key, traceback=progress.traceback)
        result = progress.result()
        return RunEnd(key, result, unsaved=save(store, key, result))

    yield from map(finish, [progress for progress in progresses if progress.finished])
    shown = saved = time.monotonic()
    try:
        with closing(scheduler.advance(progresses)) as moves:
            for progress in moves:
                if progress.finished:
                    yield finish(progress)
                elif progress.tally and progress.theory:
                    observer.tallied(progress.run, progress.result())
                if (now := time.monotonic()) > shown + 0.1 + len(progresses) * 1e-4:
                    observer.progress(
                        sum(each.finished for each in progresses),
                        len(progresses),
                        _share(progresses, start),
                    )
                    shown = now
                if now > saved + CHECKPOINT_SECONDS:
                    keeper.checkpoint(*progresses)
                    saved = time.monotonic()
    finally:
        keeper.checkpoint(*progresses)


def save(store: Store | None, key: str, result: Result) -> str | None:
    """Store a result, or say why that failed."""
    try:
        if store:
            store.save(key, result)
    except OSError as error:
        return error.strerror or str(error)
    return None


class _Keeper:
    """Keeps one checkpoint per run."""

    def __init__(self, store: Store | None, progresses: list[RunProgress]) -> None:
        self._store = store
        self._written: dict[str, str] = {}
        for progress in progresses:
            for checkpoint in store.checkpoints(progress.run.series) if store else ():
                if progress.resume(checkpoint):
                    break
            if (earlier := progress.run.earlier) and earlier.tally.trials > progress.trials:
                progress.extend(earlier)
        self._trials = {progress.run.key: progress.trials for progress in progresses}

    def checkpoint(self, *progresses: RunProgress) -> None:
        for progress in progresses:
            key = progress.run.key
            if (
                self._store
                and progress.trials > self._trials[key]
                and (latest := progress.checkpoint())
            ):
                with suppress(OSError):  # a lost checkpoint costs only time
                    name = self._store.save_checkpoint(progress.run.series, latest)
                    if self._written.get(key, name) != name:
                        self._store.remove(self._written[key])
                    self._written[key], self._trials[key] = name, progress.trials


def _share(progresses: list[RunProgress], start: dict[str, int]) -> float:
    costs = {id(each): each.seconds / each.trials for each in progresses if each.trials}
    usual = sum(costs.values()) / len(costs) if costs else 1.0
    done = left = 0.0
    for progress in progresses:
        cost = costs.get(id(progress), usual)
        done += cost * (progress.trials - start[progress.run.key])
        left += 0 if progress.finished else cost * (progress.expected_trials - progress.trials)
    return done / (done + left) if done else 0.0
