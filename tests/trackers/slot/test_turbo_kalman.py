from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table
from support import assert_mean

from mimoexp.channels import Channel
from mimoexp.codes import Multiplex, Signal
from mimoexp.trackers.slot.likelihood import Likelihood
from mimoexp.trackers.slot.noise import first_noise
from mimoexp.trackers.slot.posterior import FrequencyBasis, Information, Posterior

TURBO = "tracker=turbo_kalman fec=ldpc link.prbs=4 channel.delay_spread=300"


def normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def test_the_posterior_is_the_dense_one():
    rng = np.random.default_rng(0)
    time, f, x, y = (normal(rng, *shape) for shape in [(5, 3), (7, 4), (5, 2, 7), (5, 3, 7)])
    x[1] = 0
    frequency = FrequencyBasis(f)
    found = Posterior.solve([Information.of(x, y, time, frequency)], 0.3, time, frequency)
    a = np.einsum("tm,tlk,ki->tkmli", time, x, f).reshape(35, 24)
    p = np.linalg.inv(np.eye(24) + a.conj().T @ a / 0.3)
    z = p @ a.conj().T @ y.swapaxes(1, 2).reshape(35, 3) / 0.3
    to_h = np.einsum("tm,lj,ki->tlkmji", time, np.eye(2), f).reshape(5, 2, 7, 24)

    def check(posterior):
        assert np.allclose(posterior.response(), np.moveaxis(to_h @ z, -1, 1))
        assert np.allclose(posterior.error(), np.sum(to_h @ p * to_h.conj(), -1).mean(axis=1))

    check(found)
    check(found := found.of_this_slot(0.0))
    h, error = found.at(2)
    assert np.allclose(h, found.response()[2]) and np.allclose(error, found.error()[2])
    found.condition(s := normal(rng, 2, 3, 7))
    information = np.einsum("lka,lrk,jrk,jkb->ab", to_h[2].conj(), s, s.conj(), to_h[2]) / 3
    p = np.linalg.inv(np.linalg.inv(p) + information)
    z = z + p @ np.einsum("lka,lrk->ar", to_h[2].conj(), s)
    check(found)


def exact_gradient(signal, y, h, error, noise, prior):
    constellation, layers = signal.constellation, signal.code.symbols
    labels = np.array(list(product(range(len(constellation.points)), repeat=layers)))
    x = signal.scale * constellation.points[labels]
    bits = labels[..., None] >> np.arange(constellation.bits)[::-1] & 1
    v = noise + np.outer(np.sum(abs(x) ** 2, axis=1), error)
    residuals = y - np.einsum("rlk,cl->crk", h, x)
    logs = -np.sum(abs(residuals) ** 2, axis=1) / v - len(y) * np.log(v)
    logs -= np.einsum("clb,lbk->ck", bits, prior)
    weights = np.exp(logs - logs.max(axis=0))
    return np.einsum("ck,cl,crk->lrk", weights / weights.sum(axis=0) / v, x.conj(), residuals)


def scene(layers, modulation, noise, cells, prior_size):
    rng = np.random.default_rng(1)
    signal = Signal(Multiplex(layers), modulation, "total", "nr")
    labels = rng.integers(len(signal.constellation.points), size=(layers, cells))
    h = normal(rng, 3, layers, cells)
    y = np.sum(h * signal.modulate(labels)[:, 0], axis=1) + np.sqrt(noise) * normal(rng, 3, cells)
    signs = 1.0 - 2 * signal.constellation.bits_of(labels)
    prior = prior_size * signs + np.sqrt(2 * prior_size) * rng.normal(size=signs.shape)
    return signal, y, h, prior


@pytest.mark.parametrize(("layers", "modulation"), [(1, "256qam"), (2, "16qam"), (4, "qpsk")])
def test_the_gradient_is_the_sum_over_all_symbols(layers, modulation):
    signal, y, h, prior = scene(layers, modulation, 0.1, 21, 1.0)
    given = y, h, np.linspace(0, 0.1, 21), 0.1, prior
    assert np.allclose(
        Likelihood(signal).gradient(*given), exact_gradient(signal, *given), atol=1e-3
    )


@pytest.mark.parametrize(
    ("layers", "modulation", "noise"), [(2, "64qam", 0.01), (3, "16qam", 0.03)]
)
@pytest.mark.parametrize("prior_size", [0.0, 3.0])
def test_expectation_propagation_beats_gaussian_symbols(layers, modulation, noise, prior_size):
    signal, y, h, prior = scene(layers, modulation, noise, 200, prior_size)
    given = y, h, np.zeros(200), noise, prior
    found, exact = Likelihood(signal).gradient(*given), exact_gradient(signal, *given)
    # The usual approximation takes the symbols to be Gaussian, with the prior's moments.
    means, variances = signal.constellation.moments(prior)
    means, variances, g = (
        signal.scale * means.T,
        signal.scale**2 * variances.T,
        h.transpose(2, 0, 1),
    )
    adjoint = g.conj().swapaxes(1, 2)
    sigma = np.linalg.inv(adjoint @ g / noise + np.eye(layers) / variances[..., None])
    mu = sigma @ (adjoint @ y.T[..., None] / noise + (means / variances)[..., None])
    gaussian = ((y.T[..., None] - g @ mu) @ mu.conj().swapaxes(1, 2) - g @ sigma).T / noise
    assert np.sum(abs(found - exact) ** 2) < 0.5 * np.sum(abs(gaussian - exact) ** 2)
    assert_mean(np.sum(found.swapaxes(0, 1) * h.conj(), axis=(0, 1)), 0)


@pytest.mark.filterwarnings("ignore:assume")
def test_wrong_assumptions_change_nothing():
    text = f"{TURBO} snr=5 frames=3 trials=4 channel.speed=200 link.ici=true"
    right, wrong = table(text), table(f"{text} assume.snr=40 assume.doppler=0.3")
    for metric in ("mse", "raw_ber", "ber", "noise_estimate"):
        assert right[metric][0] == wrong[metric][0]


def test_it_runs_on_a_problem_that_holds_none_of_the_truth():
    link = slot_link(f"{TURBO} frames=2 link.cfo=200")
    expected = per_trial(link.simulate(0, 2), "mse")
    slot = replace(link.slot, frequency_root=None, fading=None, phase_noise=None)
    hidden = dict.fromkeys(["noise", "doppler", "rotation", "covariance"])
    link.problem = replace(link.problem, slot=slot, **hidden)
    link.fresh_receiver = lambda trials, start=link.tracker.start: (
        start(link.problem, trials) or link.tracker,
        link.detector.start(link.signal, 1.0) or link.detector,
    )
    assert np.array_equal(per_trial(link.simulate(0, 2), "mse"), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "modulation=16qam snr=15 channel.speed=500 link.ici=true",
        "modulation=64qam snr=22 channel.speed=350",
        "code.n_tx=4 n_rx=4 snr=10 channel.speed=350 channel.rx_correlation=0.5",
        "channel=cdlD n_rx=4 code.n_tx=1 modulation=256qam snr=20 channel.speed=350",
    ],
)
def test_at_speed_it_beats_the_told_wiener_filter(text):
    text = f"{TURBO} frames=7 warmup=4 {text}"
    ours, theirs = (
        per_trial(slot_link(f"{text} {each}").simulate(0, 8), "mse")
        for each in ("", "tracker=mmse2d tracker.past=4")
    )
    assert np.median(ours / theirs) < 0.8


@pytest.mark.slow
def test_on_sub_bands_with_long_delays_it_keeps_up_with_the_told_wiener_filter():
    text = f"{TURBO} frames=7 warmup=4 link.prbs=13 snr=8 channel.speed=350"
    ours, theirs = (
        per_trial(slot_link(f"{text} channel.delay_spread=1000 {each}").simulate(0, 8), "mse")
        for each in ("", "tracker=mmse2d tracker.past=4")
    )
    gain = theirs - ours
    assert gain.mean() > -3 * gain.std(ddof=1) / np.sqrt(len(gain))


@pytest.mark.parametrize("prbs", [2, 12])
def test_with_four_layers_the_first_noise_estimate_is_free_of_the_channel(prbs):
    link = slot_link(f"{TURBO} link.prbs={prbs} code.n_tx=4 n_rx=4 snr=30 tracker.sweep=false")
    y = np.moveaxis(recorded(link, 30)[0]["y"][:, :14, :, 0], 0, -1)
    assert_mean(np.array([first_noise(link.slot, y[..., trial]) for trial in range(30)]), 1e-3)


def test_the_evidence_is_the_density_of_y():
    rng = np.random.default_rng(0)
    f, x, y = (normal(rng, *shape) for shape in [(7, 4), (5, 2, 7), (5, 3, 7)])
    frequency, rows = FrequencyBasis(f), y.swapaxes(1, 2).reshape(35, 3)
    offsets = []
    for time in (normal(rng, 5, 3), normal(rng, 5, 1)):
        found = Posterior.solve([Information.of(x, y, time, frequency)], 0.3, time, frequency)
        a = np.einsum("tm,tlk,ki->tkmli", time, x, f).reshape(35, -1)
        c = a @ a.conj().T + 0.3 * np.eye(35)
        density = -np.vdot(rows, np.linalg.solve(c, rows)).real - 3 * np.linalg.slogdet(c)[1]
        offsets.append(found.log_evidence - density)
    assert offsets[0] == pytest.approx(offsets[1])


@pytest.mark.parametrize("speed", [30, 120])
def test_one_dmrs_symbol_and_dense_qam_do_not_leave_it_among_the_aliases(speed):
    text = f"{TURBO} training.symbols=[2] modulation=64qam snr=30 frames=6 warmup=4"
    tally = slot_link(f"{text} channel.speed={speed}").simulate(0, 4)
    assert tally.samples["bler"].total == 0


@pytest.mark.slow
def test_it_finds_the_noise_and_the_spreads():
    row = table(f"{TURBO} link.prbs=12 snr=15 channel.speed=350 frames=12 trials=4").iloc[0]
    assert row.noise_estimate == pytest.approx(10**-1.5, rel=0.1)
    assert row.doppler_spread_estimate == pytest.approx(1135 / np.sqrt(2), rel=0.2)
    assert row.delay_spread_estimate == pytest.approx(300, rel=0.4)


@dataclass
class Eventful(Channel):
    """Slow; 40 dB down in slots 8 to 11; slow again; and fast from slot 20."""

    doppler = 0.04

    def realise(self, draws, n_rx, n_tx, steps):
        weights, shifts = (
            draws.normal(16, n_rx, n_tx) / 4,
            np.cos(2 * np.pi * draws.uniform(16, n_rx, n_tx)),
        )
        turns = np.cumsum(np.where(np.arange(steps) < 20 * 14, 0.003, self.doppler))
        for step, turn in enumerate(turns):
            depth = 0.01 if 8 <= step // 14 < 12 else 1
            yield depth * np.sum(weights * np.exp(2j * np.pi * shifts * turn), axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("symbols", ["[2,11]", "[2]"])
def test_it_regains_lock_after_a_deep_fade_and_a_change_of_speed(symbols):
    text = "tracker=turbo_kalman fec=ldpc n_rx=4 modulation=16qam snr=18 frames=30"
    text += f" training.symbols={symbols}"
    bler = slot_link(text, channel=Eventful).simulate(0, 8).curves["bler"].mean[5::14]
    assert bler[8:12].min() == 1
    assert bler[15:20].max() == bler[26:].max() == 0


@pytest.mark.slow
@pytest.mark.parametrize("snr", [-100, -10, 150])
def test_it_stays_finite_over_a_thousand_slots(snr):
    text = f"{TURBO} link.prbs=1 code.n_tx=1 tracker.decodings=1 channel.speed=350"
    text += f" frames=1000 snr={snr}"
    tape, tally = recorded(slot_link(text), 1)
    assert np.isfinite(tape["estimate"]).all() and not tally.samples["diverged"].total
    assert tally.samples["mse"].mean < (0.01 if snr > 0 else 2)


@pytest.mark.parametrize(
    "change", ["sweep=false", "feedback=false", "carry=false", "adapt=false", "decodings=1"]
)
@pytest.mark.slow
def test_each_ingredient_can_be_left_out(change):
    text = f"{TURBO} link.prbs=2 modulation=16qam snr=10 channel.speed=350 frames=4"
    whole, without = (
        slot_link(f"{text} {each}").simulate(0, 2) for each in ("", f"tracker.{change}")
    )
    assert whole.samples["mse"].mean != without.samples["mse"].mean
