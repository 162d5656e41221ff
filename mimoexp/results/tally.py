"""Sums over trials, of a size that does not grow with their number."""

from dataclasses import dataclass

import numpy as np

from mimoexp._arrays import Real

MAX_BINS = 2048


@dataclass(frozen=True)
class Sample:
    """One metric's values, one per trial.

    Besides moments it keeps sums over bins of `width` consecutive trials: bin `i` starts at trial
    `i * width`. Trial `n` meets the same draws in every run with that seed, so two runs' bins pair
    up. `width` is a power of two, doubled whenever more than `MAX_BINS` would be needed.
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

    @property
    def mean(self) -> float:
        return self.total / max(self.count, 1)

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
        return Sample(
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
