import math

import numpy as np
import pytest
from scipy.special import j0
from support import assert_mean, simulate
from trackers.kalman.scenes import LINKS, codewords, companion, gaussian, parts, posterior, started

from mimoexp.channels import Ar1, Jakes
from mimoexp.codes import Alamouti, Ggcc, Multiplex, Precoder, Rate34
from mimoexp.detectors import MaximumAPosteriori
from mimoexp.link.reception import Reception
from mimoexp.results.intervals import estimate
from mimoexp.trackers import Kalman
from mimoexp.trackers.kalman.autoregression import fit
from mimoexp.training import Hybrid, Periodic


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_it_equals_the_dense_filter_on_lagged_states(order):
    rng, trials, noise = np.random.default_rng(order), 3, 0.1
    channel = Jakes(0.08, rotation=0.3, tx_correlation=0.6)
    kalman = Kalman(order=order, loading=1e-3, p0=2, prior="genie")
    tracker, _ = started(kalman, trials, channel=channel, snr=10)
    f, q, p = companion(0.08, order, 1e-3)
    prior = tracker.problem.covariance
    f, q, p = np.kron(f, np.eye(2)), np.kron(q, prior), 2 * np.kron(p, prior)
    state = np.zeros((3, 2 * order))
    for _ in range(20):
        y, x = gaussian(rng, 3, 2, trials), gaussian(rng, 2, 2, trials)
        tracker.predict()
        tracker.update(y, x)
        state, p = np.exp(0.3j) * state @ f.T, f @ p @ f.T + q
        u = p[:, :2] @ x[..., -1]
        gain = np.linalg.solve(noise * np.eye(2) + x[..., -1].conj().T @ u[:2], u.conj().T)
        state, p = state + (y[..., -1] - state[:, :2] @ x[..., -1]) @ gain, p - u @ gain
        np.testing.assert_allclose(tracker.estimate[..., -1], state[:, :2], atol=1e-9)
        np.testing.assert_allclose(tracker.error_covariance()[..., -1], p[:2, :2], atol=1e-10)


@pytest.mark.parametrize("doppler", [0, 1e-7, 1e-3, 0.05, 0.5])
@pytest.mark.parametrize("order", [1, 3, 16])
def test_the_model_is_stationary_and_has_the_correlation_of_jakes(doppler, order):
    model = fit(doppler, order, 0.0)
    f = model.transition
    np.testing.assert_allclose(f @ f.T + model.drive, np.eye(order), atol=1e-13)
    correlation = [np.linalg.matrix_power(f, lag)[0, 0] for lag in range(order + 1)]
    np.testing.assert_allclose(
        correlation, j0(2 * np.pi * doppler * np.r_[: order + 1]), atol=1e-12
    )


def test_the_model_keeps_its_digits_where_yule_walker_has_none():
    # As the Doppler vanishes the error of prediction tends to Chebyshev's, 2 (w / 2)^(2 order).
    w, order = 2 * np.pi * 1e-5, 4
    assert fit(1e-5, order, 0.0).drive[0, 0] == pytest.approx(2 * (w / 2) ** (2 * order), 1e-3, 0)


def lagged_process(rng, doppler, order, loading, trials):
    """Yields a 3x2 channel that follows the filter's own model."""
    f, q, stationary = companion(doppler, order, loading)
    lags = np.linalg.cholesky(stationary) @ gaussian(rng, order, 6 * trials)
    while True:
        lags = f @ lags + np.sqrt(q) @ gaussian(rng, *lags.shape)
        yield lags[0].reshape(3, 2, trials)


def assert_honest(tracker, h):
    error = np.mean(abs(h - tracker.estimate) ** 2, axis=0)
    assert_mean(error - np.einsum("iit->it", tracker.error_covariance()).real, 0)


@pytest.mark.parametrize("order", [1, 3])
def test_its_covariance_is_its_measured_error(order):
    rng, trials = np.random.default_rng(1), 4000
    tracker, _ = started(Kalman(order, loading=1e-6), trials, channel=Jakes(0.03), snr=10)
    for _, h in zip(range(30), lagged_process(rng, 0.03, order, 1e-6, trials), strict=False):
        tracker.predict()
        assert_honest(tracker, h)
        x = gaussian(rng, 2, 1, trials)
        noise = math.sqrt(0.1) * gaussian(rng, 3, 1, trials)
        tracker.update(np.einsum("rit,ict->rct", h, x) + noise, x)


@pytest.mark.parametrize("order", [1, 3])
def test_a_restart_allows_for_the_lag_of_the_block_estimate(order):
    rng, trials = np.random.default_rng(2), 4000
    link = {"channel": Jakes(0.03, rotation=0.1), "training": Hybrid(pace=4)}
    tracker, _ = started(Kalman(order, loading=1e-6), trials, **link)
    process = lagged_process(rng, 0.03, order, 1e-6, trials)
    channel = [next(process) * np.exp(0.1j * step) for step in range(7)]
    block = [h * np.exp(0.1j * (3 - step)) for step, h in enumerate(channel[:4])]
    tracker.start_from(np.mean(block, axis=0) + 0.1 * gaussian(rng, 3, 2, trials), 0.01)
    assert_honest(tracker, channel[3])
    for h in channel[4:]:
        tracker.predict()
        assert_honest(tracker, h)


@pytest.mark.parametrize("code", [Multiplex(2), Alamouti(), Rate34(), Ggcc("alamouti")], ids=repr)
def test_soft_decisions_match_the_moments_of_the_mixture(code):
    rng, trials, noise, size = np.random.default_rng(3), 9, 1.0, code.antennas
    link = {"code": code, "modulation": "qpsk", "power": "total", "snr": 0}
    tracker, detector = started(Kalman(order=2, decisions="soft"), trials, **link)
    tracker.update(gaussian(rng, 3, size, trials), gaussian(rng, size, size, trials))
    tracker.predict()
    state, p = tracker.filter.states[0, ..., -1].copy(), tracker.filter.p[0, ..., -1].copy()
    precoder, y = code.precoder(trials), gaussian(rng, 3, code.slots, trials)
    precoder.steer(tracker.estimate)
    beam = precoder.send(np.eye(code.ports)[..., None] * np.ones(trials, complex))[..., -1]
    step = Reception(y, None, detector, precoder)
    step.detect(tracker.estimate)
    tracker.learn(step)

    xs, h = beam @ codewords(detector.signal)[1], state[:, :size]
    weights = posterior(xs, y[..., -1], h, p[:size, :size], noise)
    assert weights.max() < 0.9
    g = w = 0
    for weight, x in zip(weights, xs, strict=True):
        gain = np.linalg.solve(
            noise * np.eye(code.slots) + x.conj().T @ p[:size, :size] @ x, x.conj().T
        )
        score = (y[..., -1] - h @ x) @ gain
        g, w = g + weight * score, w + weight * (x @ gain - score.conj().T @ score / 3)
    u, w = p[:size], w + g.conj().T @ g / 3
    # Candidates below a millionth of the best are dropped.
    np.testing.assert_allclose(tracker.filter.states[0, ..., -1], state + g @ u, atol=2e-5)
    np.testing.assert_allclose(tracker.filter.p[0, ..., -1], p - u.conj().T @ w @ u, atol=2e-5)


def test_the_expectation_has_the_posterior_moments_of_an_orthogonal_code():
    rng, trials, noise = np.random.default_rng(4), 9, 2.0
    _, detector = started(Kalman(), trials, code=Rate34(), modulation="16qam")
    y, h = gaussian(rng, 3, 4, trials), gaussian(rng, 3, 4, trials)
    step = Reception(y, None, detector, Precoder())
    step.detect(h)
    outputs, x = (
        a[..., -1] for a in step.expectation(np.zeros((4, 4, trials)), np.full(trials, noise))
    )
    xs = codewords(detector.signal)[1]
    weights = posterior(xs, y[..., -1], h[..., -1], np.zeros((4, 4)), noise)
    mean, square = np.tensordot(weights, xs, 1), np.einsum("c,cis,cjs->ij", weights, xs, xs.conj())
    np.testing.assert_allclose(outputs @ x.conj().T, y[..., -1] @ mean.conj().T, atol=1e-10)
    np.testing.assert_allclose(x @ x.conj().T, square, atol=1e-10)


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
@pytest.mark.slow
def test_soft_decisions_and_map_come_close_to_the_true_symbols_on_every_link(link):
    ours = parts(Kalman(order=3, decisions="soft"), detector=MaximumAPosteriori(), **link)
    genie = parts(Kalman(order=3, decisions="genie"), **link)
    assert (
        simulate(16, **ours).samples["mse"].mean < 1.26 * simulate(16, **genie).samples["mse"].mean
    )


@pytest.mark.parametrize("decisions", ["hard", "soft"])
@pytest.mark.parametrize("p0", [1e-3, 1e6])
@pytest.mark.parametrize("order", [1, 3, 8])
def test_it_stays_locked_at_zero_doppler_and_120_db(order, p0, decisions):
    link = {"channel": Jakes(0), "snr": 120, "training": Periodic(16, 20, "random")}
    tally = simulate(8, **parts(Kalman(order, p0=p0, decisions=decisions), **link))
    assert tally.samples["mse"].mean < 1e-12


def test_its_covariance_stays_positive_when_updates_cancel_every_digit():
    rng, trials = np.random.default_rng(5), 64
    tracker, _ = started(Kalman(order=3, p0=1e6), trials, channel=Jakes(1e-4), snr=120)
    for _ in range(30):
        tracker.predict()
        tracker.update(gaussian(rng, 3, 1, trials), gaussian(rng, 2, 1, trials))
        p = tracker.filter.p[0].T
        np.testing.assert_array_equal(p, p.conj().swapaxes(1, 2))
        scale = np.sqrt(np.einsum("tii->ti", p).real)
        assert np.linalg.eigvalsh(p / scale[:, None] / scale[..., None]).min() > -1e-12


@pytest.mark.parametrize(
    ("order", "doppler", "snr"), [(2, 0.003, 25), (3, 0.012, 5), (4, 0.03, 25)]
)
def test_the_automatic_loading_beats_ten_times_more_or_less(order, doppler, snr):
    def run(loading):
        tracker = Kalman(order, loading, decisions="genie")
        return simulate(100, **parts(tracker, channel=Jakes(doppler), snr=snr, frames=5)).samples

    auto = run("auto")
    for factor in (0.1, 10):
        assert auto["mse"].mean < run(factor * auto["loading"].mean)["mse"].mean


def test_order_one_has_no_loading():
    assert Kalman().loading_for(started(Kalman(), 1, channel=Ar1(0.1))[0].problem) == 0


EITEL = {"n_rx": 4, "channel": Jakes(0.01), "training": Periodic(8, 100), "frames": 1, "warmup": 0}


@pytest.mark.parametrize(
    ("tracker", "link", "metric", "value", "se"),
    [
        (Kalman(2, 1e-5), {"snr": 10}, "mse", 0.023889, 2.79e-4),
        (Kalman(3, 3e-9), {"snr": 10}, "mse", 0.021462, 4.43e-4),
        (
            Kalman(3, 3e-9, decisions="soft"),
            {"snr": 0, "detector": MaximumAPosteriori()},
            "ber",
            0.046367,
            1.11e-3,
        ),
    ],
)
def test_values_of_an_independent_implementation(tracker, link, metric, value, se):
    measured = estimate(metric, simulate(3000, **parts(tracker, **EITEL, **link)).samples[metric])
    assert abs(measured.value - value) < 4 * math.hypot(se, measured.se)
