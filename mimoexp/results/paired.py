"""The uncertainty of anything computed from the means of runs that met the same draws.

Trials are independent of each other, but trial n is the same fade in every run with one seed. So a
function of several runs' means is linearised, each bin of trials gets its share of the error, and
the variance is the sum of the squared shares. What the runs have in common cancels within a bin.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from mimoexp._arrays import Real
from mimoexp.results.intervals import Estimate
from mimoexp.results.tally import Sample

MIN_BINS = 16  # with fewer on the common grid, a run's spread is taken from its own finer bins
_DB = 10 / math.log(10)


@dataclass(frozen=True)
class Term:
    sample: Sample
    seed: int
    weight: float = 1.0  # the derivative with respect to this sample's mean


@dataclass(frozen=True)
class Linearised:
    """A number, and how it moves with the means that it was computed from."""

    value: float
    terms: tuple[Term, ...] = ()

    @classmethod
    def mean(cls, sample: Sample, seed: int) -> "Linearised":
        repeats = sample.pool and sample.pool.repeats  # their luck is apart from the trials'
        return cls(sample.mean, (Term(sample, seed), *([Term(repeats, ~seed)] if repeats else [])))

    def mapped(self, value: float, slope: float) -> "Linearised":
        """A function of this number, given the function's value and slope here."""
        terms = tuple(replace(term, weight=term.weight * slope) for term in self.terms)
        return Linearised(value, terms)

    def decibels(self) -> "Linearised":
        return self.mapped(_DB * math.log(self.value), _DB / self.value)

    def __add__(self, other: "Linearised") -> "Linearised":
        return Linearised(self.value + other.value, self.terms + other.terms)

    def __sub__(self, other: "Linearised") -> "Linearised":
        return self + other.mapped(-other.value, -1.0)

    def estimate(self) -> Estimate:
        if any(term.sample.count < 2 for term in self.terms):
            return Estimate(self.value, None, None, None)
        squares = [shares**2 for shares in _shares(self.terms)]
        variance = sum(float(each.sum()) for each in squares)
        if variance == 0:
            return Estimate(self.value, 0.0, self.value, self.value)
        # Satterthwaite's degrees of freedom, from the shares' fourth moment: about the number of
        # bins if they are Gaussian, and 2 if one bad trial makes the whole difference.
        wobble = sum(float((each / variance).var()) * each.size for each in squares)
        most = 1 / sum((each.sum() / variance) ** 2 / max(each.size - 1, 1) for each in squares)
        # Scenarios cover their range evenly, so an extreme one is no stroke of luck.
        is_even = any(term.sample.by_scenario for term in self.terms)
        freedom = min(2 / wobble, most) if wobble and not is_even else most
        se = math.sqrt(variance)
        half_width = float(stdtrit(freedom, 0.975)) * se
        return Estimate(self.value, se, self.value - half_width, self.value + half_width)


def difference_of_ends(ours: Estimate, theirs: Estimate) -> Estimate:
    """The difference of two estimates taken as independent, from the ends of their intervals."""
    value = ours.value - theirs.value
    if ours.low is None or ours.high is None or theirs.low is None or theirs.high is None:
        return Estimate(value, None, None, None)
    down = math.hypot(ours.value - ours.low, theirs.high - theirs.value)
    up = math.hypot(ours.high - ours.value, theirs.value - theirs.low)
    return Estimate(value, math.hypot(ours.se or 0.0, theirs.se or 0.0), value - down, value + up)


def shared_trials(ours: Sample, theirs: Sample) -> tuple[Sample, Sample] | None:
    """Both samples cut to the trials that both ran; None if the bins are too coarse for that."""
    if ours.by_scenario or theirs.by_scenario:
        return _shared_scenarios(ours, theirs) if ours.by_scenario == theirs.by_scenario else None
    width = max(ours.width, theirs.width)
    if ours.trial_range == theirs.trial_range and ours.count == theirs.count:
        return ours, theirs
    # The last bin of the shorter run may be partly filled.
    end = min(each.trial_range[1] - (each.width > 1) for each in (ours, theirs))
    bins = end // width
    if bins < (MIN_BINS if width > 1 else 1):
        return None
    return _first_bins(ours, width, bins), _first_bins(theirs, width, bins)


def averaged(samples: Sequence[Sample]) -> Sample:
    """Each trial's mean over runs that met the same draws, on the trials that all of them ran."""
    shortest = min(samples, key=lambda each: each.trial_range[1])
    cut = [(shared_trials(each, shortest) or [each])[0] for each in samples]
    width = max(each.width for each in cut)
    bins = -(-max(each.trial_range[1] for each in cut) // width)
    totals, counts = np.mean([each.binned(width, 0, bins) for each in cut], axis=0)
    largest = float(np.mean([each.largest for each in cut]))
    return _of_bins(replace(shortest, largest=largest), width, totals, counts)


def _shared_scenarios(ours: Sample, theirs: Sample) -> tuple[Sample, Sample] | None:
    size = min(ours.bin_counts.size, theirs.bin_counts.size)
    both = ours.bin_counts[:size] * theirs.bin_counts[:size]
    one, other = (_of_bins(each, 1, each.bin_totals[:size] * both, both) for each in (ours, theirs))
    return (one, other) if both.any() else None


def _first_bins(sample: Sample, width: int, bins: int) -> Sample:
    return _of_bins(sample, width, *(each[:bins] for each in sample.binned(width, 0, bins)))


def _of_bins(sample: Sample, width: int, totals: Real, counts: Real) -> Sample:
    if sample.weights:
        cut = Sample.ratio(totals, counts, 0, sample.peak)
        # Each bin stood for one trial there, and it stands for `width` of them.
        spread, count = cut.spread * width**2, cut.count * width
        cut = replace(cut, count=count, spread=spread, width=width)
        return replace(cut, largest=sample.largest, pool=sample.pool)
    count, total = round(counts.sum()), float(totals.sum())
    spread = float(((totals - counts * total / max(count, 1)) ** 2).sum())
    moments = count, total, spread, sample.largest
    return Sample(*moments, width, 0, totals, counts, sample.peak, pool=sample.pool)


def _shares(terms: tuple[Term, ...]) -> Iterator[Real]:
    """For each independent set of terms, every bin's share of the error."""
    for seed in dict.fromkeys(term.seed for term in terms):
        left = [term for term in terms if term.seed == seed]
        while left:
            width = max(term.sample.width for term in left)
            fits = [
                term.sample.width == width or term.sample.count >= MIN_BINS * width for term in left
            ]
            joined = [term for term, fit in zip(left, fits, strict=True) if fit]
            left = [term for term, fit in zip(left, fits, strict=True) if not fit]
            bins = -(-max(term.sample.trial_range[1] for term in joined) // width)
            yield np.sum([_share(term, width, bins) for term in joined], axis=0)


def _share(term: Term, width: int, bins: int) -> Real:
    totals, counts = term.sample.binned(width, 0, bins)
    filled = int(np.count_nonzero(counts))
    unbiased = math.sqrt(filled / max(filled - 1, 1))
    return term.weight * unbiased * (totals - term.sample.mean * counts) / term.sample.weight
