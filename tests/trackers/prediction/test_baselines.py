"""`wiener`, `ar` and `pad` against their equations, written out for one series at a time."""

import numpy as np
import pytest
from scipy.linalg import dft
from scipy.special import j0

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.trackers import Ar, Pad, Wiener
from tests.trackers.prediction.soundings import forecasts, rays

NOISE, WINDOW, ORDER = 0.2, 7, 3


def wiener(y, horizon):
    times = np.arange(len(y))
    covariance = j0(2 * np.pi * 0.1 * (times[:, None] - times)) + NOISE * np.eye(len(y))
    cross = j0(2 * np.pi * 0.1 * (times[-1] + horizon - times))
    return np.tensordot(cross @ np.linalg.inv(covariance), y, 1)


def ar(y, horizon):
    order = min(ORDER, len(y) - horizon)
    if order < 1 or not horizon:
        return y[-1]
    series, ends = y.reshape(len(y), -1), range(order, len(y) - horizon + 1)
    past = np.concatenate([series[end - order : end].T for end in ends])
    future = np.concatenate([series[end - 1 + horizon] for end in ends])
    return np.tensordot(np.linalg.lstsq(past, future)[0], y[-order:], 1)


def prony(z, horizon):
    if np.mean(abs(z) ** 2) <= 2 * NOISE:
        return 0
    if (order := min(ORDER, len(z) - 1)) == 0:
        return z[-1]
    starts = range(len(z) - order)
    equations = np.array([s[n : n + order + 1] for s in (z, z[::-1].conj()) for n in starts])
    past, future = equations[:, :-1], equations[:, -1]
    taps = np.linalg.inv(past.conj().T @ past + NOISE * np.eye(order)) @ past.conj().T @ future
    for _ in range(horizon):
        z = np.append(z, z[-order:] @ taps)
    return z[-1]


def pad(y, horizon):
    rows, columns, polarisations, blocks = y.shape[1:]
    on_panel = np.kron(np.kron(dft(rows, "sqrtn"), dft(columns, "sqrtn")), np.eye(polarisations))
    transform = np.kron(on_panel, dft(blocks, "sqrtn"))
    bins = [prony(z, horizon) for z in transform @ y.reshape(len(y), -1).T]
    assert 0 < np.count_nonzero(bins) < len(bins)
    return (transform.conj().T @ bins).reshape(y.shape[1:])


@pytest.mark.parametrize("horizon", [0, 1, 3])
@pytest.mark.parametrize(
    ("tracker", "equations"),
    [(Wiener(WINDOW), wiener), (Ar(ORDER, WINDOW), ar), (Pad(ORDER, WINDOW), pad)],
)
def test_every_step_meets_the_equations(tracker, equations, horizon):
    _, y = rays(10, (2, 3, 2, 3), noise=NOISE, users=3)
    made = forecasts(tracker, y, horizon, NOISE)
    for step, user in np.ndindex(len(y), 3):
        expected = equations(y[: step + 1, ..., user][-WINDOW:], horizon)
        np.testing.assert_allclose(made[step, ..., user], expected, atol=1e-9)


@pytest.mark.parametrize("tracker", [Ar(), Pad()])
def test_without_noise_a_few_rays_are_forecast_exactly(tracker):
    h, _ = rays(18, count=3)
    made = forecasts(tracker, h, 2, 1e-15)
    assert abs(made).max() < 100
    np.testing.assert_allclose(made[15], h[17], atol=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tracker=pad tracker.order=16", "Use tracker.window=17"),
        ("tracker=ar link.horizon=9", "Use tracker.window=17"),
        ("tracker=wiener link=nr", "Use link=sounding"),
        ("tracker=adaptive_predictor link=auto", "Use link=sounding"),
    ],
)
def test_what_cannot_work_is_refused(words, cause):
    with pytest.raises(ConfigError, match=cause):
        mimoexp.run(f"{words} trials=1 n_jobs=1", track=False)
