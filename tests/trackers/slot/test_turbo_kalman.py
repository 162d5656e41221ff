from dataclasses import dataclass, replace

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table
from support import assert_mean

from mimoexp.channels import Channel
from mimoexp.trackers.slot.noise import first_noise

TURBO = "tracker=turbo_kalman fec=ldpc link.prbs=4 channel.delay_spread=300"


@pytest.mark.filterwarnings("ignore:assume")
@pytest.mark.slow
def test_wrong_assumptions_change_nothing():
    text = f"{TURBO} snr=5 frames=3 trials=4 channel.speed=200 link.ici=true"
    right, wrong = table(text), table(f"{text} assume.snr=40 assume.doppler=0.3")
    for metric in ("mse", "raw_ber", "ber", "noise_estimate"):
        assert right[metric][0] == wrong[metric][0]


def test_it_runs_on_a_problem_that_holds_none_of_the_truth():
    link = slot_link(f"{TURBO} frames=2 link.cfo=200")
    expected = per_trial(link.simulate(0, 2), "mse")
    slot = replace(link.slot, frequency_root=None, fading=None, phase_noise=None)
    slot = replace(slot, powers=(None,), dopplers=None)
    hidden = dict.fromkeys(["noise", "doppler", "rotation", "covariance"])
    problem = replace(link.problem, slot=slot, **hidden)
    link.fresh_receiver = lambda trials: (link.tracker.start(problem, trials) or link.tracker, None)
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
@pytest.mark.slow
def test_with_four_layers_the_first_noise_estimate_is_free_of_the_channel(prbs):
    link = slot_link(f"{TURBO} link.prbs={prbs} code.n_tx=4 n_rx=4 snr=30 tracker.sweep=false")
    y = np.moveaxis(recorded(link, 30)[0]["y"][:, :14, :, 0], 0, -1)
    assert_mean(np.array([first_noise(link.slot, y[..., trial]) for trial in range(30)]), 1e-3)


@pytest.mark.parametrize("speed", [30, 120])
@pytest.mark.slow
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
def test_it_stays_finite_over_many_slots(snr):
    text = f"{TURBO} link.prbs=1 code.n_tx=1 tracker.decodings=1 channel.speed=350"
    text += f" frames=400 snr={snr}"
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


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "link.spacing=15000 channel.speed=350 modulation=16qam snr=17",
        "channel.speed=800 modulation=16qam snr=17",
        "channel.speed=500 modulation=256qam fec.rate=0.8 snr=35",
    ],
)
def test_it_finds_a_channel_that_the_dmrs_alone_cannot_show(text):
    text = f"{TURBO} link.prbs=6 frames=10 warmup=6 {text}"
    assert slot_link(text).simulate(0, 6).samples["bler"].mean < 0.15
    assert slot_link(f"{text} tracker.sweep=false").simulate(0, 2).samples["bler"].mean > 0.9


def test_a_given_max_doppler_is_a_limit():
    text = f"{TURBO} channel.speed=350 snr=15 frames=5 trials=2 tracker.max_doppler=500"
    assert table(text).doppler_spread_estimate[0] <= 500


@pytest.mark.parametrize(("symbols", "warns"), [("[2]", True), ("[2,3]", True), ("[2,11]", False)])
@pytest.mark.slow
def test_it_warns_of_an_offset_that_the_dmrs_cannot_show(symbols, warns):
    link = slot_link(f"{TURBO} link.cfo=500 training.symbols={symbols}")
    assert any("aliases" in each for each in link.warnings) == warns
