"""Paired differences, ratios and SNR gains, against the textbook formulas on each trial's value."""

import math

import numpy as np
import pytest
from given_runs import fades, given
from scipy import stats

from mimoexp.results import Estimate
from mimoexp.results.contrasts import contrast, ratio_of_ends
from mimoexp.results.crossing import snr_at
from mimoexp.results.paired import Linearised, shared_trials


def decibels(value):
    return 10 * np.log10(value)


def compare(ours, theirs, metric="mse", seed=0):
    return contrast(given(ours).result, given(theirs, seed=seed).result, metric)


def assert_paired(found, value, per_trial):
    """Student's interval, with the degrees of freedom that the trials' kurtosis leaves."""
    n, kurtosis = len(per_trial), stats.kurtosis(per_trial, fisher=False)
    freedom = min(2 * n / max(kurtosis - 1, 1e-9), n - 1)
    expected = stats.t.interval(0.95, freedom, value, stats.sem(per_trial))
    assert (found.value, found.se) == pytest.approx((value, stats.sem(per_trial)))
    assert (found.low, found.high) == pytest.approx(expected)


def test_light_tailed_differences_have_the_paired_t_interval():
    theirs = fades(12)
    ours = theirs + np.tile([0.1, 0.2, 0.3], 4)
    found = compare(ours, theirs)
    expected = stats.ttest_rel(ours, theirs).confidence_interval()
    assert (found.difference.low, found.difference.high) == pytest.approx(tuple(expected))
    assert found.paired_trials == 12


@pytest.mark.parametrize("metric", ["mse", "ber"])
def test_differences_and_ratios_are_paired_trial_by_trial(metric):
    theirs = 0.01 * fades(200)
    ours = 2 * theirs + 0.01 * fades(200, 1)
    found = compare(ours, theirs, metric)
    assert_paired(found.difference, 0.02, ours - theirs)
    assert_paired(found.ratio_db, decibels(3), 10 / math.log(10) * (ours / 0.03 - theirs / 0.01))


def test_two_trials_are_enough_and_one_is_not():
    assert_paired(compare([1, 4], [1, 2]).difference, 1, [0, 2])
    assert compare([3], [1]).difference == Estimate(2, None, None, None)
    assert compare([0.3], [0.1], "ber").ratio_db.value == pytest.approx(decibels(3))
    assert compare([0.3], [0.1, 0.1], "ber").difference.low is None


def test_equal_runs_differ_by_exactly_nothing():
    assert compare(fades(20), fades(20)).difference == Estimate(0, 0, 0, 0)


def test_a_missing_metric_gives_no_comparison():
    assert compare([1, 2], [1, 2], "nmse") is None
    assert compare([1, 2], [np.nan, np.nan]) is None
    assert compare([np.nan, np.nan], [1, 2]) is None
    assert compare([1, 2], [0, 0]).ratio_db is None


def test_errors_add_when_the_seeds_differ():
    ours, theirs = 2 * fades(50), fades(50)
    found = compare(ours, theirs, seed=1)
    assert found.paired_trials == 0
    assert found.difference.se == pytest.approx(math.hypot(stats.sem(ours), stats.sem(theirs)))


def test_runs_of_different_length_are_compared_on_the_trials_that_both_have():
    ours, theirs = fades(90, 1), fades(40)
    found = compare(ours, theirs)
    assert found.paired_trials == 40
    assert_paired(found.difference, ours[:40].mean() - 1, ours[:40] - theirs)


def test_long_runs_are_paired_in_whole_bins():
    ours, theirs = fades(5000, 1), fades(2999)  # in bins of 4 and 2 trials
    found = compare(ours, theirs)
    bins = (ours[:2996] - theirs[:2996]).reshape(-1, 4).mean(axis=1)
    assert found.paired_trials == 2996
    assert_paired(found.difference, bins.mean(), bins)
    assert compare(ours, 2 * ours).paired_trials == 5000


def test_a_run_that_fills_under_sixteen_bins_of_the_other_is_not_paired():
    ours = fades(5000, 1)
    assert compare(ours, fades(64)).paired_trials == 64
    found = compare(ours, fades(63))
    se = math.hypot(stats.sem(ours.reshape(-1, 4).mean(axis=1)), stats.sem(fades(63)))
    assert (found.paired_trials, found.difference.se) == (0, pytest.approx(se))


def test_errors_in_under_eight_trials_may_be_shared_by_luck():
    def errors(trials):
        return 0.25 * (np.arange(128) < trials)

    assert compare(errors(8), errors(8), "ber").difference.high == 0
    assert compare(errors(7), errors(7), "mse").difference.high == 0
    found = compare(errors(7), errors(20), "ber").difference
    a, b = (given(errors(n)).result.estimates["ber"] for n in (7, 20))
    assert found.value == pytest.approx(-13 * 0.25 / 128)
    assert found.se == pytest.approx(math.hypot(stats.sem(errors(7)), stats.sem(errors(20))))
    assert found.value - found.low == pytest.approx(math.hypot(a.value - a.low, b.high - b.value))
    assert found.high - found.value == pytest.approx(math.hypot(a.high - a.value, b.value - b.low))


def test_unpaired_ratios_add_their_errors_in_quadrature():
    def in_decibels(value, low, high):
        return Estimate(10 ** (value / 10), 1.0, 10 ** (low / 10), 10 ** (high / 10))

    found = ratio_of_ends(in_decibels(20, 17, 25), in_decibels(10, -2, 14))
    assert (found.value, found.low, found.high) == pytest.approx((10, 10 - 5, 10 + 13))
    none = Estimate(0, 0, 0, 0.01)
    found = ratio_of_ends(none, in_decibels(-5, -10, -1))
    assert (found.value, found.low, found.high) == pytest.approx((-math.inf, -math.inf, -10))
    found = ratio_of_ends(in_decibels(-5, -8, -1), none)
    assert (found.value, found.low, found.high) == pytest.approx((math.inf, 12, math.inf))


def curve(points):
    return [given(values, snr=snr).result for snr, values in points.items()]


def test_the_required_snr_has_the_error_that_differentiation_gives():
    left, right = 0.1 * fades(100), 0.001 * (fades(100) + fades(100, 1)) / 2

    def crossing(a, b):
        return np.interp(-math.log(0.03), [-math.log(a), -math.log(b)], [4, 10])

    slopes = (
        (crossing(0.1 + 1e-8, 0.001) - crossing(0.1 - 1e-8, 0.001)) / 2e-8,
        (crossing(0.1, 0.001 + 1e-9) - crossing(0.1, 0.001 - 1e-9)) / 2e-9,
    )
    points = curve({10: right, 0: 2 * left, 14: right / 9, 4: left})
    found = snr_at(points, "ber", 0.03)
    assert_paired(found.snr.estimate(), crossing(0.1, 0.001), slopes[0] * left + slopes[1] * right)
    start, end = points[3].estimates["ber"], points[0].estimates["ber"]
    edges = crossing(start.low, end.low), crossing(start.high, end.high)
    assert (found.low, found.high) == pytest.approx(edges)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([1 / 2, 1 / 8, 1 / 2, 1 / 8], 4 + 2 * math.log(5 / 4) / math.log(5 / 2)),  # noise
        ([1 / 2, 1 / 4], 2.0),
        ([1 / 2, 0], 1.0),
        ([1 / 2, 3 / 8], None),
        ([1 / 8, 1 / 16], None),
        ([1 / 8, 1 / 2], None),
    ],
)
def test_nothing_is_extrapolated(levels, expected):
    points = curve({2 * n: [level, level] for n, level in enumerate(levels)})
    found = snr_at(points, "ber", 1 / 4)
    assert (found and found.value) == pytest.approx(expected)


def blocks(lost, trials=200):
    return (np.arange(trials) < lost).astype(float)


def test_a_point_without_errors_bounds_the_required_snr():
    found = snr_at(curve({2: blocks(190), 3: blocks(80), 6: blocks(0), 9: blocks(0)}), "ber", 0.1)
    assert (found.low, found.high, found.clean_at) == (3, 6, 6)
    assert found.value == pytest.approx(3 + 3 * math.log(4) / math.log(0.4 / (0.5 / 200)))
    # Ten clean trials do not show that the rate is below 0.1.
    assert snr_at(curve({3: blocks(80), 6: blocks(0, 10)}), "ber", 0.1).high == math.inf


def test_a_curve_that_surely_returns_has_its_first_crossing_and_says_so():
    found = snr_at(curve({0: blocks(100), 2: blocks(4), 4: blocks(150)}), "ber", 0.1)
    assert (found.value, found.returns_at) == (pytest.approx(1), 4)


def test_a_rising_metric_is_the_mirror_of_a_falling_one():
    rising = {snr: snr + fades(50, snr) for snr in (0, 2, 4)}
    up = snr_at(curve(rising), "goodput", 3.5)
    down = snr_at(curve({snr: 9 - each for snr, each in rising.items()}), "goodput", 5.5)
    assert up.value == pytest.approx(2.5)
    assert up.low < up.value < up.high
    assert (up.value, up.low, up.high) == pytest.approx((down.value, down.low, down.high))


def test_a_flat_curve_at_the_target_does_not_cross_it():
    assert snr_at(curve({0: [0.25, 0.25], 2: [0.25, 0.25]}), "ber", 0.25) is None


def sample_of(values):
    return given(values).result.tally.samples["mse"]


@pytest.mark.parametrize("trials", [1, 3, 40])
def test_a_longer_run_is_cut_to_the_moments_of_its_first_trials(trials):
    values = fades(90, 1)
    cut, other = shared_trials(sample_of(values), sample_of(fades(trials)))
    assert (cut.count, other.count) == (trials, trials)
    first = values[:trials]
    assert (cut.mean, cut.spread) == pytest.approx((first.mean(), trials * first.var()))


def test_runs_that_end_in_the_same_bin_leave_that_bin_out():
    assert compare(fades(3000, 1), fades(2999)).paired_trials == 2998


def test_a_diverged_trial_is_not_counted_as_paired():
    assert compare([1, 2, np.nan, 4], [1, 2, 3, 5]).paired_trials == 3


def test_a_difference_has_no_interval_if_either_side_has_one_trial():
    assert compare([1, 2, 4], [1], seed=1).difference.low is None


def test_points_of_different_length_share_only_their_first_trials():
    long, short = fades(60, 1), fades(20)
    total = Linearised.mean(sample_of(long), 0) + Linearised.mean(sample_of(short), 0)
    shares = (long - 1) / math.sqrt(60 * 59)
    shares[:20] += (short - 1) / math.sqrt(20 * 19)
    assert total.estimate().se == pytest.approx(np.linalg.norm(shares))
