"""Closed forms against published values, and against the simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from trackers.bench import link_of, measured, simulate

from mimoexp.channels import Ar1, Iid, Jakes
from mimoexp.codes import G3, Alamouti, Differential, Ggcc, Multiplex, Rate34
from mimoexp.detectors import MaximumLikelihood, ZeroForcing
from mimoexp.theory.operations import operation_counts
from mimoexp.trackers import Blind, Hold, Kalman, Noncoherent, OstbcKalman, Perfect, Rls
from mimoexp.training import Hybrid, Periodic


def theory(*parts, **settings):
    return link_of(*parts, **settings).theory()[0]


def test_operation_counts_give_karamis_table_2():
    counts = [operation_counts(name, m, 4) for name in ("rls", "kalman") for m in (2, 4)]
    assert counts == [(24, 46), (96, 148), (740, 1040), (2516, 3744)]


@pytest.mark.parametrize("snr", [-40, -20, 0, 10, 40])
def test_ber_equals_the_elementary_closed_forms(snr):
    def ber(code):
        return theory(Perfect(), code, n_rx=1, modulation="bpsk", snr=snr)["ber_theory"]

    s = 10 ** (snr / 10)
    assert ber(Multiplex(1)) == pytest.approx((1 - np.sqrt(s / (1 + s))) / 2, rel=1e-6)
    steered = (1 - 2 * np.sqrt(s / (1 + s)) + np.sqrt(s / (2 + s))) / 2
    assert ber(Ggcc()) == pytest.approx(steered, rel=1e-5)


@pytest.mark.parametrize(
    ("base", "bits", "ber"),
    [("trivial", 2, 2.241e-3), ("alamouti", 1, 4.698e-4), ("alamouti", 2, 3.177e-4)],
)
def test_ggcc_ber_equals_independent_integration(base, bits, ber):
    values = theory(Perfect(), Ggcc(base, 2, bits), n_rx=1, modulation="bpsk")
    assert values["ber_theory"] == pytest.approx(ber, rel=3e-4)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam"])
@pytest.mark.parametrize(
    ("code", "n_rx", "power"),
    [
        (Alamouti(), 1, "total"),
        (Rate34(), 1, "total"),
        (G3(), 1, "symbol"),
        (Multiplex(2), 3, "total"),
        (Ggcc("trivial", 2, 2), 2, "total"),
        (Ggcc("alamouti", 2, 1), 1, "symbol"),
    ],
)
@pytest.mark.slow
def test_perfect_csi_ber_equals_theory(code, n_rx, power, modulation):
    settings = {"n_rx": n_rx, "power": power, "modulation": modulation, "snr": -3, "frames": 1}
    link = link_of(Perfect(), code, Iid(), Periodic(0, 100), ZeroForcing(), **settings)
    ber, error = measured(simulate(link, 1000), "ber")
    assert link.theory()[0]["ber_theory"] == pytest.approx(ber, abs=4 * error)


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        (Ggcc(delay=3), Ar1(0.08)),
        (Ggcc("alamouti", 2, 2, delay=4), Jakes(0.05)),
        (Differential(), Ar1(0.1)),
    ],
)
def test_perfect_csi_ber_equals_theory_with_memory_in_the_code(code, channel):
    link = link_of(Perfect(), code, channel, Periodic(4, 6), n_rx=1, snr=5)
    ber, error = measured(simulate(link, 2000), "ber")
    assert link.theory()[0]["ber_theory"] == pytest.approx(ber, abs=4 * error)


def test_no_theory_is_offered_where_none_holds():
    assert theory(Perfect(), Multiplex(2), detector=MaximumLikelihood()) == {}
    assert theory(Perfect(), Ggcc(groups=3)) == {}
    assert theory(Perfect(), Ggcc(delay=5), training=Periodic(4, 6)) == {}
    assert theory(Perfect(), Alamouti(), Ar1(rician_factor=3)) == {}
    assert theory(Rls(), Alamouti(), Jakes()) == {}


@pytest.mark.parametrize(
    ("code", "training", "decisions"),
    [
        (Alamouti(), Periodic(1, 7), "genie"),
        (Rate34(), Periodic(2, 6, "random"), "none"),
        (Multiplex(3), Periodic(2, 6), "none"),
        (Ggcc("alamouti", 3), Periodic(2, 6), "none"),
        (Differential(), Periodic(0, 8), "genie"),
    ],
)
def test_the_kalman_filter_meets_the_bound_where_its_regressors_are_fixed(
    code, training, decisions
):
    tracker = Kalman(order=1, loading=0, decisions=decisions)
    link = link_of(tracker, code, Ar1(0.03, 0.2), training, frames=5, warmup=1)
    (values, curves), tally = link.theory(), simulate(link, 2000)
    mse, error = measured(tally, "mse")
    assert values["bcrb"] == pytest.approx(mse, abs=4 * error)
    # A step's MSE is a mean of exponentials over at least 2000 trials and 2 rows.
    assert_allclose(tally.curves["mse"].mean, curves["bcrb"], rtol=4.5 / np.sqrt(4000))


@pytest.mark.parametrize(
    ("tracker", "code", "training"),
    [
        (Kalman(decisions="genie"), Multiplex(4), Periodic(4, 16, "random")),
        (Kalman(decisions="genie"), Ggcc(), Periodic(2, 18)),
        (Hold(), Multiplex(2), Hybrid(pace=2, pilots=0, data=10)),
        (OstbcKalman("none", "hard", "hard"), Rate34(), Periodic(1, 9)),
        (Blind(), Rate34(), Periodic(1, 9)),
        (Noncoherent(), Differential(), Periodic(0, 10)),
    ],
)
def test_no_tracker_beats_its_bound(tracker, code, training):
    link = link_of(tracker, code, Ar1(0.03), training, snr=20, frames=3)
    mse, error = measured(simulate(link, 400), "mse")
    assert link.theory()[0]["bcrb"] < mse + 4 * error


def test_a_tracker_that_sees_the_codeword_it_is_scored_on_gets_the_filtered_bound():
    link = link_of(OstbcKalman("none", "hard", "hard"), Rate34(), Ar1(0.03), snr=30)
    predicted = theory(OstbcKalman("none", "hard", "none"), Rate34(), Ar1(0.03), snr=30)
    assert link.theory()[0]["bcrb"] < measured(simulate(link, 100), "mse")[0] < predicted["bcrb"]


@pytest.mark.parametrize("decisions", ["hard", "none"])
def test_the_asymptote_is_the_limit_of_the_bound(decisions):
    parts = Rls(decisions=decisions), Multiplex(3), Ar1(0.01), Periodic(2, 9)
    values = theory(*parts, frames=300, warmup=297)
    assert values["mse_asymptotic"] == pytest.approx(values["bcrb"], rel=1e-9)
