"""The one loop. It computes what the strategies propose, until they have chosen a sweep's runs."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from statistics import fmean

from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedFit, PlannedRun
from mimoexp.results import Result
from mimoexp.store.disk import Store
from mimoexp.sweep.launch import results
from mimoexp.sweep.measured import check_measured
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.strategy import Choice, Chooser, Context, StagedRun, Strategy, together


def choose(plan: Plan, store: Store | None, observer: Observer) -> Plan:
    """The plan with the runs to report, after computing what it takes to choose them."""
    check_measured(plan.runs)
    staged = {run.stage: run for run in plan.runs if isinstance(run, StagedRun)}
    purposes = Counter((run.purpose, run.counted_as) for run in staged.values())
    for (purpose, unit), count in purposes.items():
        is_known = count > 1 and not any(run.chooser for run in plan.runs)
        observer.tell(purpose + f", for each of {count} {unit}" * is_known + ".")
    context = Context(store, afresh=plan.execution.force)
    strategy = _chosen(plan.runs, context)
    rounds = _Rounds(observer, context, {run.config["seed"] for run in plan.runs})
    # A rerun repeats the run itself, from the weights that it had.
    staging = replace(plan, execution=replace(plan.execution, repeat=False))
    kinds: set[str] = set()
    try:
        proposed = next(strategy)
        while True:
            with closing(results(replace(staging, runs=list(proposed)), store, rounds)) as ending:
                ends = {end.key: end for end in ending}
            kinds |= {"fits" if isinstance(run, PlannedFit) else "runs tried" for run in proposed}
            rounds.count(len(ends))
            context.failures += sum(end.result is None for end in ends.values())
            context.gains.clear()
            proposed = strategy.send([ends[run.key] for run in proposed])
    except StopIteration as stop:
        runs = stop.value
    finally:
        observer.done()
    if rounds.reused:
        tried = f"{rounds.tried} {' and '.join(sorted(kinds))}"
        observer.tell(f"Reused {rounds.reused} of the {tried} from the store.")
    return replace(plan, runs=runs)


def _chosen(planned: Sequence[PlannedRun], context: Context) -> Strategy[list[PlannedRun]]:
    """What takes the place of each planned run, in the plan's order."""
    groups: dict[Chooser, dict[int, PlannedRun]] = {}
    for at, run in enumerate(planned):
        groups.setdefault(run.chooser or _as_planned, {})[at] = replace(run, chooser=None)
    choices = yield from together(each([*runs.values()], context) for each, runs in groups.items())
    chosen = dict(zip(chain(*groups.values()), chain(*choices), strict=True))
    return [run for at in sorted(chosen) for run in chosen[at]]


def _as_planned(places: Sequence[PlannedRun], context: Context) -> Strategy[Choice]:
    """The strategy of a grid or an ablation, whose runs are all known beforehand."""
    return [[run] for run in (yield from together(map(context.ready, places)))]


class _Rounds(Observer):
    """One bar for all the rounds, and none of their remarks."""

    def __init__(self, observer: Observer, context: Context, seeds: set[int]) -> None:
        self._observer, self._context, self._seeds = observer, context, seeds
        self.tried = self.reused = self._computing = 0

    def count(self, runs: int) -> None:
        self.tried, self.reused = self.tried + runs, self.reused + runs - self._computing
        self._computing = 0

    def warn(self, message: str) -> None:
        self._observer.warn(message)

    def tallied(self, run: PlannedRun, result: Result) -> None:
        if run.config["seed"] in self._seeds:  # a stage's runs have other draws, and are no results
            self._observer.tallied(run, result)

    def progress(self, finished: int, runs: int, share: float) -> None:
        self._computing, shares, gains = runs, self._context.shares, self._context.gains
        if shares:
            finished, runs = list(shares.values()).count(1), len(shares)
            share = fmean(each + share * gains.get(key, 0) for key, each in shares.items())
        self._observer.progress(finished, runs, share)
