"""Ranks trackers on the standard suite. docs/benchmark.md explains the rules."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import add
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from mimoexp._errors import ConfigError
from mimoexp.analysis.caveats import diverged
from mimoexp.analysis.grouping import as_typed, differing, longest, settings, tuned_keys
from mimoexp.analysis.looks import Look
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.series import Chart, Panel, Series
from mimoexp.analysis.table import estimate_columns
from mimoexp.config.presets import Preset, load_preset
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.paired import Linearised

SUITE = "benchmark/v1"
Unrun = Mapping[tuple[str, str], str]  # why a tracker has no run, by its label and the scenario

_EXACT = -300.0  # dB, in place of an MSE of 0


def scenarios_of(suite: Preset) -> dict[str, dict[str, Any]]:
    return {name: suite.base | own for name, own in suite.variants.items()}


def scenario_of(run: Run, scenarios: Mapping[str, Mapping[str, Any]]) -> str | None:
    """The one whose settings the run has, with any number of trials."""
    own = settings(run)
    for name, wanted in scenarios.items():
        keys = [key for key in wanted if key != "trials" and not key.startswith("tune.")]
        if all(as_text(own.get(key)) == as_text(wanted[key]) for key in keys):
            return name
    return None


def entrant_labels(runs: Sequence[Run], baselines: Mapping[str, Any]) -> list[str]:
    """A baseline is a variant. Any other tracker goes by its name and the keys that were swept."""
    rows = [{k: v for k, v in settings(run).items() if k.startswith("tracker")} for run in runs]
    keys = differing([row for row, run in zip(rows, runs, strict=True) if run.variant is None])
    labels = []
    for run, row in zip(runs, rows, strict=True):
        name = as_typed({key: row[key] for key in dict.fromkeys(["tracker", *keys]) if key in row})
        labels.append(run.variant or name + " (yours)" * (name in baselines))
    return labels


@dataclass(frozen=True)
class Board:
    scenarios: list[str]
    runs: dict[str, dict[str, Run]]  # by tracker, then by scenario
    baselines: Mapping[str, Mapping[str, Any]]  # as in the suite's file
    unrun: Unrun

    @classmethod
    def of(cls, runs: Sequence[Run], unrun: Unrun) -> "Board":
        suite, runs = load_preset(SUITE), pool(runs)
        scenarios, baselines = scenarios_of(suite), suite.content["baselines"]
        places = [scenario_of(run, scenarios) for run in runs]
        if None in places or not any(run.variant in baselines for run in runs):
            raise ConfigError("A leaderboard needs the runs of `benchmark`, with its baselines.")
        table: dict[str, dict[str, Run]] = {}
        for label, place, run in zip(entrant_labels(runs, baselines), places, runs, strict=True):
            own = table.setdefault(label, {})
            own[str(place)] = longest([own.get(str(place), run), run])
        table |= {label: {} for label, _ in unrun if label not in table and label not in baselines}
        return cls([name for name in scenarios if name in places], table, baselines, unrun)

    @property
    def entrants(self) -> list[str]:
        return [label for label in self.runs if label not in self.baselines]

    def ranking(self) -> pd.DataFrame:
        """A row per tracker, the best first."""
        rows = []
        for label, own in self.runs.items():
            gap, lost = self._mean_gap(label), [k for k in own if k not in self._sound(label)]
            absent = [name for name in self.scenarios if name not in own]
            notes = {"diverged in": lost, "cannot run": absent}
            rows.append(
                {"tracker": label, **self._ranks(label)}
                | estimate_columns("gap_db", gap.estimate() if gap else None)
                | {"scenarios": len(own), "told": self._told(label)}
                | {"tuned": ", ".join({key: 0 for run in own.values() for key in tuned_keys(run)})}
                | {"us_per_step": _typical([_microseconds(run) for run in own.values()])}
                | {"relative_cost": _typical([self._relative_cost(label, name) for name in own])}
                | {"note": ". ".join(f"{k}: {'; '.join(v)}" for k, v in notes.items() if v)}
            )
        table = pd.DataFrame(rows).sort_values(["rank", "gap_db"], ignore_index=True)
        return table.astype(dict.fromkeys(["rank", "rank_low", "rank_high"], "Int64"))

    def by_scenario(self) -> pd.DataFrame:
        """A row per scenario and tracker, whether or not it ran there."""
        rows = []
        for name in self.scenarios:
            for label, own in self.runs.items():
                run, is_sound = own.get(name), name in self._sound(label)
                reason = self.unrun.get((label, name), "`benchmark` gives the reason")
                gap = self._gap(label, name).estimate() if is_sound else None
                rows.append(
                    {"scenario": name, "tracker": label}
                    | estimate_columns("mse", run.result.estimates.get("mse") if run else None)
                    | estimate_columns("gap_db", gap)
                    | {"us_per_step": _microseconds(run) if run else math.nan}
                    | {"note": "" if is_sound else "diverged" if run else f"cannot run: {reason}"}
                )
        return pd.DataFrame(rows)

    def chart(self) -> Chart:
        """Each tracker's mean gap, in the order of the ranks."""
        series, ranked = [], self.ranking().dropna(subset="gap_db")
        for row in ranked.to_dict("records"):
            label = f"{row['tracker']} ({row['scenarios']} of {len(self.scenarios)})"
            gap = np.array([[0.0], *([row[f"gap_db{end}"]] for end in ("", "_low", "_high"))])
            is_own = int(row["tracker"] in self.entrants)
            series.append(Series(label, Look(is_own, is_own), *gap))
        note = "In brackets: the scenarios that it ran."
        ylabel = "MSE over the best baseline's (dB)"
        plot = Plot("gap", name="leaderboard", db=True, ylabel=ylabel, note=note)
        return Chart(plot, [Panel("", series, [], [])])

    def _ranks(self, label: str) -> dict[str, int | None]:
        """One more than the number of trackers that are better: on average, surely, or maybe."""
        if not self.runs[label]:
            return dict.fromkeys(["rank", "rank_low", "rank_high"])
        duels = [
            each for rival in self.runs if rival != label and (each := self._duel(label, rival))
        ]
        return {
            "rank": 1 + sum(each.value > 0 for each in duels),
            "rank_low": 1 + sum(each.low is not None and each.low > 0 for each in duels),
            "rank_high": 1 + sum(each.high is None or each.high > 0 for each in duels),
        }

    def _duel(self, label: str, rival: str) -> Estimate | None:
        """How much worse it is in dB, where both ran. Whoever diverged more often has lost."""
        shared = self.runs[label].keys() & self.runs[rival].keys()
        if not shared:  # then each is measured by the best baselines of its own scenarios
            one, other = self._mean_gap(label), self._mean_gap(rival)
            return (one - other).estimate() if one and other else None
        ours, theirs = ([k for k in self._sound(each) if k in shared] for each in (label, rival))
        if len(ours) != len(theirs):
            outright = math.copysign(math.inf, len(theirs) - len(ours))
            return Estimate(outright, 0.0, outright, outright)
        gaps = [self._level(label, k) - self._level(rival, k) for k in ours if k in theirs]
        return _mean(gaps).estimate() if gaps else None

    def _mean_gap(self, label: str) -> Linearised | None:
        gaps = [self._gap(label, name) for name in self._sound(label)]
        return _mean(gaps) if gaps else None

    def _sound(self, label: str) -> list[str]:
        return [name for name, run in self.runs[label].items() if not diverged(run, "mse")]

    def _level(self, label: str, scenario: str) -> Linearised:
        result = self.runs[label][scenario].result
        mean = Linearised.mean(result.tally.samples["mse"], result.config["seed"])
        return mean.decibels() if mean.value > 0 else Linearised(_EXACT)

    def _gap(self, label: str, scenario: str) -> Linearised:
        """Its MSE over that of the scenario's best baseline."""
        rivals = [k for k in self.runs if k in self.baselines and scenario in self._sound(k)]
        best = min(rivals or [label], key=lambda rival: self._level(rival, scenario).value)
        if best == label:
            return Linearised(0.0)
        return self._level(label, scenario) - self._level(best, scenario)

    def _relative_cost(self, label: str, scenario: str) -> float:
        every = [
            own[scenario] for k, own in self.runs.items() if k in self.baselines and scenario in own
        ]
        own = _microseconds(self.runs[label][scenario])
        return own / min(map(_microseconds, every), default=own)

    def _told(self, label: str) -> str:
        """A tracker is offered every statistic, and only its author knows which ones it reads."""
        return str(self.baselines[label]["told"]) if label in self.baselines else "not known"


def board_of(runs: Sequence[Run]) -> Board | None:
    """If these are the runs of a benchmark."""
    if any(run.variant == run.result.config["tracker"]["_name_"] for run in runs):
        with suppress(ConfigError):
            return Board.of(runs, {})
    return None


def _mean(levels: Sequence[Linearised]) -> Linearised:
    total = reduce(add, levels)
    return total.mapped(total.value / len(levels), 1 / len(levels))


def _microseconds(run: Run) -> float:
    """The CPU time of the whole link, per step of one trial."""
    tally = run.result.tally
    return max(1e6 * run.result.seconds, 1.0) / (tally.trials * tally.curves["mse"].count.size)


def _typical(values: Sequence[float]) -> float:
    """The median, since a worker's first run also pays for loading its kernels."""
    return median(values) if values else math.nan
