import math
from dataclasses import dataclass

import numpy as np
import pytest
from link.slot.slots import modem_of, per_trial, recorded, slot_link, table
from scipy.integrate import quad
from scipy.special import j0
from support import assert_mean

from mimoexp.detectors import Detector
from mimoexp.link.shared import SharedDraws
from mimoexp.link.slot.transmitter import modulate
from mimoexp.sweep.plan import make_plan
from mimoexp.training import Dmrs

SYMBOL = 15 / (14 * 30e3)
FADED = "link.prbs=4 channel.delay_spread=300"


@pytest.mark.parametrize(
    ("text", "metric", "value", "se"),
    [
        (
            "link.prbs=4 code.n_tx=1 n_rx=1 modulation=256qam snr=22 channel=awgn "
            "tracker=perfect trials=100",
            "raw_ber",
            0.040445,
            0.000121,
        ),
        (
            f"{FADED} n_rx=4 modulation=16qam snr=12 channel=cdlC tracker=perfect trials=800",
            "raw_ber",
            0.039294,
            0.000525,
        ),
        (
            f"{FADED} modulation=16qam snr=20 channel.speed=250 tracker=ls trials=800",
            "mse",
            0.035324,
            0.000167,
        ),
        (f"{FADED} snr=10 channel.speed=120 tracker=mmse2d trials=400", "mse", 0.014782, 4.47e-5),
        (
            f"{FADED} snr=7 channel=tdlB channel.speed=120 tracker=ls fec=ldpc trials=500",
            "bler",
            0.3375,
            0.0106,
        ),
    ],
)
@pytest.mark.slow
def test_values_measured_with_sionna(text, metric, value, se):
    row = table(text).iloc[0]
    assert abs(row[metric] - value) < 4 * math.hypot(se, row[f"{metric}_se"])


def test_the_dmrs_is_the_standards():
    pilots = Dmrs([2]).pilots(layers=4, subcarriers=24)[2]
    real, imag = [1, 1, -1, -1, 1, 1, 1, 1, 1, -1, -1, 1], [1, 1, -1, 1, 1, 1, -1, 1, -1, -1, 1, 1]
    assert np.allclose(pilots[0, 0::2], np.array(real) + 1j * np.array(imag))
    assert np.allclose(pilots[3, 1::2], pilots[0, 0::2] * (-1) ** np.arange(12))
    assert np.allclose(pilots @ pilots.conj().T, 24 * np.eye(4))


def test_bits_fill_the_layers_then_the_subcarriers_then_the_symbols():
    link = slot_link("power=symbol training.symbols=[0]")
    bits = link.grid.zeros(1, np.uint8)
    bits.ravel()[[0, 3, 4, 96]] = 1
    x = modulate(link.slot, link.grid, modem_of(link, 1), bits)[..., 0] * math.sqrt(2)
    assert np.allclose(
        [x[1, 0, 0], x[1, 1, 0], x[1, 0, 1], x[2, 0, 0]], [-1 + 1j, 1 - 1j, -1 + 1j, -1 + 1j]
    )
    assert np.count_nonzero(~np.isclose(x[1:], 1 + 1j)) == 4


def test_every_column_follows_from_the_recorded_slots():
    link = slot_link("modulation=16qam snr=12 tracker=ls detector=zf frames=3 warmup=1")
    tape, tally = recorded(link, 8)
    counted = ~tape["pilot"][:, 0] & (np.arange(42) >= 14)
    h, estimate, x, y = (tape[name][:, counted] for name in ("h", "estimate", "x", "y"))
    errors = np.sum(abs(h - estimate) ** 2, axis=(2, 3, 4))
    z = np.linalg.solve(np.moveaxis(estimate, -1, 2), np.moveaxis(y, -1, 2))[..., 0]
    points = link.signal.scale * link.signal.constellation.points
    sent, decided = (
        abs(each[..., None] - points).argmin(-1) for each in (x[:, :, :, 0].swapaxes(2, 3), z)
    )
    expected = {
        "mse": errors.mean(axis=1) / (4 * 24),
        "nmse": np.mean(errors / np.sum(abs(h) ** 2, axis=(2, 3, 4)), axis=1),
        "raw_ber": np.bitwise_count(sent ^ decided).mean(axis=(1, 2, 3)) / 4,
        "ser": np.mean(sent != decided, axis=(1, 2, 3)),
        "goodput": np.all(sent == decided, axis=3).mean(axis=(1, 2)) * 8 * 12 / 14,
    }
    for name, values in (expected | {"ber": expected["raw_ber"]}).items():
        assert per_trial(tally, name) == pytest.approx(values), name
    noise = y[:, :, :, 0] - np.einsum("tsrlk,tslk->tsrk", h, x[:, :, :, 0])
    assert_mean(abs(noise.ravel()) ** 2, 10**-1.2)


def test_goodput_counts_the_payload_of_good_blocks_and_ebno_their_rate():
    payload = 576  # TS 38.214 for 4 resource blocks of QPSK at rate 1/2
    text = "link.prbs=4 code.n_tx=1 fec=ldpc tracker=perfect trials=64"
    row = table(f"{text} ebno=0").iloc[0]
    assert 0 < row.bler < 1 and row.ber < row.raw_ber
    assert row.goodput == pytest.approx((1 - row.bler) * payload / (14 * 48))
    assert table(f"{text} snr={10 * math.log10(payload / (12 * 48))}").raw_ber[0] == row.raw_ber


@pytest.mark.slow
def test_the_channel_runs_on_from_slot_to_slot_with_its_offset_and_phase_noise():
    link = slot_link(
        "link.prbs=1 frames=2 channel.speed=120 link.cfo=500 link.phase_noise=0.3 tracker=perfect"
    )
    h = recorded(link, 2000)[0]["h"][:, :, 0, 0, 0]
    doppler = 120 / 3.6 * 3.5e9 / 299792458
    for lag in (1, 8):
        turn = np.exp(2j * np.pi * 500 * lag * SYMBOL)
        expected = j0(2 * np.pi * doppler * lag * SYMBOL) * turn * math.exp(-(0.3**2))
        assert_mean(h[:, 13 + lag] * h[:, 13].conj(), expected)


@pytest.mark.parametrize(("speed", "cfo"), [(500, 0), (0, 2000), (500, 1500)])
@pytest.mark.slow
def test_the_interference_has_its_closed_form_power(speed, cfo):
    text = f"link.prbs=20 code.n_tx=1 channel.speed={speed} link.cfo={cfo} link.ici=true snr=150"
    link = slot_link(f"{text} tracker=perfect")
    tape = recorded(link, 300)[0]
    h, x, y = (tape[name][:, 3:11, 0, 0, 100:140] for name in ("h", "x", "y"))
    doppler = speed / 3.6 * 3.5e9 / 299792458 / 30e3

    def kept(t):
        return 2 * (1 - t) * j0(2 * np.pi * doppler * t) * np.cos(2 * np.pi * cfo / 30e3 * t)

    exact = 1 - quad(kept, 0, 1)[0]
    assert_mean(np.mean(abs(y - h * x) ** 2, axis=(1, 2)), exact)
    assert link.problem.noise == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("tracker", ["mmse2d", "kalman", "turbo_kalman"])
@pytest.mark.slow
def test_a_trial_is_the_same_in_any_batch_and_with_shared_draws(tracker):
    link = slot_link(
        f"fec=ldpc snr=3 frames=2 link.ici=true link.phase_noise=0.05 tracker={tracker}"
    )
    whole, shared = link.simulate(0, 9), SharedDraws()
    other = slot_link("fec=ldpc fec.rate=0.3 frames=2 link.ici=true link.phase_noise=0.05")
    other.simulate(0, 9, shared=shared)
    for metric in ("mse", "bler"):
        assert per_trial(link.simulate(4, 3), metric) == pytest.approx(
            per_trial(whole, metric)[4:7]
        )
        assert np.array_equal(
            per_trial(link.simulate(0, 9, shared=shared), metric), per_trial(whole, metric)
        )


@pytest.mark.slow
def test_a_users_hard_detector_serves_a_coded_slot():
    @dataclass
    class Matched(Detector):
        def decide(self, r, g):
            return self.signal.constellation.nearest(np.sum(g.conj() * r[:, None], axis=0))

    text = "code.n_tx=1 fec=ldpc tracker=perfect channel=awgn snr=-1,3 trials=40"
    hard, soft = table(text, detector=Matched), table(text)
    assert list(hard.raw_ber) == list(soft.raw_ber)
    assert hard.bler[0] > soft.bler[0] and hard.bler[1] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("link.prbs=274", "from 1 to 273"),
        ("link.spacing=30", "15000, 30000, 60000, 120000, in Hz"),
        ("link.cfo=2e4", "a third of link.spacing"),
        ("code.n_tx=5", "1 to 4 independent layers"),
        ("code=alamouti", "code=multiplex"),
        ("modulation=8psk", "no modulation=8psk"),
        ("training=periodic", "training=dmrs"),
        ("training.symbols=[2,2]", "each once"),
        ("training.symbols=[14]", "from 0 to 13"),
        ("channel.step_time=1e-3", "follows from link.spacing"),
        ("channel=ar1 link.ici=true", "changes smoothly"),
        ("tracker=rls tracker.decisions=decoded", "fec=ldpc"),
        ("tracker=kalman detector=map", "detector=ml"),
        ("tracker=dhbkf", "tracker=hbkf"),
    ],
)
@pytest.mark.slow
def test_what_the_slot_cannot_do_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        slot_link(text)


def test_the_dmrs_is_refused_on_the_other_links():
    with pytest.raises(ValueError, match="need link=nr"):
        make_plan(["link=auto", "training=dmrs"])


@pytest.mark.parametrize(
    ("tracker", "unused"),
    [("ls", True), ("perfect", True), ("mmse2d", True), ("mmse2d tracker.prior=agnostic", False)],
)
@pytest.mark.slow
def test_an_unused_delay_window_is_pointed_out(tracker, unused):
    assert bool(slot_link(f"link.delay_window=2 tracker={tracker}").warnings) == unused
    assert not slot_link(f"tracker={tracker}").warnings
