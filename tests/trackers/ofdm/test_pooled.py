import numpy as np
import pytest
from link.ofdm.small_link import TAPS, UNEVEN, channel, parts, record, small_link
from scipy.interpolate import CubicHermiteSpline
from support import simulate

from mimoexp._errors import IncompatibleError, SettingError
from mimoexp.channels import Multipath
from mimoexp.codes import Multiplex
from mimoexp.results.intervals import estimate
from mimoexp.trackers import PooledDhbkf, PooledHbkf
from mimoexp.trackers.ofdm.pooled_prior import PooledPrior
from mimoexp.training import Comb
from mimoexp.training.coherence import coherence

# Extended Vehicular A, which took no part in choosing the constants.
EVA = {
    "delays": [0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
    "powers": [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9],
    "bandwidth": 7.68e6,
    "taps": 22,
}


def documented_prior(frames, x, noise, forgetting):
    """The equations of `PooledPrior` and `PooledHbkf`, for one trial and two steps per frame."""
    delays = np.arange(4 * TAPS - 3) / 4
    spline = CubicHermiteSpline([-2, -1, 0, 1, 2], [0, 0, 1, 0, 0], [0, 1, 0, -1, 0])
    a = spline(np.clip(np.arange(TAPS) - delays[:, None], -2, 2))
    a /= np.linalg.norm(a, axis=1, keepdims=True)
    b, white = a @ x, noise * np.eye(x.shape[1])
    level = noise / np.sum(abs(b) ** 2, axis=1)
    start = np.exp(-4 * delays / TAPS) * np.where(delays % 1, 0.3, 1)
    gamma, scatter, count = start / start.sum(), 0, 0
    for y in frames:
        scatter, count = forgetting * scatter + y.conj().T @ y, forgetting * count + len(y)
        r, gamma = scatter / count, np.maximum(gamma, 0.1 * start * level)
        for _ in range(2):
            w = b @ np.linalg.inv(b.conj().T * gamma @ b + white)
            ratio = np.diag(w @ r @ w.conj().T).real / np.diag(w @ b.conj().T).real
            gamma = gamma * ratio / (1 + 0.5 / count**0.5)
        log_odds = count * (gamma / level - np.log(1 + gamma / level)) - 2
        c = a.T * (gamma / (1 + np.exp(-log_odds))) @ a
        k = c @ x @ np.linalg.inv(x.conj().T @ c @ x + white)
        yield (k @ r @ k.conj().T + 2 / count**0.5 * (c - k @ x.conj().T @ c)).real


def test_the_prior_follows_its_equations():
    rng = np.random.default_rng(0)
    x = 1.3 * np.exp(-2j * np.pi * np.outer(range(TAPS), UNEVEN) / 16)
    frames = rng.normal(size=(3, 4, 6, 9)) + 1j * rng.normal(size=(3, 4, 6, 9))
    prior = PooledPrior(x, noise=0.4, resolution=4, forgetting=0.9, trials=9)
    for y, expected in zip(frames, documented_prior(frames[..., 8], x, 0.4, 0.9), strict=True):
        prior.new_frame()
        np.testing.assert_allclose(prior.fit(y, 2)[0][..., 8], expected, atol=1e-11)


@pytest.mark.parametrize("snr", [10, 25])
@pytest.mark.parametrize(("pulse", "decibels"), [("grid", 1.5), ("raised_cosine", 3)])
@pytest.mark.parametrize("tracker", [PooledHbkf(), PooledDhbkf()])
@pytest.mark.slow
def test_the_mse_is_just_above_the_bound(tracker, pulse, decibels, snr):
    fading = Multipath(**EVA, pulse=pulse)
    link = parts(tracker, channel=fading, training=Comb(22), frames=10, snr=snr, seed=5)
    bound = small_link(**link).theory()[0]["bcrb"]
    mse = estimate("mse", simulate(24, **link).samples["mse"])
    assert bound < mse.value + 4 * mse.se < bound * 10 ** (decibels / 10)


def test_qam_data_is_worth_most_of_what_known_symbols_would_be():
    link = parts(PooledDhbkf(), modulation="16qam", snr=22, frames=6)
    bound = small_link(**link).theory()[0]["bcrb"]
    mse = estimate("mse", simulate(80, **link).samples["mse"])
    assert bound < mse.value + 4 * mse.se < 2 * bound


@pytest.mark.parametrize("tracker", [PooledHbkf(), PooledDhbkf()])
def test_they_are_not_told_the_profile(tracker):
    told, untold = (small_link(tracker, channel=channel(pulse="raised_cosine")) for _ in range(2))
    untold.problem.covariance[:] = np.nan
    np.testing.assert_array_equal(record(untold, 2)[0], record(told, 2)[0])


def test_a_code_that_cannot_be_undone_is_refused():
    with pytest.raises(IncompatibleError, match="pooled_hbkf"):
        small_link(PooledDhbkf(), code=Multiplex())


@pytest.mark.parametrize(
    ("count", "subcarriers", "taps"), [(22, 64, 32), (12, 50, 30), (40, 256, 100), (63, 64, 64)]
)
def test_low_coherence_pilots_approach_the_welch_bound(count, subcarriers, taps):
    pilots = Comb(count, pattern="low_coherence").positions(subcarriers, taps)
    assert len(set(pilots)) == count and set(pilots) <= set(range(subcarriers))
    columns = np.exp(-2j * np.pi * np.outer(pilots, range(taps)) / subcarriers)
    worst = abs(columns.conj().T @ columns / count - np.eye(taps)).max()
    assert coherence(pilots, subcarriers, taps) == pytest.approx(worst)
    assert worst < 1.6 * np.sqrt((taps - count) / (count * (taps - 1)))


def test_even_pilots_are_kept_where_they_are_orthogonal():
    assert Comb(4, pattern="low_coherence").positions(16, 4).tolist() == [0, 4, 8, 12]


def test_a_pattern_cannot_place_listed_pilots():
    with pytest.raises(SettingError, match="pattern"):
        Comb([1, 5], pattern="low_coherence")
