import tracemalloc

import numpy as np
import pytest
from scipy.signal import welch
from scipy.special import j0
from scipy.stats import kstest
from support import assert_mean

from mimoexp._errors import SettingError
from mimoexp.channels import Ar1, Draws, Iid, Jakes, Multipath, Scm

PROFILE = {"delays": [0, 310, 710], "powers": [0, -1, -9], "taps": 6}
# Sinusoids, few and many; interpolated sinusoids; the filter; the interpolated filter.
JAKES_ROUTES = [(0.004, 200), (0.2, 200), (0.02, 600), (0.5, 300), (0.13, 1000), (0.1, 1300)]


def path(channel, steps, trials, n_rx=1, n_tx=1, first_trial=0):
    draws = Draws(0, trials, first_trial)
    return np.array(list(channel.realise(draws, n_rx, n_tx, steps)))


class Impulses:
    """Stands in for `Draws`: trial k's k-th draw is 1, and all others are 0."""

    def __init__(self, trials):
        self.trials, self.drawn = trials, 0

    def normal(self, count, processes):
        self.drawn += count
        assert self.drawn <= self.trials
        return np.eye(count, self.trials, self.drawn - count, dtype=complex)


@pytest.mark.parametrize(
    "channel",
    [
        Ar1(0.05),
        Jakes(0.05, rotation=0.3),
        Jakes(0.5),
        Iid(),
        Jakes(0.05, rician_factor=3, rx_correlation=0.7, tx_correlation=1),
        Multipath(**PROFILE),
        Multipath(**PROFILE, fading="jakes", pulse="raised_cosine", rician_factor=2),
        Scm(**PROFILE),
    ],
)
@pytest.mark.slow
def test_every_link_has_power_one_at_the_first_and_last_step(channel):
    h = path(channel, 260, 600, 2, 2)[[0, -1]].reshape(2, 4, channel.taps, -1)
    assert_mean(np.sum(abs(h) ** 2, axis=2), 1)


@pytest.mark.parametrize(
    ("channel", "correlation"),
    [
        (Ar1(0.05, rotation=0.2), lambda k: (j0(0.1 * np.pi) * np.exp(0.2j)) ** k),
        (Jakes(0.05, rotation=0.2), lambda k: j0(0.1 * np.pi * k) * np.exp(0.2j * k)),
        (Jakes(0.05, rician_factor=3), lambda k: 0.75 + 0.25 * j0(0.1 * np.pi * k)),
        (Iid(), lambda k: 0 * k),
        (Multipath(**PROFILE), lambda k: 0.8**k),
        (Multipath(**PROFILE, doppler=0.05, fading="jakes"), lambda k: j0(0.1 * np.pi * k)),
    ],
)
def test_autocorrelation_is_the_stated_one(channel, correlation):
    lags = np.array([1, 2, 5, 12, 30])
    h = path(channel, 31, 4000).reshape(31, channel.taps, -1)
    assert_mean(np.sum(h[lags] * h[0].conj(), axis=1), correlation(lags))


@pytest.mark.parametrize(("doppler", "steps"), JAKES_ROUTES)
@pytest.mark.slow
def test_jakes_covariance_between_every_pair_of_steps(doppler, steps):
    # The process is linear in its draws, so its response to each gives its exact covariance.
    response = np.array(list(Jakes(doppler).realise(Impulses(1200), 1, 1, steps)))[:, 0, 0].real
    cycles = doppler * abs(np.subtract.outer(range(steps), range(steps)))
    taper = np.exp(-0.5 * (cycles / 64) ** 2) if doppler * steps > 120 else 1
    assert abs(response @ response.T - j0(2 * np.pi * cycles) * taper).max() < 3e-5


@pytest.mark.parametrize("doppler", [0.02, 0.3])
@pytest.mark.slow
def test_one_long_jakes_path_is_gaussian_with_correlation_j0(doppler):
    h = path(Jakes(doppler), round(6000 / doppler), 1).ravel()
    stretches = h.reshape(40, -1)
    for lag in np.round(np.array([0, 0.3, 0.6, 1, 3]) / doppler).astype(int):
        products = stretches[:, lag:] * stretches[:, : stretches.shape[1] - lag].conj()
        assert_mean(products.mean(axis=1), j0(2 * np.pi * doppler * lag))
    assert_mean(np.mean(stretches**2, axis=1), 0)
    assert kstest(abs(h[:: round(10.3 / doppler)]) ** 2, "expon").pvalue > 1e-3


@pytest.mark.parametrize(("doppler", "steps"), [(0.004, 16_000), (0.02, 16_000), (0.2, 16_000)])
def test_jakes_has_no_seams_and_no_power_beyond_the_doppler_shift(doppler, steps):
    h = path(Jakes(doppler), steps, 4)[:, 0, 0]
    frequencies, power = welch(
        h, window=("kaiser", 20), nperseg=8192, detrend=False, return_onesided=False, axis=0
    )
    assert power[abs(frequencies) > 1.02 * doppler + 1e-3].sum() < 1e-10 * power.sum()
    # A third difference is Gaussian with a tiny variance, so a seam would stand out from it.
    weights = np.convolve([1, -3, 3, -1], [-1, 3, -3, 1])
    variance = weights @ j0(2 * np.pi * doppler * np.arange(-3, 4))
    assert np.max(abs(np.diff(h, 3, axis=0)) ** 2) < 20 * variance


def test_jakes_without_doppler_stands_still():
    h = path(Jakes(0), 100, 3)
    assert np.allclose(h, h[0], rtol=0, atol=1e-14)


@pytest.mark.parametrize(("doppler", "steps"), JAKES_ROUTES)
def test_a_jakes_trial_does_not_depend_on_its_batch(doppler, steps):
    together = path(Jakes(doppler), steps, 70, 2, 2)
    assert np.array_equal(path(Jakes(doppler), steps, 3, 2, 2, 66), together[..., 66:69])


@pytest.mark.parametrize(
    "channel", [Ar1(rx_correlation=0.5), Multipath(**PROFILE), Scm(**PROFILE, fading="rays")]
)
def test_other_trials_do_not_depend_on_their_batch(channel):
    together = path(channel, 5, 20, 2, 3)
    assert np.allclose(path(channel, 5, 3, 2, 3, 9), together[..., 9:12], rtol=0, atol=1e-13)


@pytest.mark.parametrize("doppler", [1e-4, 0.004, 0.1, 0.5])
def test_the_longest_jakes_trial_keeps_within_the_memory_it_declares(doppler):
    channel, trials, steps = Jakes(doppler), 200, 2_000_000
    next(channel.realise(Draws(0, 1), 1, 1, steps))  # the filters' design is shared, not a trial's
    tracemalloc.start()
    for _ in zip(range(400), channel.realise(Draws(0, trials), 4, 4, steps), strict=False):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < trials * channel.memory(4, 4, steps) < 50e6


def test_doppler_from_speed_carrier_and_step_time():
    channel = Jakes(speed=108, carrier=2.99792458e9, step_time=1e-4)  # 30 m/s, 10 cm
    assert channel.facts() == {"doppler": pytest.approx(0.03)}
    assert np.allclose(path(channel, 9, 2), path(Jakes(0.03), 9, 2))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"doppler": 0.004, "speed": 108, "carrier": 3e9, "step_time": 1e-4}, "give 0.03"),
        ({"speed": 108, "carrier": 3e9}, "needs channel.step_time"),
        ({"carrier": 3e9}, "needs channel.speed"),
        ({"speed": 108, "carrier": 3e9, "step_time": 1}, "the most is 0.5"),
    ],
)
def test_no_setting_of_motion_is_ignored(settings, message):
    with pytest.raises(SettingError, match=message):
        Ar1(**settings)
