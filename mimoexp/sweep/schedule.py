"""Has joblib perform tasks, in rounds planned from what is known so far."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import Any

from joblib import delayed

from mimoexp.execution.pool import Pool
from mimoexp.execution.worker import Task
from mimoexp.sweep.progress import RunProgress
from mimoexp.sweep.tasks import cut

_TASKS_PER_WORKER = 64  # in one round
# A worker's first batch includes its own start. A run that then proves this much faster may not
# belong with the slow runs that it was grouped with.
_FASTER = 4


class Dispatcher:
    def __init__(self, pool: Pool, on_compile: Callable[[], None]) -> None:
        self._pool = pool
        self._on_compile = on_compile
        self._may_compile = False

    def advance(self, progresses: list[RunProgress]) -> Generator[RunProgress, None, None]:
        """Work until every run has finished or failed. Yields a run each time it moves on."""
        suspects: list[str] = []
        deaths: Counter[str] = Counter()
        while waiting := {each.run.key: each for each in progresses if not each.finished}:
            # A death takes down all tasks in flight. Each of their runs then has a round alone.
            suspects = [key for key in suspects if key in waiting]
            chosen = {key: waiting[key] for key in suspects[:1]} or waiting
            in_flight: list[str] = []
            try:
                yield from self._round(chosen, in_flight)
            except self._pool.death as error:
                if len(chosen) > 1:
                    suspects = list(dict.fromkeys(in_flight))
                    continue
                ((key, progress),) = chosen.items()
                deaths[key] += 1
                if deaths[key] > 1 and not progress.finished:
                    cause = f"a worker died on this run. {' '.join(str(error).split())}"
                    progress.traceback = f"{type(error).__name__}: {cause}"
                    yield progress
            else:
                if suspects and not deaths[suspects[0]]:
                    del suspects[0]

    def _round(self, chosen: dict[str, RunProgress], in_flight: list[str]) -> Iterator[RunProgress]:
        workers, may_compile = self._pool.size, self._may_compile
        planned = list(islice(cut(list(chosen.values()), workers), _TASKS_PER_WORKER * workers))

        assumed = {key: each.batch_seconds or 0.0 for key, each in chosen.items()}

        def is_misjudged(key: str) -> bool:
            return _FASTER * (chosen[key].batch_seconds or 0.0) < assumed[key]

        def calls() -> Iterator[Any]:
            for portions in planned:
                if len(portions) > 1 and any(is_misjudged(each.key) for each in portions):
                    return
                wanted = tuple(each for each in portions if not chosen[each.key].finished)
                if wanted and may_compile == self._may_compile:
                    in_flight.extend(each.key for each in wanted)
                    yield delayed(self._pool.perform)(Task(wanted, may_compile))

        with self._pool.running(calls()) as tasks:
            for outcome in (outcome for outcomes in tasks for outcome in outcomes):
                in_flight.remove(outcome.key)
                if outcome.must_compile and not self._may_compile:
                    self._may_compile = True
                    self._on_compile()
                if not (progress := chosen[outcome.key]).finished:
                    progress.accept(outcome)
                    yield progress
