import numpy as np
import pytest
from link.ofdm.small_link import TAPS, UNEVEN, channel, frames_of, parts, small_link
from paper_equations import srivastava as dense
from scipy.linalg import solve_discrete_are
from support import assert_metric, simulate

from mimoexp.codes import G4, Differential, Multiplex, Rate34
from mimoexp.detectors import ZeroForcing
from mimoexp.theory.bcrb import Modes, periodic_bound
from mimoexp.trackers import Dhbkf, Hbkf, Kalman, Mmse2d, Perfect
from mimoexp.training import Comb

LEAKED = {"channel": channel(pulse="raised_cosine"), "training": Comb(UNEVEN, 2)}


@pytest.mark.parametrize("doppler", [0.0, 0.1, 0.5])
@pytest.mark.parametrize(
    ("tracker", "past", "now", "future"),
    [
        (Hbkf(), "pilots", "pilots", "nothing"),
        (Mmse2d(), "pilots", "pilots", "pilots"),
        (Kalman(), "all", "pilots", "nothing"),
        (Dhbkf(), "all", "all", "nothing"),
    ],
)
def test_the_bound_is_the_posterior_variance_given_what_the_tracker_sees(
    tracker, past, now, future, doppler
):
    fading = channel(pulse="raised_cosine", doppler=doppler)
    link = small_link(tracker, channel=fading, n_rx=1, warmup=1, assume_snr=0, assume_doppler=0.3)
    pilots = ~link.grid.is_data
    cells = {"pilots": pilots, "all": pilots | True, "nothing": pilots & False}
    rho = small_link(tracker, channel=fading).problem.correlation
    expected = []
    for n in range(3):
        seen = zip(frames_of(link, 0), [past] * n + [now] + [future] * (2 - n), strict=True)
        regressions = [dense.regression(y, x, cells[kind], TAPS) for (y, x), kind in seen]
        _, m = dense.posterior(regressions, fading.tap_covariance(), rho, 0.1)[n]
        expected.append(m.trace().real / 2)
    values, curves = link.theory()
    np.testing.assert_allclose(curves["bcrb"], expected, rtol=1e-8)
    assert values["bcrb"] == pytest.approx(np.mean(expected[1:]))


@pytest.mark.parametrize("tracker", [Hbkf(), Mmse2d(), Kalman(), Dhbkf()])
def test_the_asymptote_is_the_bound_far_from_a_trials_ends(tracker):
    values, curves = small_link(tracker, frames=400, snr=-5, **LEAKED).theory()
    assert values["mse_asymptotic"] == pytest.approx(curves["bcrb"][200], rel=1e-9)


def test_the_steady_state_solves_the_riccati_equation():
    rng = np.random.default_rng(0)
    root, x = (rng.normal(size=(5, k)) + 1j * rng.normal(size=(5, k)) for k in (4, 2))
    covariance, rho = root @ root.conj().T, 0.9
    expected = solve_discrete_are(rho * np.eye(5), x, (1 - rho**2) * covariance, np.eye(2))
    modes = Modes(covariance, x @ x.conj().T, rho)
    predicted = modes.basis * modes.predict(modes.steady) @ modes.basis.conj().T
    np.testing.assert_allclose(predicted, expected, atol=1e-9)


@pytest.mark.parametrize("information", [[4.0], [10.0, 2.0, 0.0, 0.0], [0.0]])
def test_a_periodic_bound_reaches_its_limit(information):
    curve, limit = periodic_bound(information, 0.95, steps=800)
    assert curve[0] == pytest.approx(1 / (1 + information[0]))
    np.testing.assert_allclose(curve[-len(information) :], limit, rtol=1e-9)


@pytest.mark.parametrize(
    ("tracker", "changes"),
    [
        (Kalman(order=1, prior="genie", decisions="none"), LEAKED),
        (Kalman(order=1, prior="genie", decisions="genie"), {"modulation": "8psk"}),
        (Kalman(order=1, prior="genie", decisions="none"), {"code": Rate34(), "power": "symbol"}),
        (Kalman(order=1, prior="genie", decisions="none"), {"modulation": "bpsk"}),
    ],
)
@pytest.mark.slow
def test_the_genie_filter_meets_its_bound_and_its_ber(tracker, changes):
    link = parts(tracker, snr=0, n_rx=1, frames=12, warmup=6, **changes)
    values, _ = small_link(**link).theory()
    tally = simulate(1200, **link)
    assert_metric(tally, "mse", values["bcrb"])
    assert_metric(tally, "ber", values["ber_theory"])


@pytest.mark.parametrize(
    "changes",
    [
        {"modulation": "16qam", **LEAKED},
        {"code": G4(), "modulation": "64qam", "channel": channel(fading="jakes")},
        {"code": Multiplex(2), "n_rx": 3, "detector": ZeroForcing(), "training": Comb(6, 3)},
    ],
)
def test_perfect_knowledge_meets_its_ber(changes):
    link = parts(Perfect(), snr=4, **changes)
    values, _ = small_link(**link).theory()
    assert set(values) == {"ber_theory", "ser_theory"}
    assert_metric(simulate(2000, **link), "ber", values["ber_theory"])


@pytest.mark.parametrize(
    ("changes", "offered"),
    [
        ({"channel": channel(fading="jakes")}, set()),
        ({"channel": channel(rician_factor=3)}, set()),
        ({"channel": channel(rx_correlation=0.5)}, {"bcrb", "mse_asymptotic"}),
        ({"modulation": "16qam"}, {"bcrb", "mse_asymptotic"}),
        ({"code": G4()}, {"bcrb", "mse_asymptotic"}),
        ({"code": Multiplex()}, {"bcrb", "mse_asymptotic"}),
        ({"code": Differential()}, {"bcrb", "mse_asymptotic"}),
    ],
)
def test_theory_is_offered_only_where_it_holds(changes, offered):
    assert set(small_link(Hbkf(), **changes).theory()[0]) == offered
