"""A fit among the runs that are being computed. It has no batches, so it is one task."""

from dataclasses import dataclass

from mimoexp.execution.fitting import Fitted
from mimoexp.execution.worker import Outcome
from mimoexp.results import Result, Tally
from mimoexp.sweep.progress import RunProgress


@dataclass(eq=False)
class FitProgress(RunProgress):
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
