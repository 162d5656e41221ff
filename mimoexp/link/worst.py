"""Finds the worst trial of a run again."""

import math

import numpy as np

from mimoexp._arrays import Real
from mimoexp.link.base import Link
from mimoexp.results import Sample, Tally


def worst_metric(tally: Tally) -> str:
    """A diverged trial is worst. Otherwise the MSE decides, or with a perfect estimate the BER."""
    samples = tally.samples
    last = "ber" if "ber" in samples else "mse"
    return next((name for name in ("diverged", "mse") if samples[name].total > 0), last)


def worst_trial(link: Link, tally: Tally, metric: str) -> int:
    """The trial with the largest value of a metric that is never negative.

    A long run keeps only sums over bins of trials, and the largest value. So its batches are
    simulated again, those with the largest sums first, until one holds that value.
    """
    sample = tally.samples[metric]
    if sample.width == 1:
        return sample.first_bin + int(_values(sample).argmax())
    bins = np.argsort(-np.where(sample.bin_counts > 0, sample.bin_totals, -1), kind="stable")
    size, reached = link.batch_size, sample.largest * (1 - 1e-6)
    starts = (sample.first_bin + bins[sample.bin_totals[bins] >= reached]) * sample.width
    batches = dict.fromkeys(
        first
        for start in starts.tolist()
        for first in range(start - start % size, min(start + sample.width, tally.trials), size)
    )
    trial, largest = 0, -math.inf
    for first in batches:
        values = _values(link.simulate(first, min(size, tally.trials - first)).samples[metric])
        if values.max() > largest:
            trial, largest = first + int(values.argmax()), values.max()
        if largest >= reached:
            break
    return trial


def _values(sample: Sample) -> Real:
    """Each trial's value, or -1 if it has none. A bin must be one trial."""
    counts = sample.bin_counts
    return np.divide(sample.bin_totals, counts, out=np.full_like(counts, -1), where=counts > 0)
