import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table
from scipy.interpolate import interp1d
from scipy.special import j0
from support import assert_mean

import mimoexp


@pytest.mark.parametrize("symbols", ["[3]", "[2,11]", "[2,6,11]"])
@pytest.mark.parametrize("method", ["linear", "nearest"])
@pytest.mark.slow
def test_ls_is_scipys_interpolation_of_the_pairs(method, symbols):
    link = slot_link(
        f"code.n_tx=4 n_rx=1 tracker.interpolation={method} training.symbols={symbols}"
    )
    tape = recorded(link, 1)[0]
    times = np.flatnonzero(tape["pilot"][:, 0])
    for layer in range(4):
        comb = np.arange(layer // 2, 24, 2)
        ratios = tape["y"][0, times, 0, 0][:, comb] / tape["x"][0, times, layer, 0][:, comb]
        pairs = ratios.reshape(len(times), -1, 2).mean(axis=2).repeat(2, axis=1)
        found = interp1d(comb, pairs, method, fill_value="extrapolate")(range(24))
        if len(times) > 1:
            found = interp1d(times, found, method, axis=0, fill_value="extrapolate")(range(14))
        assert np.allclose(tape["estimate"][0, :, 0, layer], found)


@pytest.mark.parametrize(("layers", "past"), [(1, 0), (2, 1), (3, 4)])
@pytest.mark.slow
def test_mmse2d_is_the_dense_wiener_filter(layers, past):
    text = f"link.prbs=1 code.n_tx={layers} n_rx=1 frames=3 tracker=mmse2d tracker.past={past}"
    profile = "channel=vehA channel.speed=300 link.cfo=400 link.phase_noise=0.2"
    link = slot_link(f"{text} {profile}")
    tape = recorded(link, 1)[0]
    delays, powers = np.array(link.channel.delays), 10 ** (np.array(link.channel.powers) / 10)
    lags, gaps = np.arange(42)[:, None] - np.arange(42), np.arange(12)[:, None] - np.arange(12)
    in_time = j0(2 * np.pi * link.channel.doppler * lags) * np.exp(2j * np.pi * 400 * lags / 28e3)
    in_time *= np.where(lags, np.exp(-0.04), 1)
    in_frequency = (
        np.exp(-2j * np.pi * gaps[..., None] * 30e3 * delays * 1e-9) @ powers / sum(powers)
    )
    prior = np.kron(in_time, in_frequency)
    used = (tape["pilot"] & (np.arange(42) >= 14 * (2 - past))[:, None]).ravel()
    rows = [np.diag(tape["x"][0, :, layer, 0].ravel())[used] for layer in range(layers)]
    inverse = np.linalg.inv(sum(a @ prior @ a.conj().T for a in rows) + 0.1 * np.eye(used.sum()))
    error = 0
    for layer, a in enumerate(rows):
        gain = prior @ a.conj().T @ inverse
        expected = (gain @ tape["y"].ravel()[used]).reshape(42, 12)
        assert np.allclose(tape["estimate"][0, 28:, 0, layer], expected[28:])
        error += np.diag(prior - gain @ a @ prior).real.reshape(42, 12)[28:] / layers
    tracker, _ = link.fresh_receiver(1)
    claimed = [tracker.estimate_slot(np.zeros((14, 1, 12, 1), complex)).error for _ in range(3)]
    assert np.allclose(claimed[-1][..., 0], error)


def test_mmse2d_is_told_the_profile_unless_asked_otherwise():
    told, agnostic = (
        table(f"tracker=mmse2d trials=50 {each}").mse[0] for each in ("", "tracker.prior=agnostic")
    )
    assert told < agnostic < table("tracker=ls trials=50").mse[0]


@pytest.mark.parametrize(
    ("text", "mse"),
    [
        ("code=multiplex training.pilots=4 channel.doppler=0", 2 / 4),
        ("code=multiplex training=hybrid training.sequence=orthogonal channel.doppler=0", 2 / 8),
        ("channel=pedA", 8 / 8),  # taps over the pilots' energy per antenna
    ],
)
def test_ls_on_the_papers_links_has_the_error_of_least_squares(text, mse):
    data = mimoexp.trace(f"tracker=ls snr=0 frames=2 {text}".split(), trials=300)
    errors = (abs(data.h - data.estimate) ** 2).isel(step=-1)
    assert_mean(errors.values.reshape(300, -1).mean(axis=1), mse)


def test_ls_joins_the_means_of_double_symbol_dmrs():
    tape = recorded(slot_link("code.n_tx=1 n_rx=1 training.symbols=[2,3,10,11]"), 1)[0]
    y, x = (tape[name][0, [2, 3, 10, 11], 0, 0][:, [0, 2]] for name in ("y", "x"))
    line = interp1d([2.5, 10.5], (y / x).reshape(2, 4).mean(axis=1), fill_value="extrapolate")
    assert np.allclose(tape["estimate"][0, :, 0, 0, 0], line(range(14)))


@pytest.mark.parametrize("symbols", ["[2,3]", "[2,4]", "[2,3,4]", "[10,12]", "[0,1,2,3]"])
@pytest.mark.slow
def test_close_dmrs_symbols_leave_ls_no_more_noise_than_one_does(symbols):
    one, more = (
        per_trial(slot_link(f"channel=awgn training.symbols={each}").simulate(0, 64), "mse")
        for each in ("[2]", symbols)
    )
    assert np.mean(more - one) < 3 * np.std(more - one) / 8


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.slow
def test_mmse2d_is_the_dense_wiener_filter_for_users_of_different_speed_and_power(layers):
    text = f"link.prbs=1 code.n_tx={layers} n_rx=1 frames=2 tracker=mmse2d tracker.past=1"
    link = slot_link(f"{text} link.users=2 link.speeds=[3,400] link.powers=[3,-6] link.cfo=300")
    tape, root = recorded(link, 1)[0], link.slot.frequency_root
    lags, used, priors, rows = np.arange(28)[:, None] - np.arange(28), tape["pilot"].ravel(), [], []
    for layer, speed in enumerate(np.repeat([3, 400], layers)):
        fading = j0(2 * np.pi * speed / 3.6 * 3.5e9 / 299792458 * lags / 28e3)
        priors.append(
            np.kron(fading * np.exp(2j * np.pi * 300 * lags / 28e3), root @ root.conj().T)
        )
        rows.append(np.diag(tape["x"][0, :, layer, 0].ravel())[used])
    received = sum(a @ prior @ a.conj().T for a, prior in zip(rows, priors, strict=True))
    inverse, error = np.linalg.inv(received + 0.1 * np.eye(used.sum())), 0
    for layer, (a, prior) in enumerate(zip(rows, priors, strict=True)):
        gain = prior @ a.conj().T @ inverse
        expected = (gain @ tape["y"].ravel()[used]).reshape(28, 12)
        assert np.allclose(tape["estimate"][0, 14:, 0, layer], expected[14:])
        error += 10 ** [0.3, -0.6][layer // layers] * np.diag(prior - gain @ a @ prior).real
    tracker, _ = link.fresh_receiver(1)
    claimed = [tracker.estimate_slot(np.zeros((14, 1, 12, 1), complex)).error for _ in range(2)]
    assert np.allclose(claimed[-1].ravel(), error[14 * 12 :] / (2 * layers))
