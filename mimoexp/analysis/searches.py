"""What the runs of `snr=auto` searched for, what they found, and why a search fell short."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from mimoexp.analysis.caveats import diverged
from mimoexp.analysis.grouping import SNR_KEYS, curves_along, snr_key, sweep_axis
from mimoexp.analysis.metrics import direction
from mimoexp.config.settings import Search
from mimoexp.results import Estimate, Result, Run
from mimoexp.results.crossing import Crossing, snr_at
from mimoexp.results.intervals import ERRORS, estimate

_FLAT = 8  # dB over which a curve that has not moved has a floor
_CLEAR = 4  # dB past the crossing; nearer, a point of few trials may miss the target by chance
Points = dict[float, Estimate]  # in the order of their SNRs


def search_of(runs: Sequence[Run]) -> Search | None:
    """What the runs searched for, if they did, and agree on the metric and the target."""
    asked = {repr(each): each for run in runs if (each := run.result.config.get("search"))}
    found = [Search(**each) for each in asked.values()]
    return found[0] if len({(each.metric, each.target) for each in found}) == 1 else None


def by_search(runs: Sequence[Run]) -> list[list[Run]]:
    """The runs of each metric and target. Nothing, unless every run was part of a search."""
    groups: dict[tuple[str, float], list[Run]] = {}
    for run in runs:
        if not (search := run.result.config.get("search")):
            return []
        groups.setdefault((search["metric"], search["target"]), []).append(run)
    return list(groups.values())


def against(runs: Sequence[Run]) -> str | None:
    """The swept number that the required SNR is usually shown against."""
    return sweep_axis(runs, besides=[*SNR_KEYS, "search.precision"])


def scouts(runs: Sequence[Run]) -> set[int]:
    """The `id` of each run that only showed a search the way, with fewer trials than its last."""
    searched = [run for run in runs if "search" in run.result.config]
    found: set[int] = set()
    for curve in curves_along(searched, snr_key(searched)).values() if searched else ():
        most = _most_trials([run.result for run in curve])
        found |= {id(run) for run in curve if run.result.tally.trials < most}
    return found


def estimates_along(curve: Iterable[Result], metric: str, key: str) -> Points:
    samples = {
        each.config[key]: each.tally.samples.get(metric)
        for each in curve
        if not diverged(Run(each), metric)
    }
    return {at: estimate(metric, s) for at in sorted(samples) if (s := samples[at]) and s.count}


def misses(points: Points, search: Search) -> dict[float, float]:
    """How far each point is from reaching the target. It is at most 0 once it has."""
    values = [each.value for each in points.values()]
    rises = bool(values) and values[-1] > values[0] and search.metric not in ERRORS
    rises |= direction(search.metric) < 0  # even where all points are alike
    return {at: (e.value - search.target) * (-1 if rises else 1) for at, e in points.items()}


def searched_crossing(curve: Sequence[Result], search: Search, key: str) -> Crossing | None:
    """From the points with the most trials. The others only showed the way to those."""
    points, most = estimates_along(curve, search.metric, key), _most_trials(curve)
    miss = misses(points, search)
    deciding = {
        each.config[key]: each
        for each in curve
        if each.tally.trials == most and each.config[key] in points
    }
    reached = [at for at in points if at in deciding and miss[at] <= 0]
    exactly = Estimate(search.target, 0.0, search.target, search.target)
    beyond = [at for at in points if reached and at >= reached[0] + _CLEAR]
    returns = [at for at in beyond if miss[at] > 0 and _apart(points[at], exactly)]
    kept = [each for at, each in deciding.items() if not returns or at < returns[0]]
    found = snr_at(kept, search.metric, search.target, key, reach=True)
    return replace(found, returns_at=returns[0]) if found and returns else found


def shortfall(curve: Sequence[Result], search: Search, key: str) -> str:
    """Why a search did not find what it was asked for. Nothing, if it did."""
    if not (found := searched_crossing(curve, search, key)):
        if any(diverged(Run(each), search.metric) for each in curve):
            return "the tracker diverged in some trials"
        if points := estimates_along(curve, search.metric, key):
            return _why_not_found(points, search)
        return f"has no {search.metric}: set search.metric"
    if found.returns_at is not None:
        return f"{search.metric} is not monotone: it misses again at {found.returns_at:g} dB"
    if found.half_width <= search.precision:
        return ""
    cause = "the trials allowed are too few, or an error floor is near"
    return (
        f"{_most_trials(curve)} trials do not give search.precision={search.precision:g}: {cause}"
    )


def is_past(curve: Sequence[Result], search: Search, key: str) -> bool:
    """Whether it has no crossing because its lowest SNR already reaches the target."""
    miss = misses(estimates_along(curve, search.metric, key), search)
    return bool(miss) and miss[min(miss)] <= 0 and not searched_crossing(curve, search, key)


def _why_not_found(points: Points, search: Search) -> str:
    miss, lowest, highest = misses(points, search), min(points), max(points)
    metric, last = search.metric, points[highest]
    if miss[lowest] <= 0:
        return f"{metric} is already past the target at {lowest:g} dB, where search.range begins"
    closest = min(points, key=miss.__getitem__)
    if _differ(best := points[closest], last):
        return (
            f"{metric} is not monotone: it comes closest at {closest:g} dB, with {best.value:.2g}"
        )
    is_above = last.value > search.target
    side, limit = ("above", "an error floor") if is_above else ("below", "a ceiling")
    earlier = [each for at, each in points.items() if at <= highest - _FLAT]
    if earlier and not _differ(earlier[-1], last):
        return f"{metric} stays {side} the target, with {limit} near {last.value:.2g}"
    return f"{metric} is still {side} the target at {highest:g} dB, where search.range ends"


def _most_trials(curve: Sequence[Result]) -> int:
    return max((each.tally.trials for each in curve), default=0)


def _apart(one: Estimate, other: Estimate) -> bool:
    low, high = sorted([one, other], key=lambda each: each.value)
    return low.high is not None and high.low is not None and high.low > low.high


def _differ(one: Estimate, other: Estimate) -> bool:
    return _apart(one, other) and not math.isclose(one.value, other.value, rel_tol=0.1)
