"""95% intervals from the spread across trials."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from mimoexp._arrays import Real
from mimoexp.results.tally import Curve, Sample

RATES = frozenset({"ber", "ser", "slips", "diverged"})


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error and 95% interval. One trial gives neither: they are None."""

    value: float
    se: float | None
    low: float | None
    high: float | None


def estimate(metric: str, sample: Sample) -> Estimate:
    mean, count = sample.mean, sample.count
    if count < 2:
        return Estimate(mean, None, None, None)
    se = math.sqrt(sample.spread / (count * (count - 1)))
    if metric in RATES:
        return Estimate(mean, se, *_rate_interval(mean, se, count))
    half_width = float(stdtrit(count - 1, 0.975)) * se
    return Estimate(mean, se, mean - half_width, mean + half_width)


def _rate_interval(mean: float, se: float, trials: int) -> tuple[float, float]:
    """Clopper-Pearson at the number of independent bits that would give this standard error."""
    if mean == 0:
        return 0.0, 1 - 0.05 ** (1 / trials)
    if mean == 1:
        return 0.05 ** (1 / trials), 1.0
    size = mean * (1 - mean) / se**2 if se else trials
    errors = size * mean
    low = betaincinv(errors, size - errors + 1, 0.025)
    return float(low), float(betaincinv(errors + 1, size - errors, 0.975))


def curve_intervals(metric: str, curve: Curve) -> tuple[Real, Real]:
    """The interval at each step; NaN where fewer than two trials count."""
    mean, count = curve.mean, np.where(curve.count > 1, curve.count, np.nan)
    factor = np.exp(stdtrit(count - 1, 0.975) * curve.se / np.where(mean > 0, mean, 1.0))
    unseen = 1 - 0.05 ** (1 / count) if metric in RATES else 0.0
    return mean / factor, np.where(mean > 0, mean * factor, unseen)
