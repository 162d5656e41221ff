"""Intervals must cover a known truth about 95% of the time."""

import numpy as np
import pytest
from made_runs import made_run
from scipy.optimize import brentq
from scipy.special import comb, erfc

from mimoexp.results import Curve, Sample
from mimoexp.results.contrasts import contrast
from mimoexp.results.crossing import snr_at
from mimoexp.results.intervals import curve_intervals, estimate
from mimoexp.sweep.plan import make_plan

REPEATS = 600
# Three standard errors of a share of 95% measured on that many repeats.
LEAST = 0.95 - 3 * np.sqrt(0.95 * 0.05 / REPEATS)


def exact_ber(snr, branches):
    """BPSK with maximum-ratio combining of Rayleigh branches."""
    ratio = 10 ** (snr / 10)
    p = (1 - np.sqrt(ratio / (1 + ratio))) / 2
    return p**branches * sum(comb(branches - 1 + i, i) * (1 - p) ** i for i in range(branches))


def trial_bers(rng, gains, snr, bits=500):
    """One fade lasts a whole trial: the slowest fading there is."""
    return rng.binomial(bits, erfc(np.sqrt(10 ** (snr / 10) * gains)) / 2) / bits


def coverage(estimates, truth):
    return np.mean([each.low <= truth <= each.high for each in estimates])


@pytest.mark.parametrize(
    ("branches", "snr", "trials"),
    [(1, 10, 30), (1, 10, 1000), (1, 20, 200), (1, 30, 1500), (2, 15, 1500), (4, 5, 200)],
)
def test_ber_on_slow_fading(branches, snr, trials):
    rng = np.random.default_rng(0)
    bers = trial_bers(rng, rng.gamma(branches, size=(REPEATS, trials)), snr)
    found = [estimate("ber", Sample.of(each, 0)) for each in bers]
    assert LEAST <= coverage(found, exact_ber(snr, branches)) <= 0.99


def test_ber_of_a_simulated_link_on_slow_fading():
    (point,) = make_plan(["tracker=perfect", "channel.doppler=0.0005", "frames=1"]).runs
    link = point.link.open()
    starts = range(0, REPEATS * 100, link.batch_size)
    batches = [link.simulate(start, link.batch_size).samples["ber"] for start in starts]
    bers = np.concatenate([each.bin_totals for each in batches])[: REPEATS * 100]
    found = [estimate("ber", Sample.of(each, 0)) for each in bers.reshape(REPEATS, 100)]
    # Alamouti 2x2 at 10 dB: four branches, and the power split over two antennas and two bits.
    assert LEAST <= coverage(found, exact_ber(10 - 10 * np.log10(4), 4)) <= 0.99


def test_a_rate_near_one_is_covered_and_stays_below_one():
    slips = np.random.default_rng(0).random((REPEATS, 100)) < 0.97
    found = [estimate("slips", Sample.of(each.astype(float), 0)) for each in slips]
    assert coverage(found, 0.97) >= LEAST
    assert all(0.8 < each.low < each.high <= 1 for each in found)


@pytest.mark.parametrize(("sigma", "trials"), [(0.2, 5), (0.2, 500), (1.0, 30), (1.5, 200)])
def test_heavy_tailed_mse(sigma, trials):
    errors = np.random.default_rng(0).lognormal(0, sigma, (REPEATS, trials))
    found = [estimate("mse", Sample.of(each, 0)) for each in errors]
    assert LEAST <= coverage(found, np.exp(sigma**2 / 2)) <= 0.99
    assert min(each.low for each in found) > 0


def test_curves_against_step():
    errors = np.random.default_rng(0).exponential(size=(REPEATS, 50))
    curve = Curve(np.full(REPEATS, 50.0), errors.sum(1), (errors**2).sum(1))
    low, high = curve_intervals("mse", curve)
    assert LEAST <= np.mean((low <= 1) & (high >= 1)) <= 0.99


def test_many_tame_trials_give_the_normal_interval():
    found = estimate("ber", Sample.of(np.random.default_rng(0).binomial(100, 0.1, 20000) / 100, 0))
    assert found.high - found.low == pytest.approx(2 * 1.96 * found.se, rel=0.02)


def test_no_errors_give_an_upper_bound():
    found = estimate("ber", Sample.of(np.zeros(1000), 0))
    assert (found.value, found.low) == (0, 0)
    assert found.high == pytest.approx(3 / 1000, rel=0.01)


@pytest.mark.parametrize("metric", ["ber", "mse", "gain"])
@pytest.mark.parametrize("values", [[0.1, 0.1], [0, 0.4], [1, 1], [0, 0], [1e-30, 0.9, 0]])
def test_the_smallest_samples_give_finite_intervals(metric, values):
    found = estimate(metric, Sample.of(np.array(values, float), 0))
    assert -np.inf < found.low <= found.value <= found.high < np.inf


@pytest.mark.parametrize(("ours", "theirs", "seed"), [(400, 400, 0), (400, 1600, 0), (400, 900, 1)])
@pytest.mark.slow
def test_paired_differences(ours, theirs, seed):
    rng = np.random.default_rng(0)
    found = []
    for _ in range(REPEATS):
        gains = rng.exponential(size=(2, theirs))
        one = made_run({"ber": trial_bers(rng, gains[seed, :ours], 10)}, seed=seed)
        other = made_run({"ber": trial_bers(rng, gains[0], 11)})
        found.append(contrast(one.result, other.result, "ber"))
    one, other = exact_ber(10, 1), exact_ber(11, 1)
    assert LEAST <= coverage([each.difference for each in found], one - other) <= 0.99
    assert LEAST <= coverage([each.ratio_db for each in found], 10 * np.log10(one / other)) <= 0.99
    assert found[0].paired_trials == (0 if seed else ours)


@pytest.mark.parametrize("trials", [300, 1000, 5000])
@pytest.mark.slow
def test_paired_differences_when_rare_losses_of_lock_are_mostly_shared(trials):
    draws = np.random.default_rng(0).random((REPEATS, trials))
    found = [
        contrast(*(made_run({"ber": 0.5 * (each < p)}).result for p in (0.006, 0.004)), "ber")
        for each in draws
    ]
    assert coverage([each.difference for each in found], 0.001) >= LEAST


@pytest.mark.slow
def test_snr_gain():
    """A receiver that loses exactly 1.5 dB, with more trials at each higher SNR."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(REPEATS):
        gains = rng.exponential(size=1600)
        crossings = []
        for loss in (1.5, 0):
            curve = [
                made_run({"ber": trial_bers(rng, gains[:trials], snr - loss)}, snr=snr).result
                for snr, trials in [(4, 400), (8, 800), (11, 1200), (14, 1600)]
            ]
            crossings.append(snr_at(curve, "ber", 0.025))
        found.append((crossings[0] - crossings[1]).estimate())
    assert LEAST <= coverage(found, 1.5) <= 0.99


@pytest.mark.parametrize(
    ("branches", "trials", "target", "step"),
    [(1, 100, 2e-3, 4), (1, 1000, 1e-3, 2), (2, 300, 1e-3, 1), (1, 1000, 4e-2, 2)],
)
@pytest.mark.slow
def test_required_snr_and_gain_where_few_trials_have_errors(branches, trials, target, step):
    rng = np.random.default_rng(0)
    truth = brentq(lambda snr: exact_ber(snr, branches) - target, 0, 40)
    snrs = np.arange(round(truth) - 4 * step, truth + 4 * step, step)
    found, gains_db = [], []
    for _ in range(REPEATS):
        gains = rng.gamma(branches, size=trials)
        ours, worse = (
            snr_at(
                [made_run({"ber": trial_bers(rng, gains, s - loss)}, snr=s).result for s in snrs],
                "ber",
                target,
            )
            for loss in (0, 1.5)
        )
        found += [ours] if ours else []
        gains_db += [worse - ours] if ours and worse else []
    assert len(gains_db) > 0.9 * REPEATS
    assert min(coverage(found, truth), coverage(gains_db, 1.5)) >= LEAST


@pytest.mark.parametrize("passing", [0.02, 0.5, 0.98])
def test_goodput_is_covered_where_nearly_all_blocks_pass_or_fail(passing):
    passed = np.random.default_rng(0).random((REPEATS, 16)) < passing
    found = [estimate("goodput", Sample.of(1.7 * each, 0, peak=1.7)) for each in passed]
    assert coverage(found, 1.7 * passing) >= LEAST
    assert all(0 <= each.low < each.high <= 1.7 + 1e-12 for each in found)
