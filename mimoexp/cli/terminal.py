"""Progress and messages on standard error; results on standard output."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

import yaml
from rich.console import Console

from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.mlflow_log.ui import hint
from mimoexp.render.progress import ProgressBars
from mimoexp.render.text import WIDTH
from mimoexp.results import Result, Run
from mimoexp.sweep.plan import Plan
from mimoexp.workflows.questions import so_far, summary
from mimoexp.workflows.sweep import Sweep

_PLAIN_LINE_SECONDS = 10.0


class Terminal(Observer):
    """A bar on a terminal, plain lines in a log. One serves several sweeps in turn."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._bars = ProgressBars(so_far, self._console)
        self._start: float | None = None
        self._printed = self._tabled = 0.0

    def tell(self, message: str) -> None:
        self._console.print(message, soft_wrap=True)

    def warn(self, message: str) -> None:
        # A terminal gets whole words on each line. A log gets one line, to be searched.
        plain = not self._console.is_terminal
        self._console.print(f"Warning: {message}", style="yellow", soft_wrap=plain)

    def progress(self, finished: int, runs: int, share: float) -> None:
        if self._bars.visible:
            self._bars.progress(finished, runs, share)
            return
        now, words = time.monotonic(), self._bars.status(finished, runs, share)
        if self._start is None:
            self._start = self._printed = self._tabled = now
            self._bars.known()  # starts its clock
            self.tell(f"Computing {runs} run{'s' * (runs > 1)}.")
        elif share < 1 and now > self._printed + max(_PLAIN_LINE_SECONDS, (now - self._start) / 20):
            self._printed = now
            self.tell(f"{share:.0%} done, {words}")
            # A log keeps every table, so each comes after twice as long as the last.
            if now - self._start > 2 * (self._tabled - self._start) and (
                lines := self._bars.known()
            ):
                self._tabled = now
                self.tell("\n".join(lines))

    def tallied(self, run: PlannedRun, result: Result) -> None:
        self._bars.tallied(run, result)

    def done(self) -> None:
        self._bars.done()
        self._start = None

    def show_plan(self, plan: Plan) -> None:
        for warning in plan.warnings:
            self.warn(warning)
        documents = [
            ({"variant": run.variant} if run.variant else {}) | run.config for run in plan.runs
        ]
        print(yaml.safe_dump_all(documents, sort_keys=False, default_flow_style=None), end="")
        self.tell(f"Nothing was computed. Runs: {len(plan.runs)}.")

    def conclude(
        self, sweep: Sweep, beside: Sequence[Run] = (), answer: Sequence[str] | None = None
    ) -> int:
        """Print the answer, where to look next and what went wrong. Returns the exit status."""
        if answer is None and sweep.runs:
            answer = summary([*beside, *sweep.runs])
        if answer:
            print(*answer, "", sep="\n")
        if sweep.folder:
            show_place("Figures and tables", sweep.folder)
        if sweep.id:
            print(f"Sweep {sweep.id}: `python -m mimoexp report` compares its runs.")
        print(hint(sweep.experiment_id, sweep.id))
        sys.stdout.flush()
        shown: set[str] = set()
        for name, traceback in sweep.failures:
            cause = traceback.strip().rpartition("\n")[2]
            self.tell(f"FAILED {name}: {cause}")
            if traceback not in shown and traceback.strip() != cause and len(shown) < 3:
                self.tell(traceback)
                shown.add(traceback)
        if sweep.failures:
            self.tell(f"{len(sweep.failures)} of {len(sweep.plan.runs)} runs failed.")
        for problem in sweep.problems:
            self.warn(problem)
        return 1 if sweep.failures or sweep.problems else 0


def show_place(what: str, path: Path) -> None:
    """A path stays whole, so that it can be copied."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    print(f"{what}:", path, sep=" " if len(f"{what}: {path}") <= WIDTH else "\n  ")
