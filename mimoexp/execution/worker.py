"""What a worker does. It imports neither MLflow nor Hydra, and touches no store."""

import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numba.core import event
from threadpoolctl import ThreadpoolController

from mimoexp._arrays import Real
from mimoexp.execution.fitting import Fitted, Fitting
from mimoexp.execution.pickling import PickledLink
from mimoexp.link.base import Link, Theory
from mimoexp.link.shared import Batch, SharedDraws
from mimoexp.results import Tally

T = TypeVar("T")

# Runs may prove slower than was thought. What a task has not begun by then is planned anew.
_PATIENCE_SECONDS = 10.0


@dataclass(frozen=True)
class Portion:
    """Some consecutive batches of one run."""

    key: str
    link: PickledLink
    trials: range  # its step is the batch size
    theory: bool


@dataclass(frozen=True)
class Task:
    """Portions of runs that meet the same draws. They begin at the same trial."""

    portions: tuple[Portion, ...]
    # If not, the task comes back undone as soon as Numba starts, for the user to be told first.
    may_compile: bool


@dataclass
class Outcome:
    """What came of one portion."""

    key: str
    # Each batch's tally and CPU time by its first trial. They stay apart, to be added in order.
    batches: dict[int, tuple[Tally, float]] = field(default_factory=dict)
    theory: Theory | None = None
    fitted: Fitted | None = None
    traceback: str | None = None
    must_compile: bool = False
    batch_seconds: float | None = None  # by the wall clock, which is what a plan needs


def perform(
    task: Task, open_link: Callable[[PickledLink], Link] = PickledLink.open
) -> list[Outcome]:
    """Batches are the outer loop and runs the inner, so that each batch is drawn once."""
    outcomes = {portion.key: Outcome(portion.key) for portion in task.portions}
    clock = _Clock(task.may_compile)
    shared = _TimedDraws(clock) if len(task.portions) > 1 else None
    PickledLink.keep_only(portion.link for portion in task.portions)
    with (
        event.install_listener("numba:compile", clock),
        event.install_listener("numba:compiler_lock", clock),
    ):
        deadline = None
        for portion, first in _turns(task):
            outcome = outcomes[portion.key]
            if outcome.traceback is not None:
                continue
            try:
                link = open_link(portion.link)
                deadline = deadline or clock.now()[1] + _PATIENCE_SECONDS
                with one_thread():
                    _take_turn(link, portion, first, shared, clock, outcome)
            except _MustCompile:
                outcome.must_compile = True
                break
            except (Exception, SystemExit):
                outcome.traceback = traceback.format_exc()
            if deadline and clock.now()[1] > deadline:
                break
    return list(outcomes.values())


def _turns(task: Task) -> list[tuple[Portion, int]]:
    """A portion without trials has one turn, for its theory."""
    turns = [(p, first) for p in task.portions for first in p.trials or [p.trials.start]]
    return sorted(turns, key=lambda turn: turn[1])


def _take_turn(
    link: Link | Fitting,
    portion: Portion,
    first: int,
    shared: "_TimedDraws | None",
    clock: "_Clock",
    outcome: Outcome,
) -> None:
    if isinstance(link, Fitting):
        outcome.fitted = link.perform(lambda: float(clock.now()[0]))
        return
    if portion.theory and outcome.theory is None:
        outcome.theory = link.theory()
    if trials := min(portion.trials.step, portion.trials.stop - first):
        start = clock.now()
        tally = link.simulate(first, trials, shared=shared)
        cpu, wall = (clock.now() - start).tolist()
        outcome.batches[first], outcome.batch_seconds = (tally, cpu), wall


@contextmanager
def one_thread() -> Iterator[None]:
    """Workers fill the cores, and BLAS sums in another order on several threads."""
    with ExitStack() as stack:
        # PyTorch keeps a count of its own, and would put it back in force.
        if count := getattr(torch := sys.modules.get("torch"), "get_num_threads", None):
            stack.callback(torch.set_num_threads, count())  # type: ignore[union-attr]
            torch.set_num_threads(1)  # type: ignore[union-attr]
        stack.enter_context(_thread_pools(len(sys.modules)).limit(limits=1))
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Finding the libraries is slow, and only an import can add one."""
    return ThreadpoolController()


class _MustCompile(BaseException):
    pass


class _Clock(event.Listener):  # type: ignore[misc]
    """This thread's CPU time and the wall time, less what Numba takes to compile or load."""

    def __init__(self, may_compile: bool) -> None:
        self._may_compile = may_compile
        self._thread = threading.get_ident()
        self._depth = 0
        self._offset = np.zeros(2)

    def now(self) -> Real:
        return self._offset + self._read()

    def charge(self, seconds: Real) -> None:
        self._offset += seconds

    def on_start(self, started: Any) -> None:
        if threading.get_ident() != self._thread:
            return
        if started.kind == "numba:compile" and not self._may_compile:
            raise _MustCompile
        if self._depth == 0:
            self._offset += self._read()
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if self._depth == 0:
                self._offset -= self._read()

    @staticmethod
    def _read() -> tuple[float, float]:
        return time.thread_time(), time.perf_counter()


class _TimedDraws(SharedDraws):
    """Charges every run what its draws cost, so that its `seconds` do not depend on its company."""

    def __init__(self, clock: _Clock) -> None:
        super().__init__()
        self._clock = clock
        self._costs: dict[Hashable, Real] = {}

    def get(
        self, batch: Batch, key: Hashable, size: int, make: Callable[[], Iterator[T]]
    ) -> Iterable[T]:
        made = False

        def noted() -> Iterator[T]:
            nonlocal made
            made = True
            return make()

        start = self._clock.now()
        draws = super().get(batch, key, size, noted)
        if made:
            self._costs[key] = self._clock.now() - start
        else:
            self._clock.charge(self._costs[key])
        return draws
