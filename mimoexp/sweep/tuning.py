"""The stage that chooses a value for each of a run's keys that was given an interval."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from mimoexp._errors import ConfigError, SettingError, same_name, suggestion
from mimoexp.analysis.metrics import direction
from mimoexp.config.settings import Metric, Tune
from mimoexp.config.values import Interval
from mimoexp.execution.planned_run import PlannedRun, RunEnd
from mimoexp.results import as_text
from mimoexp.store.disk import file_sha256
from mimoexp.store.identity import digest
from mimoexp.sweep import minimise
from mimoexp.sweep.minimise import Point, next_points
from mimoexp.sweep.strategy import Context, StagedRun, Strategy, together

TUNED = "_tuned_"
CODE = [file_sha256(Path(each)) for each in (__file__, minimise.__file__)]  # it shapes the choice

_EVALUATIONS_OF_ONE_KEY, _EVALUATIONS_PER_KEY = 20, 40
# Scores worse than any metric. The mean of a run that diverges leaves out its worst trials.
_DIVERGED, _FAILED = 1e30, 1e40
_TIE_BREAK = 1e-13


@dataclass(frozen=True)
class TunableRun(StagedRun):
    """Its config shows the intervals."""

    name: str
    settings: Tune
    intervals: dict[str, Interval]
    start: Point  # values that make sense, near the middle
    # The run with these values, and with some top-level keys then replaced.
    at: Callable[[Mapping[str, float], Mapping[str, Any]], PlannedRun]

    def work(self, context: Context) -> Strategy[bytes]:
        tuner = _Tuner(self, context)
        yield from tuner.tune()
        context.shares[self.stage] = 1
        return json.dumps([tuner.named(tuner.best), tuner.tried, [*tuner.warnings()]]).encode()

    def given(self, product: bytes) -> PlannedRun:
        values, tried, warnings = json.loads(product)
        run = self.at(values, {})
        remarks = [f"{self.name}: {each}".removeprefix(": ") for each in warnings]
        if "path" in run.config["channel"] and run.config["channel"].get("part") != "test":
            keys = ", ".join(values)
            remarks += [
                f"{keys} is tuned on the same recorded channel, with other noise and symbols."
            ]
        config = run.config | {TUNED: self.config[TUNED]}
        return replace(
            run, config=config, tried=tried, remarks=[*remarks, *run.link.open().warnings]
        )


@dataclass
class _Tuner:
    run: TunableRun
    context: Context
    scores: dict[Point, float] = field(default_factory=dict)  # lower is better
    values: dict[Point, float] = field(default_factory=dict)  # of the metric
    failures: list[str] = field(default_factory=list)
    tried: list[dict[str, float]] = field(default_factory=list)
    cut_short: bool = False

    @property
    def budget(self) -> int:
        keys = len(self.run.intervals)
        usual = _EVALUATIONS_OF_ONE_KEY if keys == 1 else _EVALUATIONS_PER_KEY * keys
        return self.run.settings.evaluations or usual

    @property
    def best(self) -> Point:
        """The one nearest the middle, if no value could be scored."""
        return min(self.scores, key=self.scores.__getitem__) if self.values else self.run.start

    def named(self, point: Point) -> dict[str, float]:
        return dict(zip(self.run.intervals, point, strict=True))

    def tune(self) -> Strategy[None]:
        config, settings = self.run.config, self.run.settings
        self.context.shares[self.run.stage] = 0
        if (trials := settings.trials or config["trials"]) != "auto":
            return (yield from self._minimise(trials))
        # All values must meet the same trials. The stopping rule says how many: first in the
        # middle, and then at the best value, where errors are rarer.
        auto, metric, used = config["auto"], settings.metric.lower(), 0
        if metric in get_args(Metric):
            auto = auto | {"metrics": [metric]}
        for _ in range(2):
            end = yield from self._end(gauge := self._at(self.best, auto=auto))
            needed = end.result.tally.trials if end.result else 1
            if needed > 2 * used:
                yield from self._minimise(used := max(needed, gauge.batch_size))

    def warnings(self) -> Iterator[str]:
        metric, keys = self.run.settings.metric, ", ".join(self.run.intervals)
        if self.failures:
            yield f"{len(self.failures)} values of {keys} failed. {self.failures[-1]}"
        if self.cut_short:
            yield f"the search for {keys} used all {self.budget} of tune.evaluations."
        values = list(self.values.values())
        if len(values) > 1 and len(set(values)) == 1:
            yield f"{metric} is {values[0]:.3g} for every value of {keys} that was tried."
        elif values.count(0) > 1 and self.values[self.best] == 0:
            yield f"{metric} is 0 at several {keys}, so mse chose. Raise tune.trials."
        elif values:
            for (key, each), value in zip(self.run.intervals.items(), self.best, strict=True):
                margin = 0 if each.whole else 1e-3
                if not each.at(margin) < value < each.at(1 - margin):
                    yield (
                        f"the best {key}, {as_text(value)}, lies on a limit of {each}."
                        " Widen the interval, if the key allows it."
                    )

    def _minimise(self, trials: int) -> Strategy[None]:
        self.scores, self.values, self.failures = {}, {}, []
        intervals, left = list(self.run.intervals.values()), self.budget
        while (points := next_points(intervals, self.scores)) and left:
            runs = {}
            for point in _spread(points, left):
                try:
                    runs[point] = self._at(point, trials=trials)
                except ConfigError:  # a limit that the key excludes, or a value that does not fit
                    self.scores[point] = _FAILED
            self.context.gains[self.run.stage] = len(runs) / self.budget
            ends = yield from together(map(self._end, runs.values()))
            for point, end in zip(runs, ends, strict=True):
                self.scores[point] = self._score(point, end)
            left -= len(runs)
            self.context.shares[self.run.stage] = 1 - left / self.budget
        self.cut_short = bool(points)

    def _end(self, run: PlannedRun) -> Strategy[RunEnd]:
        ready = yield from self.context.ready(run)
        (end,) = yield [ready]
        return end

    def _score(self, point: Point, end: RunEnd) -> float:
        if end.result is None:
            self.failures.append((end.traceback or "").strip().rpartition("\n")[2])
            return _FAILED
        settings, samples = self.run.settings, end.result.tally.samples
        if (metric := same_name(settings.metric, samples)) is None:
            problem = f"{self.run.name or 'this run'} measures only {', '.join(samples)}."
            hint = suggestion(settings.metric, samples)
            raise SettingError("tune.metric", settings.metric, problem + hint)
        if not samples[metric].count:
            return _FAILED
        self.values[point] = value = samples[metric].mean
        self.tried.append(self.named(point) | {metric: value, "trials": end.result.tally.trials})
        if "diverged" in samples and samples["diverged"].total:
            return _DIVERGED * (1 + samples["diverged"].mean)
        sign = {"min": 1, "max": -1, None: direction(metric)}[settings.goal]
        mse = samples["mse"].mean if "mse" in samples else 0.0
        return sign * value + _TIE_BREAK * mse / (1 + mse)

    def _at(self, point: Point, **top: Any) -> PlannedRun:
        """All the cells of a seed tune on one other seed, far from any that a user would type."""
        seed = int(digest("tuning", self.run.config["seed"])[:15], 16)
        return self.run.at(self.named(point), top | {"seed": seed})


def _spread(points: list[Point], count: int) -> list[Point]:
    """At most so many, evenly from the list."""
    step = max(len(points) / count, 1)
    return [points[int((number + 0.5) * step)] for number in range(min(count, len(points)))]
