"""One run against another."""

import math
from dataclasses import dataclass, replace

from mimoexp.results.crossing import Searched
from mimoexp.results.intervals import Estimate, has_few_events
from mimoexp.results.paired import Linearised, difference_of_ends, shared_trials
from mimoexp.results.result import REQUIRED, Result


@dataclass(frozen=True)
class Contrast:
    difference: Estimate  # ours minus theirs
    ratio_db: Estimate | None  # ours over theirs; its ends are infinite where a run saw no errors
    paired_trials: int  # 0: the runs share no draws, and their errors simply add


def contrast(ours: Result, theirs: Result, metric: str) -> Contrast | None:
    """Compare on the trials that both ran. None if either lacks the metric."""
    if metric == REQUIRED and isinstance(ours, Searched) and isinstance(theirs, Searched):
        gap = (ours.crossing - theirs.crossing).estimate()
        trials = min(each.snr.terms[0].sample.count for each in (ours.crossing, theirs.crossing))
        return Contrast(gap, gap, trials if ours.config["seed"] == theirs.config["seed"] else 0)
    one, other = ours.tally.samples.get(metric), theirs.tally.samples.get(metric)
    if one is None or other is None or not one.count or not other.count:
        return None
    seeds = ours.config["seed"], theirs.config["seed"]
    shared = shared_trials(one, other) if seeds[0] == seeds[1] else None
    one, other = shared or (one, other)
    paired = min(one.of_trials.count, other.of_trials.count) if shared else 0
    first, second = Linearised.mean(one, seeds[0]), Linearised.mean(other, seeds[1])
    # Two runs can share their few bad trials by luck. Their differences then show no spread, and
    # say nothing of trials in which only one fails, so each run's own interval is used.
    if has_few_events(metric, one) or has_few_events(metric, other):
        ends = ours.estimates[metric], theirs.estimates[metric]
        return Contrast(difference_of_ends(*ends), ratio_of_ends(*ends), paired)
    if metric == REQUIRED:  # it is in decibels already
        return Contrast(gap := (first - second).estimate(), gap, paired)
    positive = min(one.mean, other.mean) > 0
    ratio = (first.decibels() - second.decibels()).estimate() if positive else None
    difference = (first - second).estimate()
    if ratio and one.by_scenario:
        ratio = _no_surer(ratio, difference)
    return Contrast(difference, ratio, paired)


def _no_surer(ratio: Estimate, difference: Estimate) -> Estimate:
    """Where one scenario carries both means, their ratio would hide the doubt."""
    if ratio.low is None or ratio.high is None or difference.low is None or difference.high is None:
        return ratio
    if difference.low < 0 < difference.high:
        return replace(ratio, low=min(ratio.low, 0.0), high=max(ratio.high, 0.0))
    return ratio


def ratio_of_ends(ours: Estimate, theirs: Estimate) -> Estimate:
    """The ratio in dB of two estimates taken as independent, from the ends of their intervals."""
    top, bottom = _decibels(ours.value), _decibels(theirs.value)
    if ours.low is None or ours.high is None or theirs.low is None or theirs.high is None:
        return Estimate(top - bottom, None, None, None)
    low = _decibels(ours.low) - _decibels(theirs.high)
    high = _decibels(ours.high) - _decibels(theirs.low)
    if math.isfinite(top - bottom):  # the two errors add in quadrature
        down = math.hypot(top - _decibels(ours.low), _decibels(theirs.high) - bottom)
        up = math.hypot(_decibels(ours.high) - top, bottom - _decibels(theirs.low))
        low, high = top - bottom - down, top - bottom + up
    return Estimate(top - bottom, None, low, high)


def _decibels(value: float) -> float:
    return 10 * math.log10(value) if value > 0 else -math.inf
