"""A strategy proposes runs, hears how they ended, and proposes more.

It is a generator: `ends = yield runs`. One strategy calls another with `yield from`, and several
with `together`. It must depend on nothing but what it hears. Then a command that was killed
resumes by replaying it on the stored runs, and the number of workers cannot change its answer.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import islice
from typing import Any, ClassVar, TypeVar

from mimoexp.execution.planned_run import PlannedRun, RunEnd
from mimoexp.store.disk import Store

T = TypeVar("T")
Strategy = Generator[Sequence[PlannedRun], list[RunEnd], T]
Choice = list[list[PlannedRun]]  # for each place in a plan, the runs to report there
# Decides for the planned runs whose `chooser` it is.
Chooser = Callable[[Sequence[PlannedRun], "Context"], Strategy[Choice]]


def together(strategies: Iterable[Strategy[T]]) -> Strategy[list[T]]:
    """Each round holds what all of them propose, so that it fills the workers and shares draws."""
    running = dict(enumerate(strategies))
    heard: dict[int, Any] = dict.fromkeys(running)
    answers = {}
    while heard:
        proposed = {}
        for number, ends in heard.items():
            try:
                proposed[number] = running[number].send(ends)
            except StopIteration as stop:
                answers[number] = stop.value
        runs = [run for each in proposed.values() for run in each]
        ended = iter((yield runs) if proposed else ())
        heard = {number: list(islice(ended, len(each))) for number, each in proposed.items()}
    return [answers[number] for number in running]


@dataclass(frozen=True)
class StagedRun(PlannedRun, ABC):
    """Holds the place of a run that needs something first, such as tuned values."""

    stage: str  # a digest of all that shapes the product. Runs that have the same share it.
    purpose: str  # for the user: "Tuning tracker.step by mse"

    counted_as: ClassVar[str] = "runs"  # after the purpose, if there are several
    is_kept: ClassVar[bool] = True  # the product, in the store's `stages`

    @abstractmethod
    def work(self, context: "Context") -> Strategy[bytes]:
        """Make the product."""

    @abstractmethod
    def given(self, product: bytes) -> PlannedRun:
        """The run itself, which may need a further stage."""


@dataclass
class Context:
    """What the strategies of one sweep have in common."""

    store: Store | None = None
    afresh: bool = False  # stored products are made again
    shares: dict[object, float] = field(default_factory=dict)  # how far each has come, from 0 to 1
    gains: dict[object, float] = field(default_factory=dict)  # what this round will add, if known
    failures: int = 0  # of proposed runs
    _products: dict[str, bytes | None] = field(default_factory=dict)  # None while it is made

    def ready(self, run: PlannedRun) -> Strategy[PlannedRun]:
        """The run after all its stages."""
        while isinstance(run, StagedRun):
            if run.stage not in self._products:
                self._products[run.stage] = None
                self._products[run.stage] = yield from self._product(run)
            while (product := self._products[run.stage]) is None:
                yield []
            run = replace(run.given(product), variant=run.variant)
        return run

    def _product(self, run: StagedRun) -> Strategy[bytes]:
        if not run.is_kept:
            return (yield from run.work(self))
        name, failures = f"stages/{run.stage}", self.failures
        stored = self.store.read(name) if self.store and not self.afresh else None
        if stored and sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
        product = yield from run.work(self)
        if self.store and failures == self.failures:  # a run may have failed by bad luck
            with suppress(OSError):
                self.store.write(name, sha256(product).digest() + product)
        return product
