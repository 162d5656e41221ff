"""One run on its way to a result: which trials it still wants, and when it stops."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from mimoexp._arrays import Real
from mimoexp.execution.fitting import Fitted
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.execution.worker import Outcome
from mimoexp.results import Result, Sample, Tally
from mimoexp.results.intervals import estimate
from mimoexp.results.result import Stop
from mimoexp.store.disk import Checkpoint

# With fewer, the spread across trials is itself too uncertain to stop on.
MIN_AUTO_TRIALS = 50


def relative_half_width(metric: str, sample: Sample) -> float:
    """Half the width of a metric's 95% interval, as a share of its mean."""
    value = estimate(metric, sample)
    if value.low is None or value.high is None:
        return math.inf
    if value.value == 0:
        return math.inf if value.high > value.low else 0.0
    return (value.high - value.low) / (2 * abs(value.value))


def errors_in(tally: Tally) -> int:
    """Of blocks with a code, and else of bits."""
    sample = tally.samples.get("bler") or tally.samples.get("ber")
    return round(sample.total * tally.units) if sample else 0


@dataclass(eq=False)
class RunProgress:
    run: PlannedRun
    tally: Tally | None = None
    seconds: float = 0.0
    theory: tuple[dict[str, float], dict[str, Real]] | None = None
    batch_seconds: float | None = None
    traceback: str | None = None
    stopped: Stop | None = None
    _half_widths: dict[str, float] = field(default_factory=dict)
    _tightest: dict[str, float] = field(default_factory=dict)
    _whole: tuple[Tally, float, dict[str, float]] | None = None
    _early: dict[int, tuple[Tally, float]] = field(default_factory=dict)

    @property
    def trials(self) -> int:
        return self.tally.trials if self.tally else 0

    @property
    def limit(self) -> int:
        return int(self._auto["max_trials"] if self._auto else self.run.config["trials"])

    @property
    def finished(self) -> bool:
        return self.traceback is not None or (self.stopped is not None and self.theory is not None)

    @property
    def expected_trials(self) -> int:
        """How many trials the run will have, as far as one can tell now."""
        if self.stopped:
            return self.trials
        if not self._auto:
            return self.limit
        if not self._half_widths:
            return min(self.limit, max(MIN_AUTO_TRIALS, self.trials + 1))
        factor = (self._widest(self._half_widths) / self._auto["precision"]) ** 2
        if self.tally and "errors" in self._auto:
            factor = min(factor, self._auto["errors"] / max(errors_in(self.tally), 1e-3))
        return math.ceil(min(self.limit, max(self.trials * factor, self.trials + 1)))

    @property
    def wanted_trials(self) -> int:
        """How far it is worth computing before looking again. Trials past the stop are wasted."""
        if self._auto:
            return min(self.expected_trials, max(8 * self.trials, MIN_AUTO_TRIALS))
        return self.limit

    def resume(self, checkpoint: Checkpoint) -> bool:
        """Continue from a checkpoint, unless a run from the start might have stopped before it."""
        result, tightest = checkpoint.result, checkpoint.tightest
        if result.tally.trials > self.limit or self._stop(result.tally, tightest):
            return False
        self.theory = result.theory, result.theory_curves
        self.batch_seconds = result.seconds * self.run.batch_size / result.tally.trials
        self._tightest = dict(tightest)
        self._advance(result.tally, result.seconds)
        return True

    def extend(self, earlier: Result) -> None:
        """Continue from a result of whole batches. At any of them, any precision may have held."""
        if not earlier.tally.trials % self.run.batch_size:
            self.resume(Checkpoint(earlier, dict.fromkeys(earlier.tally.samples, 0.0)))

    def accept(self, outcome: Outcome) -> None:
        """Add batches in their order, and test for the stop after each: so no `n_jobs` matters."""
        self.theory = self.theory or outcome.theory
        self._early |= outcome.batches
        self.batch_seconds = outcome.batch_seconds or self.batch_seconds
        while not self.stopped and self.trials in self._early:
            batch, seconds = self._early.pop(self.trials)
            self._advance(self.tally + batch if self.tally else batch, self.seconds + seconds)
        if not self.finished:
            self.traceback = outcome.traceback
        if self.finished:
            self._early.clear()

    def checkpoint(self) -> Checkpoint | None:
        """The whole batches so far. A last, short batch would change the order of the sums."""
        if self._whole is None or self.theory is None:
            return None
        tally, seconds, tightest = self._whole
        config = {key: value for key, value in self.run.config.items() if key != "auto"}
        result = replace(self.result(), config=config | {"trials": tally.trials}, tally=tally)
        return Checkpoint(replace(result, seconds=seconds, stopped="count"), tightest)

    def result(self) -> Result:
        assert self.tally is not None and self.theory is not None
        run = self.run
        numbers = self.theory[0] | run.facts
        return Result(
            config=run.config,
            tally=self.tally,
            seconds=self.seconds,
            stopped=self.stopped or "count",
            theory={name: float(value) for name, value in numbers.items() if math.isfinite(value)},
            theory_curves=self.theory[1],
            provenance=run.provenance,
            inputs=run.inputs,
        )

    @property
    def _auto(self) -> dict[str, Any] | None:
        return self.run.config.get("auto")

    def _widest(self, half_widths: dict[str, float]) -> float:
        """A metric that this run does not measure does not hold it up."""
        metrics = self._auto["metrics"] if self._auto else ()
        return max(half_widths.get(each, 0.0) for each in metrics) if half_widths else math.inf

    def _stop(self, tally: Tally, half_widths: dict[str, float]) -> Stop | None:
        if not self._auto:
            return None
        if self._widest(half_widths) <= self._auto["precision"]:
            return "precision"
        return "errors" if errors_in(tally) >= self._auto.get("errors", math.inf) else None

    def _advance(self, tally: Tally, seconds: float) -> None:
        for metric, value in self._half_widths.items():
            self._tightest[metric] = min(value, self._tightest.get(metric, math.inf))
        self.tally, self.seconds = tally, seconds
        if tally.trials >= MIN_AUTO_TRIALS:
            self._half_widths = {
                name: relative_half_width(name, each)
                for name, each in tally.samples.items()
                if each.count
            }
        if tally.trials % self.run.batch_size == 0:
            self._whole = tally, seconds, dict(self._tightest)
        self.stopped = self._stop(tally, self._half_widths)
        if not self.stopped and tally.trials >= self.limit:
            self.stopped = "cap" if self._auto else "count"


@dataclass(eq=False)
class FitProgress(RunProgress):
    """A fit among the runs that are being computed. It has no batches, so it is one task."""

    fitted: Fitted | None = None

    def __post_init__(self) -> None:
        self.stopped = "count"  # it wants no trials of the scheduler

    @property
    def finished(self) -> bool:
        return self.traceback is not None or self.fitted is not None

    def accept(self, outcome: Outcome) -> None:
        self.fitted, self.traceback = outcome.fitted, outcome.traceback

    def result(self) -> Result:
        assert self.fitted is not None
        run = self.run
        return Result(
            config=run.config,
            tally=Tally(run.config["trials"], {}, {}),
            seconds=self.fitted.seconds,
            stopped="count",
            provenance=run.provenance,
            inputs=run.inputs,
            weights=self.fitted.weights,
            losses=self.fitted.losses,
        )
