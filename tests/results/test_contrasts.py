from dataclasses import replace

import numpy as np
import pytest
from made_runs import falling, made_run
from scipy import stats

from mimoexp.results import Sample
from mimoexp.results.contrasts import contrast
from mimoexp.results.crossing import snr_at


def batched(values):
    """A result tallied in batches, so that many trials share a bin."""
    samples = [Sample.of(values[at : at + 500], at) for at in range(0, values.size, 500)]
    result = made_run({"mse": values}).result
    return replace(
        result, tally=replace(result.tally, samples={"mse": sum(samples[1:], samples[0])})
    )


def test_it_is_the_paired_t_test_on_gaussian_trials():
    rng = np.random.default_rng(0)
    fades = rng.normal(10, 2, 500)
    ours, theirs = fades + rng.normal(0.01, 0.1, 500), fades
    found = contrast(batched(ours), batched(theirs), "mse").difference
    expected = stats.ttest_rel(ours, theirs).confidence_interval()
    assert (found.low, found.high) == pytest.approx(expected, abs=0.01 * found.se)


def test_runs_of_unequal_length_are_compared_on_the_trials_they_share():
    fades = np.random.default_rng(0).exponential(size=20001)
    found = contrast(batched(1.01 * fades[:3001]), batched(fades), "mse")
    assert 2980 < found.paired_trials <= 3001
    assert found.ratio_db.value == pytest.approx(10 * np.log10(1.01))
    assert found.ratio_db.se < 1e-9


def test_a_short_run_keeps_its_spread_beside_a_very_long_one():
    fades = np.random.default_rng(0).exponential(size=200_000)
    found = contrast(batched(fades[:100]), batched(fades), "mse")
    assert found.paired_trials == 0
    assert found.difference.se == pytest.approx(stats.sem(fades[:100]), rel=0.01)


def test_two_runs_without_errors_are_not_known_to_be_equal():
    clean = made_run({"ber": np.zeros(100)}).result
    found = contrast(clean, clean, "ber")
    assert found.difference.low < -0.02 and found.difference.high > 0.02
    assert (found.ratio_db.low, found.ratio_db.high) == (-np.inf, np.inf)


def test_a_target_outside_the_curve_is_not_extrapolated():
    curve = [falling(snr).result for snr in (0, 10)]
    assert snr_at(curve, "ber", 1e-6) is None
    assert snr_at(curve, "ber", curve[0].estimates["ber"].value / 10**0.3).value == pytest.approx(3)
