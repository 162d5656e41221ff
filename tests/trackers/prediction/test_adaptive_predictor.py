import numpy as np
import pytest

import mimoexp
from benchmarks import plain_predictor
from mimoexp._errors import IncompatibleError
from mimoexp.trackers import AdaptivePredictor
from mimoexp.trackers.prediction.adaptive_predictor import patches_of
from mimoexp.trackers.prediction.noise import noise_variance
from mimoexp.trackers.problem import Soundings
from tests.trackers.prediction.soundings import forecasts, rays, white


def mse(a, b):
    return np.mean(abs(a - b) ** 2)


@pytest.mark.parametrize(
    ("shape", "horizon"), [((3, 4, 2, 14), 1), ((1, 3, 1, 30), 3), ((1, 1, 1, 1), 1)]
)
def test_every_step_meets_the_plain_equations(shape, horizon):
    _, y = rays(13, shape, count=5, noise=0.05)
    tracker = AdaptivePredictor(window=9, renew=5)
    sizes = patches_of(tracker, Soundings(shape[:3], shape[3], horizon, 1, 1))
    plain = plain_predictor.forecasts(y[..., 0], sizes, horizon, window=9, renew=5)
    # Single precision; the error of the forecast itself is a hundred times as large.
    np.testing.assert_allclose(forecasts(tracker, y, horizon)[..., 0], list(plain), atol=2e-3)


def test_it_is_told_nothing_and_users_do_not_meet():
    _, y = rays(9, users=2)
    together = forecasts(AdaptivePredictor(), y)
    alone = forecasts(AdaptivePredictor(), 1024 * y[..., 1:], noise=5, doppler=0.4)
    np.testing.assert_allclose(alone / 1024, together[..., 1:], atol=1e-4)


@pytest.mark.parametrize("horizon", [0, 1, 4])
def test_a_few_rays_are_forecast_far_below_the_noise(horizon):
    h, y = rays(16 + horizon, noise=0.1)
    assert mse(forecasts(AdaptivePredictor(), y[:16], horizon)[-1], h[-1]) < 0.02


def test_without_noise_it_stays_accurate():
    h, _ = rays(17)
    assert mse(forecasts(AdaptivePredictor(), h[:16])[-1], h[-1]) < 1e-6


def test_what_nothing_foretells_is_forecast_as_nearly_zero():
    made = forecasts(AdaptivePredictor(), white((16, 2, 2, 2, 12, 1)))
    assert mse(made[8:], 0) < 0.05


def test_silence_and_a_filter_that_runs_away_do_no_harm():
    assert not forecasts(AdaptivePredictor(), np.zeros((4, 1, 2, 1, 3, 1), complex)).any()
    y = white((6, 1, 2, 1, 3, 1)) * 5.0 ** np.arange(6).reshape(-1, 1, 1, 1, 1, 1)
    assert abs(forecasts(AdaptivePredictor(), y, 40)).max() < 4 * abs(y).max()


@pytest.mark.parametrize("key", ["panel", "antenna", "entry", "blend"])
def test_each_key_changes_the_forecast(key):
    _, y = rays(3)
    whole, without = AdaptivePredictor(), AdaptivePredictor(**{key: False})
    assert mse(forecasts(whole, y), forecasts(without, y)) > 1e-5


def test_entries_that_share_only_their_spectrum_need_the_smallest_patch():
    tones = np.exp(1j * np.outer(range(10), [-2, 0.5, 2]))
    h = np.tensordot(tones, white((3, 2, 4, 2, 96, 1), 1 / 3), 1)
    y = h + white(h.shape, 0.01, seed=1)
    whole, without = AdaptivePredictor(), AdaptivePredictor(entry=False)
    assert mse(forecasts(whole, y)[8], h[9]) < 0.05 < mse(forecasts(without, y)[8], h[9])


def test_it_needs_a_patch():
    with pytest.raises(IncompatibleError, match="nothing to forecast with"):
        AdaptivePredictor(panel=False, antenna=False, entry=False)


@pytest.mark.parametrize("noise", [1e-3, 10])
def test_the_noise_is_found_beside_the_rays(noise):
    _, y = rays(24, (2, 2, 2, 48), noise=noise)
    # The rays fill some bins, which raises the quantile by a few percent.
    assert noise_variance(y.reshape(24, 8, 48)) == pytest.approx(noise, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "rival", "decibels"),
    [("cdlC channel.element=sector", "pad tracker.window=24", 5), ("tdlC", "wiener", 0)],
)
def test_it_beats_the_best_baseline(channel, rival, decibels):
    link = f"link=sounding channel={channel} channel.delay_spread=300 snr=20 trials=2 n_jobs=1"
    ours, theirs = (
        mimoexp.run(f"{link} tracker={each}", track=False).mse[0]
        for each in ("adaptive_predictor", rival)
    )
    assert 10 * np.log10(theirs / ours) > decibels
