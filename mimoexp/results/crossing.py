"""The SNR at which a curve reaches a target. docs/statistics.md explains its interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import scipy

from mimoexp.results.intervals import (
    ERRORS,
    RATES,
    Estimate,
    estimate,
    has_few_events,
)
from mimoexp.results.paired import Linearised, difference_of_ends
from mimoexp.results.result import REQUIRED, Result


@dataclass(frozen=True)
class Crossing:
    """An SNR in dB. An end of its interval is infinite if no point of the curve bounds it."""

    snr: Linearised
    low: float | None
    high: float | None
    few_events: bool  # then `snr` understates the error, and two curves cannot be paired
    clean_at: float | None = None  # the next SNR, if it had no errors: the value is then rough
    returns_at: float | None = None  # a higher SNR at which the target is surely missed again
    between: tuple[float, float] = (-math.inf, math.inf)  # the two SNRs that are interpolated
    spread: float = math.inf  # the half width that those two points alone imply
    bend: float = math.inf  # how far off the straight line between them may be, in dB

    @property
    def value(self) -> float:
        return self.snr.value

    @property
    def half_width(self) -> float:
        return math.inf if self.low is None or self.high is None else (self.high - self.low) / 2

    def estimate(self) -> Estimate:
        return Estimate(self.value, self.snr.estimate().se, self.low, self.high)

    def __sub__(self, other: "Crossing") -> "Crossing":
        """How much more SNR this curve needs than the other."""
        gap, few = self.snr - other.snr, self.few_events or other.few_events
        found = difference_of_ends(self.estimate(), other.estimate()) if few else gap.estimate()
        return Crossing(gap, found.low, found.high, few)


@dataclass(frozen=True, kw_only=True)
class Searched(Result):
    """A whole searched curve, whose one metric is the required SNR. It is never stored."""

    crossing: Crossing

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {REQUIRED: self.crossing.estimate()}


@dataclass(frozen=True)
class _Point:
    """A run on a scale on which the curve falls, and the target is at 0."""

    snr: float
    mean: Linearised  # of the metric itself
    trials: int
    low: float
    high: float
    few_events: bool


@dataclass(frozen=True)
class _Scale:
    """Errors are interpolated in their logarithm, and other metrics as they are."""

    target: float
    logarithmic: bool
    sign: float

    def __call__(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.target) if value > 0 else -math.inf
        return self.sign * (value - self.target)

    def of(self, mean: Linearised) -> Linearised:
        return mean.mapped(self(mean.value), 1 / mean.value if self.logarithmic else self.sign)


def snr_at(
    curve: Sequence[Result], metric: str, target: float, key: str = "snr", *, reach: bool = False
) -> Crossing | None:
    """The `snr` or `ebno` at which the curve reaches the target, if it has a point on each side.

    Errors fall to the target. Any other metric may rise to it, as throughput does.
    With `reach`, the interval may go one step past the outer points, along their slope.
    """
    ordered = sorted(curve, key=lambda each: (each.config["snr"], each.tally.trials))
    runs = list({each.config["snr"]: each for each in ordered if metric in each.estimates}.values())
    if len(runs) < 2:
        return None
    falls = metric in ERRORS
    first, last = (runs[at].tally.samples[metric].mean for at in (0, -1))
    scale = _Scale(target, falls, -1.0 if last > first and not falls else 1.0)
    points, returns_at = _until_it_returns([_point(run, metric, scale, key) for run in runs])
    fitted = _monotone(points, scale)
    short = sum(scale(mean.value) > 0 for mean in fitted)
    if not 0 < short < len(points):
        return None
    (left, right), (before, after) = points[short - 1 : short + 1], fitted[short - 1 : short + 1]
    clean_at = right.snr if falls and after.value == 0 else None
    if clean_at is not None:
        # Half a wrong trial stands in for the 0, but the crossing is not put past the middle.
        after = Linearised(min(0.5 / right.trials, target**2 / before.value))
    start, end = scale.of(before), scale.of(after)
    fall, span = start.value - end.value, right.snr - left.snr
    part = start.value / fall
    snr = start.mapped(left.snr + part * span, span * (1 - part) / fall)
    snr += end.mapped(0.0, span * part / fall)
    band = [*_beyond(*points[1::-1]), *points, *_beyond(*points[-2:])] if reach else points
    low, high = _ends(band, snr.value) if min(left.trials, right.trials) > 1 else (None, None)
    few, between = left.few_events or right.few_events, (left.snr, right.snr)
    widths = [point.high - point.low for point in (left, right)]
    is_open = math.inf in widths or clean_at is not None
    spread = math.inf if is_open else span * ((1 - part) * widths[0] + part * widths[1]) / 2 / fall
    bend = math.inf if clean_at is not None else span * fall * _curvature(metric, target) / 8
    return Crossing(snr, low, high, few, clean_at, returns_at, between, spread, bend)


def _curvature(metric: str, target: float) -> float:
    """A bound on f'' / f'^2 of a curve on its scale, about twice that of a Gaussian waterfall."""
    if metric in RATES:
        return 2 / (1 - math.log(target)) / (1 - target)
    return 2 if metric in ERRORS else 2 / target


def _point(run: Result, metric: str, scale: _Scale, key: str) -> _Point:
    sample = run.tally.samples[metric]
    found = estimate(metric, sample)
    low, high = -math.inf, math.inf
    if found.low is not None and found.high is not None:
        low, high = sorted([scale(found.low), scale(found.high)])
    mean = Linearised.mean(sample, run.config["seed"])
    return _Point(run.config[key], mean, sample.count, low, high, has_few_events(metric, sample))


def _until_it_returns(points: list[_Point]) -> tuple[list[_Point], float | None]:
    """A curve that is surely past the target, and later surely not, is cut before it returns."""
    short = passed = False
    for at, point in enumerate(points):
        if passed and point.low > 0:
            return points[:at], point.snr
        short |= point.high > 0
        passed |= short and point.high <= 0
    return points, None


def _monotone(points: list[_Point], scale: _Scale) -> list[Linearised]:
    """The means, averaged wherever noise has put them in the wrong order.

    The first crossing of a noisy curve would be too early on average.
    """
    means = [scale.sign * point.mean.value for point in points]
    fit = scipy.optimize.isotonic_regression(
        means, weights=[point.trials for point in points], increasing=False
    )
    fitted = []
    for start, end, trials in zip(fit.blocks, fit.blocks[1:], fit.weights, strict=False):
        total = Linearised(0.0)
        for point in points[start:end]:
            share = point.trials / float(trials)
            total += point.mean.mapped(share * point.mean.value, share)
        fitted += [total] * (end - start)
    return fitted


def _beyond(inner: _Point, outer: _Point) -> list[_Point]:
    """The band one step further out, if the two points tell its slope."""
    if inner.few_events or outer.few_events:
        return []
    low, high = 2 * outer.low - inner.low, 2 * outer.high - inner.high
    return [replace(outer, snr=2 * outer.snr - inner.snr, low=low, high=high)]


def _ends(points: list[_Point], snr: float) -> tuple[float, float]:
    """Where the two edges of the curve's band of intervals cross the target."""
    low, high = -math.inf, math.inf
    for left, right in pairwise(points):
        span = right.snr - left.snr
        if left.low > 0 >= right.low and left.snr <= snr:
            low = left.snr + span * left.low / (left.low - right.low)
        if left.high > 0 >= right.high and right.snr >= snr:
            # Nothing is known of the way down to a point that has no errors.
            known = math.isfinite(left.high - right.low)
            part = left.high / (left.high - right.high) if known else 1.0
            high = min(high, left.snr + span * part)
    return min(low, snr), max(high, snr)
