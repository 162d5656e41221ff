"""`mimoexp.run` and `mimoexp.study`."""

import sys
import threading
import warnings
from typing import Any

import pandas as pd

from mimoexp._groups import GROUPS
from mimoexp.analysis.table import results_table
from mimoexp.config.overrides import Overrides, Request
from mimoexp.execution.observer import Observer
from mimoexp.render.progress import ProgressBars
from mimoexp.sweep.plan import Plan, make_plan
from mimoexp.workflows.questions import so_far
from mimoexp.workflows.results import Results
from mimoexp.workflows.sweep import Sweep, carry_out, command_tags

Part = Any  # an option's name, a class or a configured instance, or a list of those

# A sweep uses all the cores, one pool of workers and the process's BLAS settings.
_ONE_AT_A_TIME = threading.RLock()


class FailedRunsError(RuntimeError):
    """Some runs failed. `table` has the rest."""

    def __init__(self, message: str, table: pd.DataFrame) -> None:
        super().__init__(message)
        self.table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.table), vars(self)


class _Caller(ProgressBars, Observer):
    """Remarks go to the standard error stream, and warnings are kept for `warnings.warn`."""

    def __init__(self) -> None:
        super().__init__(so_far)
        self.warnings: list[str] = []

    def tell(self, message: str) -> None:
        print(message, file=sys.stderr)

    def warn(self, message: str) -> None:
        self.warnings.append(message)


def run(
    overrides: Overrides = (),
    track: bool = True,
    *,
    code: Part = None,
    channel: Part = None,
    training: Part = None,
    detector: Part = None,
    tracker: Part = None,
    link: Part = None,
    fec: Part = None,
) -> pd.DataFrame:
    """Run a sweep, and return its results table, with a row per run.

    `overrides` are the words of a command line, such as `["tracker=rls,kalman", "snr=0,10"]`, or
    the same as one string, or a dict: `{"tracker": ["rls", Mine(step=0.3)], "snr": range(0, 21)}`.
    In a dict, a list, a range or an array is a sweep. With `track=False` everything is computed
    afresh, and no store is read or written.

    Each group's argument takes an option's name, a class or a configured instance, or a list of
    those. They join the options that the overrides name, and a class's arguments become keys like
    any other: `run(["tracker=rls", "tracker.step=0.1,0.2"], tracker=Mine)`.

    Bad settings raise `ValueError` before any work. If runs fail, the others finish first; then
    a `RuntimeError` is raised, with their results as its `table`.
    """
    parts = {"code": code, "channel": channel, "training": training, "detector": detector}
    plan = plan_of(overrides, **parts, tracker=tracker, link=link, fec=fec)
    return results_table(perform(plan, track).runs)


def study(overrides: Overrides = (), track: bool = True, **parts: Part) -> Results:
    """Run a sweep as `run` does, and return `Results`, which compare, draw and tabulate it.

    It takes all that `run` takes. A value written as `interval(low,high)` is tuned for each run:
    `study({"tracker": ["rls", Mine], "tracker.forgetting": "interval(0.5,1)", "snr": [0, 10]})`.
    """
    plan = plan_of(overrides, **parts)
    return Results(perform(plan, track).runs, plot=plan.preset.content.get("plot"))


def plan_of(overrides: Overrides | Request = (), base: str | None = None, /, **parts: Part) -> Plan:
    """The checked runs of what `run` takes."""
    for name in parts.keys() - GROUPS.keys():
        raise TypeError(f"{name} is not a group ({', '.join(GROUPS)}). Put it in the overrides.")
    return make_plan(overrides, {k: v for k, v in parts.items() if v is not None}, base=base)


def perform(
    plan: Plan,
    track: bool = True,
    tags: dict[str, str] | None = None,
    *,
    may_fail: bool = False,
    **options: Any,
) -> Sweep:
    """Carry out a plan for a public function, whose caller gets the warnings and the errors."""
    caller = _Caller()
    with _ONE_AT_A_TIME:
        tags = command_tags(plan.request.words) | (tags or {})
        sweep = carry_out(plan, tags, track=track, observer=caller, **options)
    for message in [*caller.warnings, *sweep.problems]:
        warnings.warn(message, stacklevel=3)
    if sweep.failures and not may_fail:
        listed = "\n".join(f"{name}:\n{traceback}" for name, traceback in sweep.failures)
        message = f"{len(sweep.failures)} of {len(sweep.plan.runs)} runs failed.\n{listed}"
        raise FailedRunsError(message, results_table(sweep.runs))
    return sweep
