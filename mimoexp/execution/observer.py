"""How a sweep reports its progress."""

from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result


class Observer:
    """Hears how a sweep is going. This one says nothing."""

    def tell(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def progress(self, finished: int, runs: int, share: float) -> None:
        """`share` is the part of the expected CPU time that is done."""

    def tallied(self, run: PlannedRun, result: Result) -> None:
        """What a run has given so far, whether or not it has ended."""

    def done(self) -> None:
        """There will be no more progress."""
