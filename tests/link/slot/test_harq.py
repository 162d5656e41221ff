import math

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table

import mimoexp
from mimoexp.link.shared import SharedDraws
from mimoexp.trackers import HearsGrants, Perfect, SlotEstimate

ONE_LAYER = "code.n_tx=1 n_rx=1 fec=ldpc tracker=perfect"
FADED = f"{ONE_LAYER} link.transmissions=2 snr=3 channel=tdlC300 channel.max_doppler=100"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"{FADED} fec.rate=0.6 frames=9 trials=1000",
            {
                "bler": (0.631, 0.0076),
                "residual_bler": (0.185, 0.0061),
                "throughput": (0.5, 0.0051),
            },
        ),
        (
            f"{ONE_LAYER} link.transmissions=4 snr=-1.8 channel=awgn fec.rate=0.8 "
            "frames=32 trials=32",
            {"throughput": (0.3073, 0.00175)},
        ),
    ],
)
@pytest.mark.slow
def test_values_measured_with_sionna(text, expected):
    row = table(text).iloc[0]
    for metric, (value, se) in expected.items():
        assert abs(row[metric] - value) < 4 * math.hypot(se, row[f"{metric}_se"]), metric


def scripted(blind, heard):
    """A tracker that sees nothing in some slots of some trials, and is perfect in the others."""

    class Scripted(Perfect, HearsGrants):
        def begin_slot(self, grant):
            heard.append(grant)

        def estimate_slot(self, y):
            return SlotEstimate(self.estimate, 1e9 * blind[len(heard) - 1])

    return Scripted


def test_blocks_are_repeated_and_counted_as_a_plain_loop_would():
    blind, heard = np.random.default_rng(0).random((14, 12)) < 0.6, []
    text = "code.n_tx=1 fec=ldpc fec.rate=0.1 channel=awgn snr=20 frames=14 warmup=1"
    link = slot_link(
        f"{text} link.transmissions=3 link.processes=2", tracker=scripted(blind, heard)
    )
    tally, blocks = link.simulate(0, 12), []
    for trial in range(12):
        for first in range(2):
            while first < 14:
                slots = range(first, min(first + 6, 14), 2)
                sent = next((n + 1 for n, t in enumerate(slots) if not blind[t, trial]), len(slots))
                assert [heard[t].repeats[0, trial] for t in slots[:sent]] == list(range(sent))
                if 1 <= first <= 9:
                    blocks.append((sent, blind[first, trial], blind[slots, trial].all()))
                first += 2 * sent
    sent, failed, lost = np.transpose(blocks)
    throughput = (1 - lost).sum() / sent.sum()
    expected = {"bler": failed.mean(), "residual_bler": lost.mean(), "throughput": throughput}
    expected["goodput"] = throughput * link.transport.payload_bits / (14 * 24)
    assert {name: tally.samples[name].mean for name in expected} == pytest.approx(expected)
    assert tally.samples["bler"].total * tally.units == failed.sum()


def test_a_tracker_can_ask_what_earlier_transmissions_said():
    heard, text = [], "code.n_tx=1 n_rx=1 fec=ldpc fec.rate=0.2 channel=awgn snr=-6 frames=2"
    tracker = scripted(np.zeros((2, 8)), heard)
    tape, _ = recorded(
        slot_link(f"{text} link.transmissions=2 link.processes=1", tracker=tracker), 8
    )
    assert not heard[0].prior().any() and heard[1].repeats.all()
    prior = heard[1].prior()[:, 0, 0]  # of the real parts' signs
    sent = np.moveaxis(tape["x"][:, 14:, 0, 0][:, ~tape["pilot"][14:, 0]], 0, -1).real
    said = abs(prior) > 0.1
    assert np.mean((prior * sent)[said] > 0) > 0.5 + 4 * 0.5 / math.sqrt(said.sum())


def test_without_harq_its_columns_follow_from_bler():
    tally = slot_link("fec=ldpc snr=6 frames=3").simulate(0, 8)
    bler = per_trial(tally, "bler")
    assert 0 < bler.mean() < 1 and np.array_equal(per_trial(tally, "residual_bler"), bler)
    assert per_trial(tally, "throughput") == pytest.approx(1 - bler)


EVERYTHING = (
    "fec=ldpc link.transmissions=2 link.processes=2 link.users=2 code.n_tx=1 n_rx=4 frames=6 "
    "link.powers=[2,-2] link.speeds=[3,20] link.interferers=1 link.inr=5 detector=irc"
)


@pytest.mark.parametrize("text", ["tracker=ls", "tracker=kalman fec.mcs=adaptive"])
@pytest.mark.slow
def test_a_trial_is_the_same_in_any_batch_and_with_shared_draws(text):
    link, shared = slot_link(f"{EVERYTHING} snr=0 {text}"), SharedDraws()
    whole, part = link.simulate(0, 9), link.simulate(4, 3)
    slot_link(f"{EVERYTHING} snr=9 tracker=perfect").simulate(0, 9, shared=shared)
    again = link.simulate(0, 9, shared=shared)
    for metric in whole.samples:
        assert per_trial(part, metric) == pytest.approx(per_trial(whole, metric)[4:7]), metric
        assert np.array_equal(per_trial(again, metric), per_trial(whole, metric)), metric


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_every_kind_of_tracker_runs_on_all_of_it():
    text = f"{EVERYTHING} snr=20 trials=4 fec.mcs=adaptive warmup=2 tracker="
    trackers = "perfect,ls,mmse2d,hold,omp,hbkf,lms,adaptive_kalman"
    found = [table(text + trackers), table(f"{text}kalman tracker.decisions=hard,soft,decoded")]
    for rows in found:
        assert (rows.mse < 0.1).all() and (rows.mcs_mean > 9).all() and (rows.goodput > 1).all()


@pytest.mark.slow
def test_the_worst_trial_of_a_ratio_is_traced():
    words = f"link=nr link.prbs=2 {FADED} link.processes=1 frames=8 trials=12 n_jobs=1"
    sample = slot_link(words).simulate(0, 12).samples["bler"]
    found = mimoexp.trace(words, trials="worst", metric="bler")
    assert found.trial.item() == np.argmax(sample.bin_totals / sample.bin_counts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("link.transmissions=2 frames=9", "needs a code"),
        ("link.transmissions=5", "from 1 to 4"),
        ("fec=ldpc link.transmissions=4 frames=25 warmup=1", "frames=26 or more"),
        ("link.users=3", "6 layers in all"),
        ("link.users=2 link.powers=[0]", "one value for each user"),
        ("link.users=2 link.speeds=[1,2] channel=awgn", "a channel that has a speed"),
        ("link.speeds=[9000]", "link.speeds"),
        ("channel.max_doppler=100 channel.speed=3", "Set only one"),
        ("fec=ldpc fec.mcs=adaptive", "first feedback"),
        ("fec=ldpc fec.mcs=adaptive frames=9 modulation=16qam", "chooses each block's modulation"),
        ("fec=ldpc fec.mcs=adaptive frames=9 fec.rate=0.3", "chooses each block's rate"),
        ("fec=ldpc fec.mcs=adaptive frames=9 ebno=3", "Set snr"),
        ("fec=ldpc fec.mcs=adaptive frames=9 link.users=2 detector=ml", "linear detector"),
    ],
)
@pytest.mark.slow
def test_what_cannot_work_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        slot_link(text)


@pytest.mark.parametrize("words", ["link=auto detector=irc", "fec=ldpc fec.mcs=adaptive"])
def test_the_other_links_point_to_the_slot(words):
    with pytest.raises(ValueError, match="link=nr"):
        mimoexp.run(words, track=False)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("link.processes=4", "link.processes"),
        ("link.inr=3", "link.inr"),
        ("link.speeds=[3] channel.speed=60", "link.speeds"),
        ("fec=ldpc fec.mcs=adaptive frames=20", "warmup=8"),
    ],
)
@pytest.mark.slow
def test_an_idle_or_misleading_setting_is_pointed_out(text, key):
    assert [key in each for each in slot_link(text).warnings] == [True]
