"""95% intervals from the spread across trials.

On slow fading a few trials carry most of the errors. A sample that missed the worst of them has
both a low mean and a low spread, so mean +- 1.96 se is too low far more often than 2.5% of the
time. The limits here are quantiles of a gamma law with the sample's mean and standard error, and
the upper one allows for one more bad trial than was seen.
docs/statistics.md gives their coverage.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, stdtrit

from mimoexp._arrays import Real
from mimoexp.results.tally import Curve, Sample

MOST_USERS = 4


def for_each_user(*metrics: str) -> frozenset[str]:
    """These names, and the columns that hold them for one user: `bler_user0` and so on."""
    suffixes = ["", *(f"_user{user}" for user in range(MOST_USERS))]
    return frozenset(metric + suffix for metric in metrics for suffix in suffixes)


RATES = for_each_user("raw_ber", "bler", "residual_bler") | {"ber", "ser", "slips", "diverged"}
SQUARED_ERRORS = for_each_user("mse") | {"mse_locked", "nmse"}
ERRORS = RATES | SQUARED_ERRORS  # they fall with the SNR; another metric may go either way
HIGHER_IS_BETTER = for_each_user("goodput", "throughput", "mcs_mean", "sgcs", "spectral_efficiency")
_NORMAL_QUANTILE = 1.959964
_FEW_EVENTS = 8


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error and 95% interval. One trial gives neither: they are None."""

    value: float
    se: float | None
    low: float | None
    high: float | None


def estimate(metric: str, sample: Sample) -> Estimate:
    found = (_over_scenarios if sample.by_scenario else _over_trials)(metric, sample)
    if not (repeats := sample.pool and sample.pool.repeats):
        return found
    luck = _over_trials("", repeats)  # of training, which is independent of the test
    if found.low is None or found.high is None or luck.high is None:
        return found
    value, half_width = found.value, luck.high - luck.value
    low = value - math.hypot(value - found.low, half_width)
    high = value + math.hypot(found.high - value, half_width)
    se = math.hypot(found.se or 0.0, luck.se or 0.0)
    return _within_limits(metric, sample, Estimate(value, se, low, high))


def _over_scenarios(metric: str, sample: Sample) -> Estimate:
    """The spread between the scenarios' means holds both their choice and their trials' noise."""
    found = _over_trials("", replace(sample, peak=None))
    if found.se is None or found.low is None or found.high is None:
        return found
    mean, low, high = found.value, found.low, found.high
    if metric in ERRORS and found.se > 1e-9 * mean:
        deviation = (high - mean) / _NORMAL_QUANTILE
        unseen = (sample.largest - mean) / sample.count  # one more scenario like the worst
        means = np.array([mean, mean + unseen])
        low, high = _gamma(means, np.hypot(deviation, [0, unseen]), np.array([0.025, 0.975]))
    if has_few_events(metric, sample):
        rare = _over_trials(metric, sample.of_trials)
        low, high = min(low, rare.low or 0.0), max(high, rare.high or high)
    return _within_limits(metric, sample, Estimate(mean, found.se, float(low), float(high)))


def _within_limits(metric: str, sample: Sample, found: Estimate) -> Estimate:
    peak = _peak(metric, sample)
    if found.low is None or found.high is None or not (peak or metric in SQUARED_ERRORS):
        return found
    return replace(found, low=max(found.low, 0.0), high=min(found.high, peak or math.inf))


def _over_trials(metric: str, sample: Sample) -> Estimate:
    mean, count = sample.mean, sample.count
    if count < 2:
        return Estimate(mean, None, None, None)
    se = math.sqrt(sample.spread / (count * (count - 1)))
    peak = _peak(metric, sample)
    if peak == 0:  # it has one, but an older file does not tell it
        return Estimate(mean, se, None, None)
    unit = peak or 1.0
    moments = [[mean / unit], [se / unit], [count], [sample.largest / unit]]
    low, high = _limits("ber" if peak else metric, *np.array(moments))
    return Estimate(mean, se, min(unit * float(low[0]), mean), max(unit * float(high[0]), mean))


def has_few_events(metric: str, sample: Sample) -> bool:
    """Whether so few trials carry the errors, or the successes, that their spread is unknown."""
    if (peak := _peak(metric, sample)) is None:
        return False
    sample = sample.of_trials
    rare = max(min(sample.mean, peak - sample.mean), 0.0)
    squares = sample.spread + sample.count * rare**2
    # So many equally bad trials would give this mean and spread.
    return rare <= 1e-12 * peak or (sample.count * rare) ** 2 < _FEW_EVENTS * squares


def _peak(metric: str, sample: Sample) -> float | None:
    """The largest value that a trial can have, if the metric is a share of that."""
    return 1.0 if metric in RATES else sample.peak


def curve_intervals(metric: str, curve: Curve) -> tuple[Real, Real]:
    """The interval at each step; NaN where fewer than two trials count."""
    # A learning curve does not keep its largest trial. The size-weighted mean stands in for it.
    large = curve.squares / np.where(curve.total > 0, curve.total, 1.0)
    low, high = _limits(metric, curve.mean, curve.se, curve.count, large)
    return np.where(curve.count > 1, low, np.nan), np.where(curve.count > 1, high, np.nan)


def _limits(metric: str, mean: Real, se: Real, count: Real, largest: Real) -> tuple[Real, Real]:
    # Degenerate entries (no errors, no spread) divide by zero, and are then replaced.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        student: Real = stdtrit(count - 1, 0.975) / np.float64(_NORMAL_QUANTILE)
        if metric in RATES:
            common = mean > 0.5  # then it is the successes that are rare
            rare, worst = np.where(common, 1 - mean, mean), np.where(common, 1.0, largest)
            rare = np.where(common & (rare < 1e-12), 0.0, rare)  # rounding is not a failure
            low, high = _rate_limits(rare, se, student, count, worst)
            return np.where(common, 1 - high, low), np.where(common, 1 - low, high)
        if metric in SQUARED_ERRORS:
            unseen = np.maximum(largest - mean, 0.0) / count
            # Mirrored in the logarithm, since squared errors have no ceiling.
            mirrored = _gamma(mean + unseen, np.hypot(student * se, unseen), 0.025)
            low, high = _gamma(mean, student * se, 0.025), (mean + unseen) ** 2 / mirrored
            # With a handful of trials the gamma law reaches absurdly far.
            low, high = np.maximum(low, mean / 1e3), np.minimum(high, mean * 1e3)
            return np.where(se > 0, low, mean), np.where(se > 0, high, mean)
        half_width = _NORMAL_QUANTILE * student * se
        return mean - half_width, mean + half_width


def _rate_limits(
    mean: Real, se: Real, student: Real, count: Real, largest: Real
) -> tuple[Real, Real]:
    # Trials that happen to have equal counts do not make the rate certain.
    se = np.where(se > 1e-9 * mean, se, mean / np.sqrt(count))
    # The fewer trials carry the errors, the less the worst one seen says about the worst there
    # is: the unseen trial goes from `largest` (many such trials) to wholly wrong (none).
    # The constant 2 was chosen by simulation on Rayleigh fading.
    effective = (mean / se) ** 2
    unseen = np.maximum(largest ** (effective / (effective + 2)) - mean, 0.0) / count
    low = _gamma(mean, student * se, 0.025)
    high = np.minimum(_gamma(mean + unseen, np.hypot(student * se, unseen), 0.975), 1.0)
    # With no errors, all that is bounded is the share of trials that have any.
    return np.where(mean > 0, low, 0.0), np.where(mean > 0, high, 1 - 0.05 ** (1 / count))


def _gamma(mean: Real, deviation: Real, probability: float | Real) -> Real:
    shape = (mean / deviation) ** 2
    quantile: Real = gammaincinv(shape, probability) * mean / shape
    return quantile
