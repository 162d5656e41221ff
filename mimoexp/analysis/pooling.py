"""Pools a method's random scenarios, and the repeats of its training, into one run.

A pooled run's samples hold a value per scenario where other runs hold one per trial. Scenario n is
the same for every method, as trial n is. So all that pairs, ranks or draws runs takes these too.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from statistics import fmean, median_low
from typing import Any

import numpy as np
import pandas as pd

from mimoexp._arrays import Real
from mimoexp._errors import ConfigError
from mimoexp.analysis.grouping import SNR_KEYS, longest, settings, snr_key, tuned_keys
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.required import ONLY_THE_SEARCH
from mimoexp.analysis.searches import by_search, is_past, searched_crossing, shortfall
from mimoexp.analysis.table import results_table
from mimoexp.config.settings import Search
from mimoexp.results import Curve, Estimate, Result, Run, Sample, Tally
from mimoexp.results.crossing import Crossing, Searched
from mimoexp.results.paired import Linearised, Term, averaged, difference_of_ends
from mimoexp.results.result import DRAWN, POOL, REQUIRED, SHORTFALL
from mimoexp.results.tally import Pool

Place = tuple[int | None, int]  # the scenario, if there are any, and the repeat
_MARKS = ("sample", "repeat", DRAWN)
_EFFORT = ("trials", "auto")


def pool(runs: Sequence[Run], keep: Collection[str | None] = (), least: int = 2) -> list[Run]:
    """A run per method and condition. Runs with neither scenarios nor repeats stay as they are.

    The keys to `keep` stay conditions, so that a figure or a table can run along a drawn key.
    With fewer than `least` scenarios in all, there is nothing to pool over. Where there is, each
    searched curve becomes one run, whose metric is the required SNR.
    """
    places = [(run.result.config.get("sample"), run.result.config.get("repeat")) for run in runs]
    if len(set(places) - {(None, None)}) < least:
        return list(runs)
    kept = {key.lower() for key in keep if key}
    groups: dict[object, dict[Place, list[Run]]] = {}
    for run, (sample, repeat) in zip(runs, places, strict=True):
        is_alone = (sample, repeat) == (None, None) and "search" not in run.result.config
        name = id(run) if is_alone else _name(_as_asked(run, kept))
        groups.setdefault(name, {}).setdefault((sample, repeat or 0), []).append(run)
    scenarios = len({sample for sample, _ in places} - {None})
    return [run for members in groups.values() for run in _pooled(members, kept, scenarios)]


def rivals(runs: Sequence[Run], keep: Collection[str | None], *, is_named: bool) -> list[Run]:
    """What competes for a win. Unless a metric is named, searches do so by their required SNR."""
    by_curve = not is_named and set(keep).isdisjoint(SNR_KEYS) and len(by_search(runs)) == 1
    return pool(runs, keep, least=0 if by_curve else 2)


def pooled_table(runs: Sequence[Run]) -> pd.DataFrame:
    """The results table of the pools, with the number of `scenarios` in each."""
    pools = pool(runs, least=1)
    table = results_table(pools, every_parameter=True).drop(columns="run_id")
    counts = [run.result.config.get(POOL, {}).get("ran", 1) for run in pools]
    table.insert(list(table).index("trials"), "scenarios", counts)
    return table


def ranked_by(pools: Sequence[Run], metrics: Sequence[str]) -> list[str]:
    """The metrics, or the required SNR if that is all that these pools have."""
    if not all(REQUIRED in run.result.tally.samples for run in pools):
        return list(metrics)
    sought = {run.result.config["search"]["metric"] for run in pools}
    if sought.isdisjoint(metrics) and set(metrics).isdisjoint([REQUIRED, *usual_metrics(pools)]):
        raise ConfigError(ONLY_THE_SEARCH)
    return [REQUIRED]


def _pooled(members: Mapping[Place, list[Run]], kept: set[str], scenarios: int) -> list[Run]:
    first, *_ = runs = [run for each in members.values() for run in each]
    config = first.result.config
    is_along = bool(kept & {"sample", *map(str.lower, config.get(DRAWN, {}).keys() - {"seed"})})
    if len(members) == 1 and (is_along or not config.keys() & {"sample", "search"}):
        return [_as_asked(run, kept) for run in runs]
    run = _as_asked(first, kept)
    result = _of_searches(run.result, members) if "search" in config else _of_runs(run, members)
    result = replace(result, seconds=sum(each.result.seconds for each in runs))
    if "sample" in config:
        count = len({sample for sample, _ in members})
        result.config.setdefault(POOL, {}).update(ran=count, of=count if is_along else scenarios)
    return [replace(run, result=result, run_id=None)]


def _as_asked(run: Run, kept: set[str]) -> Run:
    """With what was asked of each key in place of what one scenario made of it."""
    if not run.result.config.keys() & {"sample", "repeat"}:
        return run
    config = {k: v for k, v in run.result.config.items() if k in kept or k not in _MARKS}
    for key, asked in run.result.config.get(DRAWN, {}).items():
        if key.lower() not in kept or key == "seed":
            config = _with(config, key, asked)
    return replace(run, result=replace(run.result, config=config))


def _name(run: Run) -> tuple[Any, ...]:
    config = run.result.config
    free = SNR_KEYS if "search" in config else ("snr",) * (config.get("ebno") is not None)
    row = settings(run).items()
    return tuple((k, v) for k, v in row if k not in free and k.partition(".")[0] not in _EFFORT)


def _of_runs(run: Run, members: Mapping[Place, list[Run]]) -> Result:
    results = {place: longest(runs).result for place, runs in members.items()}
    every, config = list(results.values()), run.result.config
    for key in [*tuned_keys(run), *["snr"] * (config.get("ebno") is not None)]:
        config = _with(config, key, median_low(each.parameters[key] for each in every))
    samples = {
        name: _sample({place: each.tally.samples[name] for place, each in results.items()})
        for name in _shared(each.tally.samples for each in every)
    }
    curves = {
        name: _curve([each.tally.curves[name].mean for each in every])
        for name in _shared(each.tally.curves for each in every)
    }
    trials = sum(each.tally.trials for each in every)
    return replace(
        run.result,
        config=config,
        tally=replace(run.result.tally, trials=trials, samples=samples, curves=curves),
        stopped="cap" if any(each.stopped == "cap" for each in every) else run.result.stopped,
        theory={
            name: fmean(each.theory[name] for each in every)
            for name in _shared(each.theory for each in every)
        },
        theory_curves={
            name: _curve([each.theory_curves[name] for each in every]).mean
            for name in _shared(each.theory_curves for each in every)
        },
    )


def _of_searches(result: Result, members: Mapping[Place, list[Run]]) -> Result:
    """Each curve tried other SNRs, so what is pooled is the SNR that each one needs."""
    search, key = Search(**result.config["search"]), snr_key([Run(result)])
    curves = {place: [run.result for run in curve] for place, curve in members.items()}
    found = {place: searched_crossing(curve, search, key) for place, curve in curves.items()}
    missed = {place[0] for place, each in found.items() if each is None}
    # A mean over only the scenarios that reach the target would flatter the method.
    table = _table({place: each.value if each else np.nan for place, each in found.items()})
    table += np.nan if missed else 0.0
    pooled = Pool(None, _repeats(table), by_scenario=len({place[0] for place in found}) > 1)
    sample = replace(Sample.of(_mean(table, axis=1), 0), pool=pooled)
    trials = sum(each.tally.trials for curve in curves.values() for each in curve)
    tally = Tally(trials, {REQUIRED: sample}, {})
    config: dict[str, Any] = result.config | dict.fromkeys(["snr", key, "trials"], "auto")
    config[SHORTFALL] = {"why": "", "past": any(is_past(c, search, key) for c in curves.values())}
    if pooled.by_scenario:
        return Result(config | {POOL: {"missed": len(missed)}}, tally, 0.0, "count")
    reasons = (shortfall(curve, search, key) for curve in curves.values())
    config[SHORTFALL]["why"] = "; ".join(dict.fromkeys(filter(None, reasons)))
    if missed:
        return Result(config, tally, 0.0, "count")
    whole = _over_repeats([each for each in found.values() if each], pooled, config["seed"])
    return Searched(config, tally, 0.0, "count", crossing=whole)


def _over_repeats(found: Sequence[Crossing], pooled: Pool, seed: int) -> Crossing:
    """The repeats met the same trials, so their spread hides the error that they share."""
    if not pooled.repeats:
        return found[0]
    total = reduce(add, (each.snr for each in found))
    snr = total.mapped(total.value / len(found), 1 / len(found))
    low = fmean(-np.inf if each.low is None else each.low for each in found)
    high = fmean(np.inf if each.high is None else each.high for each in found)
    luck = Linearised(0.0, (Term(pooled.repeats, ~seed),))
    ends = difference_of_ends(Estimate(snr.value, None, low, high), luck.estimate())
    return Crossing(snr + luck, ends.low, ends.high, any(each.few_events for each in found))


def _sample(samples: Mapping[Place, Sample]) -> Sample:
    table = _table({place: s.mean if s.count else np.nan for place, s in samples.items()})
    trials, by_scenario = reduce(add, samples.values()), next(iter(samples))[0] is not None
    if by_scenario:
        pooled = Sample.of(_mean(table, axis=1), 0, trials.peak)
    else:
        pooled = averaged(list(samples.values()))
    return replace(pooled, pool=Pool(trials, _repeats(table), by_scenario))


def _repeats(table: Real) -> Sample | None:
    repeats = Sample.of(_mean(table, axis=0), 0)
    return repeats if repeats.count > 1 else None


def _table(values: Mapping[Place, float]) -> Real:
    """Scenarios by repeats, with NaN for those that are missing."""
    places = np.array([(sample or 0, repeat) for sample, repeat in values])
    table = np.full(places.max(axis=0) + 1, np.nan)
    table[*places.T] = list(values.values())
    return table


def _mean(table: Real, axis: int) -> Real:
    counts = np.isfinite(table).sum(axis)
    return np.asarray(np.nansum(table, axis) / np.where(counts, counts, np.nan))


def _curve(means: Sequence[Real]) -> Curve:
    """Over the steps that every scenario has."""
    steps = min(map(len, means))
    rows = np.array([each[:steps] for each in means])
    return Curve(np.isfinite(rows).sum(0).astype(float), np.nansum(rows, 0), np.nansum(rows**2, 0))


def _shared(mappings: Iterable[Mapping[str, Any]]) -> list[str]:
    first, *others = mappings
    return [name for name in first if all(name in each for each in others)]


def _with(config: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    head, _, rest = key.partition(".")
    return {**config, head: _with(config[head], rest, value) if rest else value}
