"""Sums over trials, of a size that does not grow with their number."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Real

MAX_BINS = 2048


class RatioSums(NamedTuple):
    """Sums over the trials of a ratio r = sum(a) / sum(b), from which its spread can be merged."""

    total: float  # of b
    squares: float  # of b
    cross: float  # of b (a - r b)


@dataclass(frozen=True)
class Pool:
    """What lies behind a sample that stands for several runs. It is never stored."""

    trials: "Sample | None"  # of all the runs together
    repeats: "Sample | None"  # a value per repeat of a training, if there were several
    by_scenario: bool  # whether the sample has a value per scenario, and not per trial


@dataclass(frozen=True)
class Sample:
    """One metric's values, one per trial.

    Besides moments it keeps sums over bins of `width` consecutive trials: bin `i` starts at trial
    `i * width`. Trial `n` meets the same draws in every run with that seed, so two runs' bins pair
    up. `width` is a power of two, doubled whenever more than `MAX_BINS` would be needed.

    In a ratio of totals, a trial's value counts in proportion to its denominator. `bin_counts` then
    sums the denominators, and `count` is still the number of trials.
    """

    count: int
    total: float
    spread: float  # sum of squared deviations from the mean
    largest: float
    width: int
    first_bin: int
    bin_totals: Real
    bin_counts: Real
    peak: float | None = None  # of a metric such as goodput: its value in a trial with no errors
    weights: RatioSums | None = None  # of a ratio of totals
    pool: Pool | None = None

    @classmethod
    def of(cls, values: Real, first_trial: int, peak: float | None = None) -> "Sample":
        """Tally consecutive trials. A value that is not finite is left out."""
        kept = np.isfinite(values)
        finite = values[kept]
        return cls(
            count=finite.size,
            total=float(finite.sum()),
            spread=float(((finite - finite.mean()) ** 2).sum()) if finite.size else 0.0,
            largest=float(finite.max()) if finite.size else 0.0,
            width=1,
            first_bin=first_trial,
            bin_totals=np.where(kept, values, 0.0),
            bin_counts=kept.astype(np.float64),
            peak=peak,
        )

    @classmethod
    def ratio(cls, a: Real, b: Real, first_trial: int, peak: float | None = None) -> "Sample":
        """Tally sum(a) / sum(b), whose standard error is std(a - r b) / (mean(b) sqrt(trials)).

        A trial in which b is 0 is left out.

        >>> Sample.ratio(np.array([1.0, 0.0]), np.array([1.0, 4.0]), 0).mean
        0.2
        """
        a, b = np.array(a, np.float64), np.array(b, np.float64)
        if not (kept := b > 0).any():
            return cls(0, 0.0, 0.0, 0.0, 1, first_trial, 0 * a, b, peak, RatioSums(0.0, 0.0, 0.0))
        count, residuals = int(kept.sum()), a - b * (a.sum() / b.sum())
        weights = RatioSums(float(b.sum()), float(b @ b), float(b @ residuals))
        spread = float(residuals @ residuals) * (count / weights.total) ** 2
        largest = float(np.max(a[kept] / b[kept]))
        return cls(count, float(a.sum()), spread, largest, 1, first_trial, a, b, peak, weights)

    @property
    def weight(self) -> float:
        """What `total` is divided by."""
        return self.weights.total if self.weights else self.count

    @property
    def mean(self) -> float:
        return self.total / (self.weight or 1)

    @property
    def by_scenario(self) -> bool:
        return bool(self.pool and self.pool.by_scenario)

    @property
    def of_trials(self) -> "Sample":
        """Itself, or all the trials that it pools."""
        return (self.pool and self.pool.trials) or self

    @property
    def trial_range(self) -> tuple[int, int]:
        """The first trial of the first bin, and the one after the last bin."""
        return self.first_bin * self.width, (self.first_bin + self.bin_totals.size) * self.width

    def binned(self, width: int, first_bin: int, bins: int) -> tuple[Real, Real]:
        """Totals and counts on a grid that covers this sample and is at least as coarse."""
        own = self.first_bin + np.arange(self.bin_totals.size)
        target = own // (width // self.width) - first_bin
        totals = np.bincount(target, self.bin_totals, bins).astype(np.float64)
        return totals, np.bincount(target, self.bin_counts, bins).astype(np.float64)

    def __add__(self, other: "Sample") -> "Sample":
        start = min(self.trial_range[0], other.trial_range[0])
        last = max(self.trial_range[1], other.trial_range[1]) - 1
        width = max(self.width, other.width)
        while last // width - start // width >= MAX_BINS:
            width *= 2
        grid = width, start // width, last // width - start // width + 1
        ours, theirs = self.binned(*grid), other.binned(*grid)
        count = self.count + other.count
        between = (self.mean - other.mean) ** 2 * self.count * other.count / max(count, 1)
        both = Sample(
            count=count,
            total=self.total + other.total,
            spread=self.spread + other.spread + between,
            largest=max(self.largest, other.largest),
            width=width,
            first_bin=start // width,
            bin_totals=ours[0] + theirs[0],
            bin_counts=ours[1] + theirs[1],
            peak=self.peak,
        )
        if self.weights is None or not count:
            return replace(both, weights=self.weights)
        weight = self.weight + other.weight
        ratio = both.total / weight
        squares, *sums = (self._about(ratio) + other._about(ratio)).tolist()
        return replace(both, spread=squares * (count / weight) ** 2, weights=RatioSums(*sums))

    def _about(self, ratio: float) -> Real:
        """The sum of (a - r b)^2 and then the `RatioSums`, for this r in place of the mean."""
        assert self.weights is not None
        (total, squares, cross), shift = self.weights, self.mean - ratio
        residual = self.spread * (total / max(self.count, 1)) ** 2
        residual = max(residual + 2 * shift * cross + shift**2 * squares, 0.0)
        return np.array([residual, total, squares, cross + shift * squares])


@dataclass(frozen=True)
class Curve:
    """A learning curve. A step at which the metric is undefined (BER on a pilot) has count 0."""

    count: Real
    total: Real
    squares: Real

    @property
    def mean(self) -> Real:
        """NaN where the count is 0."""
        return self.total / np.where(self.count > 0, self.count, np.nan)

    @property
    def se(self) -> Real:
        """Standard error across trials; NaN where the count is below 2."""
        spread = np.maximum(self.squares - self.total * self.mean, 0.0)
        return np.sqrt(spread / np.where(self.count > 1, self.count * (self.count - 1), np.nan))

    def __add__(self, other: "Curve") -> "Curve":
        return Curve(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )


@dataclass(frozen=True)
class Tally:
    """Everything measured on some trials of one run.

    docs/conventions.md defines the samples. The learning curves are those of `mse`, `nmse`, `ber`
    and, where a code is decoded, `raw_ber`.
    """

    trials: int
    samples: dict[str, Sample]
    curves: dict[str, Curve]
    decision_directed: bool | None = None  # whether the tracker can lose lock; None if not known
    units: int = 0  # per trial, that can be in error: blocks with a code, else bits

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.trials + other.trials,
            {name: sample + other.samples[name] for name, sample in self.samples.items()},
            {name: curve + other.curves[name] for name, curve in self.curves.items()},
            other.decision_directed,
            other.units,
        )
