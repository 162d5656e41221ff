"""Helpers that tests of several areas share."""

from functools import reduce
from operator import add

import numpy as np

from mimoexp.link import make_link
from mimoexp.results.intervals import estimate


def simulate(trials, **parts):
    """The tally of a link built from parts, without Hydra."""
    link = make_link(**parts)
    starts = range(0, trials, link.batch_size)
    return reduce(add, (link.simulate(n, min(link.batch_size, trials - n)) for n in starts))


def assert_metric(tally, metric, expected):
    measured = estimate(metric, tally.samples[metric])
    assert abs(measured.value - expected) < 4 * measured.se, (measured, expected)


def assert_mean(values, expected):
    """The mean over the last axis, whose entries are independent, is within 4 standard errors."""
    se = np.std(values, axis=-1, ddof=1) / np.sqrt(np.shape(values)[-1])
    assert np.all(abs(np.mean(values, axis=-1) - expected) <= 4 * se + 1e-12)
