"""Several users, and interferers."""

import math

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table
from scipy.special import j0
from support import assert_mean

from mimoexp.link.slot.interference import CovarianceEstimator, whitener
from mimoexp.trackers import HearsDecoder, HearsUsers, Perfect, RefinesSlot, SlotEstimate

TWO = "link.users=2 code.n_tx=1"
CODED = "link.prbs=4 code.n_tx=1 channel.delay_spread=300 fec=ldpc tracker=perfect trials=500"
JAMMED = f"{CODED} link.interferers=1 link.inr=8 snr=5"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"{CODED} link.users=2 link.powers=[0,-3] link.speeds=[3,120] snr=4",
            {"bler_user0": (0.1947, 0.0072), "bler_user1": (0.582, 0.009)},
        ),
        (JAMMED, {"bler": (0.77, 0.0084)}),
        (f"{JAMMED} detector=irc", {"bler": (0.242, 0.0086)}),
    ],
)
@pytest.mark.slow
def test_values_measured_with_sionna(text, expected):
    row = table(text).iloc[0]
    for metric, (value, se) in expected.items():
        assert abs(row[metric] - value) < 4 * math.hypot(se, row[f"{metric}_se"]), metric


def test_each_user_has_its_own_speed_and_channel():
    text = f"{TWO} link.prbs=1 n_rx=1 link.speeds=[30,300] channel=tdlB100 tracker=perfect"
    h = recorded(slot_link(text), 1000)[0]["h"][:, :, 0, :, 0]
    for user, speed in enumerate([30, 300]):
        expected = j0(2 * np.pi * speed / 3.6 * 3.5e9 / 299792458 * 13 / 28e3)
        assert_mean(h[:, 13, user] * h[:, 0, user].conj(), expected)
    assert_mean(h[:, 0, 0] * h[:, 0, 1].conj(), 0)


def test_a_doppler_shift_in_hertz_is_per_second_at_any_spacing():
    link = slot_link("channel=cdlC channel.max_doppler=400 link.spacing=15000")
    assert link.channel.doppler == pytest.approx(400 / 14e3) and not link.warnings


@pytest.mark.parametrize("name", ["A30", "B100", "C300"])
def test_the_conformance_channels_have_the_spread_of_their_name(name):
    channel = slot_link(f"channel=tdl{name}").channel
    weights = 10 ** (np.array(channel.powers) / 10)
    spread = math.sqrt(np.cov(channel.delays, aweights=weights, ddof=0))
    assert len(weights) == 12 and spread == pytest.approx(int(name[1:]), abs=0.5)


def test_each_users_columns_follow_from_the_recorded_slots():
    link = slot_link("link.users=2 n_rx=4 link.powers=[3,-5] detector=zf snr=12 frames=2")
    tape, tally = recorded(link, 4)
    h, estimate, x, y = (
        tape[name][:, ~tape["pilot"][:, 0]] for name in ("h", "estimate", "x", "y")
    )
    z = np.linalg.solve(np.moveaxis(estimate, -1, 2), np.moveaxis(y, -1, 2))[..., 0].swapaxes(2, 3)
    x = x[:, :, :, 0]
    wrong = 0.5 * (z.real * x.real < 0) + 0.5 * (z.imag * x.imag < 0)
    for user, power in enumerate([3, -5]):
        own = slice(2 * user, 2 * user + 2)
        assert abs(x[:, :, own]) ** 2 == pytest.approx(10 ** (power / 10) / 2)
        mse = np.mean(abs(h - estimate)[:, :, :, own] ** 2, axis=(1, 2, 3, 4))
        assert per_trial(tally, f"mse_user{user}") == pytest.approx(mse)
        raw_ber = wrong[:, :, own].mean(axis=(1, 2, 3))
        assert per_trial(tally, f"raw_ber_user{user}") == pytest.approx(raw_ber)
    assert per_trial(tally, "raw_ber") == pytest.approx(wrong.mean(axis=(1, 2, 3)))
    assert_mean(abs(y[:, :, :, 0] - np.einsum("tsrlk,tslk->tsrk", h, x)).ravel() ** 2, 10**-1.2)


@pytest.mark.parametrize("channel", ["tdlC", "awgn"])
@pytest.mark.slow
def test_two_users_of_one_layer_equal_one_user_of_two(channel):
    two, one = (
        slot_link(f"{each} channel={channel} snr=3 link.prbs=1").simulate(0, 400)
        for each in (TWO, "power=symbol")
    )
    for metric in ("raw_ber", "mse", "goodput"):
        assert_mean(per_trial(two, metric) - per_trial(one, metric), 0)


def test_a_tracker_hears_of_each_user_apart_if_it_asks():
    heard = {}

    class Together(Perfect, RefinesSlot, HearsDecoder):
        def refine_slot(self, prior, trials):
            heard["prior"] = prior
            return SlotEstimate(self.estimate[..., trials])

        def finish_slot(self, x, passed):
            heard["together"] = x, passed

    class Apart(Together, HearsUsers):
        def finish_users(self, x, passed):
            heard["apart"] = x, passed

    text = f"{TWO} fec=ldpc channel=awgn link.powers=[-30,0]"
    for tracker in (Together, Apart):
        tape, _ = recorded(slot_link(text, tracker=tracker), 2)
    data = ~tape["pilot"][:, 0]
    sent = np.moveaxis(tape["x"][:, data, 1, 0], 0, -1)
    assert np.array_equal(heard["prior"][:, 1, 0], 20 * np.sign(sent.real))
    assert not heard["together"][0][data].any() and not heard["together"][1].any()
    x, passed = heard["apart"]
    assert passed.tolist() == [[False] * 2, [True] * 2]
    assert not x[data, 0].any() and np.array_equal(x[data, 1], sent)


@pytest.mark.slow
def test_each_interferer_has_its_power_on_every_element_and_leaves_the_other_draws():
    text = "code.n_tx=1 link.prbs=1 tracker=perfect snr=7"
    link = slot_link(f"{text} link.interferers=2 link.inr=6")
    jammed, quiet = (recorded(each, 600)[0]["y"] for each in (link, slot_link(text)))
    power = 2 * 10**0.6 * 10**-0.7
    for symbol, subcarrier in [(2, 0), (2, 1), (5, 3)]:
        assert_mean(abs(jammed - quiet)[:, symbol, 0, 0, subcarrier] ** 2, power)
    assert link.problem.noise == pytest.approx(10**-0.7 + power)


def test_with_no_interferer_perfect_irc_is_mmse():
    irc, mmse = (slot_link(f"tracker=perfect detector={each}") for each in ("irc", "mmse"))
    assert irc.simulate(0, 8).samples["ber"].total == mmse.simulate(0, 8).samples["ber"].total


def test_the_whitener_whitens():
    root = np.random.default_rng(0).normal(size=(11, 4, 6, 2)) @ [1, 1j]
    covariance = root @ root.conj().swapaxes(1, 2)
    w = np.moveaxis(whitener(np.moveaxis(covariance, 0, -1)), -1, 0)
    assert np.allclose(w @ covariance @ w.conj().swapaxes(1, 2), np.eye(4))


@pytest.mark.parametrize(("layers", "prbs"), [(1, 2), (2, 4), (3, 13), (4, 4)])
@pytest.mark.slow
def test_the_estimated_covariance_has_the_power_of_noise_and_interference(layers, prbs):
    text = f"code.n_tx={layers} link.prbs={prbs} n_rx=4 snr=15 link.interferers=1 link.inr=5"
    link = slot_link(f"{text} tracker=perfect")
    y = np.moveaxis(recorded(link, 100)[0]["y"][:, :, :, 0], 0, -1)
    assert_mean(
        np.trace(CovarianceEstimator(link.slot)(y)).real.mean(axis=0) / 4, link.problem.noise
    )


@pytest.mark.parametrize("text", ["code.n_tx=1", "code.n_tx=4 n_rx=8", "n_rx=4 tracker=kalman"])
@pytest.mark.slow
def test_irc_rejects_an_interferer_from_the_dmrs_alone(text):
    text += " link.prbs=4 snr=22 link.interferers=1 link.inr=25"
    white, irc = (
        per_trial(slot_link(f"{text} detector={each}").simulate(0, 64), "raw_ber")
        for each in ("mmse", "irc")
    )
    assert np.mean(white - irc) > 4 * np.std(white - irc) / 8


def test_irc_whitens_by_a_trackers_own_covariance():
    class Knowing(Perfect):
        def estimate_slot(self, y):
            covariance = 0.1 * (np.eye(2) + 1e3 * np.ones((2, 2)))  # on AWGN an interferer's g is 1
            return SlotEstimate(self.estimate, noise=covariance[None, :, :, None, None])

    text = f"{TWO} channel=awgn link.interferers=1 link.inr=30 detector=irc"
    own, told = (slot_link(text, tracker=each).simulate(0, 4) for each in (Knowing, Perfect))
    assert np.array_equal(per_trial(own, "raw_ber"), per_trial(told, "raw_ber"))
