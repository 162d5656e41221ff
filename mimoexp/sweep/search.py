"""The strategy of `snr=auto`: a curve finds where it reaches a target."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

from mimoexp.analysis.searches import shortfall
from mimoexp.config.settings import Search
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result
from mimoexp.sweep.bracket import Bracket, Wanted
from mimoexp.sweep.strategy import Choice, Context, Strategy, together

_FIRST_TRIALS = 16
_LANES = 8


@dataclass(frozen=True, eq=False)
class SnrSearch:
    search: Search
    key: str  # snr or ebno
    name: str
    at: Callable[[float], PlannedRun]
    most: int  # trials per point

    def __call__(self, places: Sequence[PlannedRun], context: Context) -> Strategy[Choice]:
        """The points that it tried, each with the most trials that it got."""
        (place,) = places
        least = min(_FIRST_TRIALS, self.most) if "auto" in place.config else self.most
        runs: dict[float, PlannedRun] = {}
        points: dict[float, Result] = {}
        while True:
            bracket = Bracket(self.search, self.key, least, self.most, points)
            context.shares[self] = bracket.share
            if not (wanted := self._further(bracket.wanted(), runs, place.batch_size)):
                break
            untried = [snr for snr in wanted if snr not in runs]
            ready = yield from together(context.ready(self.at(snr)) for snr in untried)
            runs |= dict(zip(untried, ready, strict=True))
            runs |= {
                snr: _extended(runs[snr], n, points.pop(snr, None)) for snr, n in wanted.items()
            }
            ends = yield [runs[snr] for snr in wanted]
            points |= {snr: end.result for snr, end in zip(wanted, ends, strict=True) if end.result}
        context.shares[self] = 1
        return [self._reported(runs, points, place.config["trials"])]

    def _further(self, wanted: Wanted, runs: dict[float, PlannedRun], batch: int) -> Wanted:
        """What goes beyond the runs so far. It prefers whole batches, which can be extended."""
        further = {}
        for snr, trials in wanted.items():
            step = batch if 2 * trials > batch else _LANES
            whole = min(-(-trials // step) * step, self.most)
            if snr not in runs or runs[snr].config["trials"] < whole:
                further[snr] = whole
        return further

    def _reported(
        self, runs: dict[float, PlannedRun], points: dict[float, Result], trials: int | str
    ) -> list[PlannedRun]:
        """The same runs with the search in their config, so that they keep it wherever they go."""
        problem = shortfall(list(points.values()), self.search, self.key)
        remarks = [f"{self.name}: {problem}.".removeprefix(": ")] if problem else []
        return [
            replace(
                run,
                config=run.config | {"search": asdict(self.search), "_asked_": {"trials": trials}},
                earlier=points.get(snr),
                remarks=[*run.remarks, *remarks],
            )
            for snr, run in sorted(runs.items())
        ]


def _extended(run: PlannedRun, trials: int, earlier: Result | None) -> PlannedRun:
    config = {key: value for key, value in run.config.items() if key != "auto"}
    return replace(run, config=config | {"trials": trials}, earlier=earlier)
