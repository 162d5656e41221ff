"""The columns and learning curves of every link, worked out again from its recorded signals."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from by_hand import assert_column, assert_learning_curve, gray_bits

from mimoexp import Results
from mimoexp.fec import Codec, Decoded, Fec
from mimoexp.link.scoreboard import Scoreboard
from mimoexp.link.tape import Tape
from mimoexp.results import Result, Run
from mimoexp.results.intervals import estimate as interval
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Tracker

TRIALS = 37
COMMON = {"code": "multiplex", "code.n_tx": 2, "n_rx": 3, "detector": "zf", "modulation": "16qam"}
COMMON |= {"frames": 3, "warmup": 1, "trials": TRIALS}
# Each link's settings, and the number of its channel uses and data vectors per frame.
LINKS = {
    "flat": ({"training.pilots": 2, "training.data": 9}, 11, 9),
    "ofdm": ({"channel": "vehA", "training.codewords": 2, "training.pilots": 32}, 128, 64),
    "slot": ({"link": "nr", "link.prbs": 1, "training.symbols": [[0, 7]]}, 168, 144),
}


def record(link, **settings):
    """The row of the table, the learning curves, and arrays of (trial, step, subcarrier, ., .)."""
    run = make_plan(COMMON | LINKS[link][0] | settings).runs[0]
    built = run.link.open()
    tape = Tape(TRIALS, built.steps)
    tally = built.simulate(0, TRIALS, tape)
    arrays = {name: tape.arrays[name] for name in ("h", "estimate", "x", "y", "pilot")}
    if link == "flat":
        arrays = {name: each[..., None] for name, each in arrays.items()}
    pilot = arrays.pop("pilot")
    arrays = {name: np.moveaxis(each, -1, 2) for name, each in arrays.items()}
    row = Results([Run(Result(run.config, tally, 0.0, "count"))]).table.iloc[0]
    return row, tally.curves, arrays | {"pilot": pilot}


def by_frame(values, steps):
    """(trial, step) to the mean over the chosen steps of each frame that counts."""
    return values[:, steps].reshape(TRIALS, 3, -1).mean(axis=2)[:, 1:]


@pytest.mark.parametrize(("link", "snr"), [("flat", 14), ("ofdm", 11), ("slot", 11)])
def test_uncoded_columns(link, snr):
    row, curves, signals = record(link, tracker="rls", snr=snr)
    h, estimate, x, y, pilot = signals.values()
    _, uses, vectors = LINKS[link]
    data = np.flatnonzero(~pilot.all(axis=1))
    cells = ~pilot[data[0]]

    def at_data(array):
        return array[:, data][:, :, cells]

    equalised = np.linalg.pinv(at_data(estimate)) @ at_data(y)
    # Two antennas share the power. Axes: bit, trial, step, subcarrier, antenna, time slot.
    wrong = gray_bits(math.sqrt(2) * equalised, 4) != gray_bits(math.sqrt(2) * at_data(x), 4)
    ber = np.zeros((TRIALS, len(pilot)))
    ser, wrong_vectors = ber.copy(), ber.copy()
    ber[:, data] = wrong.mean(axis=(0, 3, 4, 5))
    ser[:, data] = wrong.any(axis=0).mean(axis=(2, 3, 4))
    wrong_vectors[:, data] = wrong.any(axis=(0, 4)).mean(axis=(2, 3))
    mse = np.mean(abs(h - estimate) ** 2, axis=(2, 3, 4))
    nmse = mse / np.mean(abs(h) ** 2, axis=(2, 3, 4))

    assert 0 < ber.mean() < ser.mean() < wrong_vectors.mean()
    for name, values in {"ber": ber, "ser": ser, "mse": mse, "nmse": nmse}.items():
        assert_column(row, name, by_frame(values, data).mean(axis=1))
    good = 1 - by_frame(wrong_vectors, data).mean(axis=1)
    assert_column(row, "goodput", good * vectors * 8 / uses)
    assert_learning_curve(curves["mse"], mse.T)
    assert_learning_curve(curves["nmse"], nmse.T)
    assert_learning_curve(curves["ber"], ber.T[data], data)
    assert_column(row, "raw_ber", by_frame(ber, data).mean(axis=1))
    assert_learning_curve(curves["raw_ber"], ber.T[data], data)
    if link != "flat":
        slipped = ((by_frame(mse, data) > 0.25) & (by_frame(wrong_vectors, data) > 0.25)).any(1)
        assert 1 < slipped.sum() < TRIALS - 1
        assert_column(row, "slips", slipped)
        assert_column(row, "mse_locked", by_frame(mse, data).mean(axis=1)[~slipped])


@pytest.mark.parametrize(("snr", "limit"), [(30, 0.25), (0, 2.0)])
def test_a_frame_slips_if_both_its_decisions_and_its_estimate_are_bad(snr, limit):
    settings = {"channel": "vehA", "code": "alamouti", "n_rx": 1, "frames": 1, "snr": snr}
    scores = Scoreboard(make_plan(settings).runs[0].link.open(), 4, np.array([True]))
    wrong = np.array([4, 5, 5, 16])  # of 16 codewords, in each trial
    mse = limit * np.array([9, 1.01, 0.99, 0])
    truth = np.ones((2, 1, 4), complex)
    scores.estimate(0, truth, truth + np.sqrt(mse))
    scores.decisions(np.array([0]), np.tile(np.arange(16)[:, None] < wrong, (1, 2, 1, 1)))
    scores.end_frame()
    assert scores.tally(0, {}).samples["slips"].bin_totals.tolist() == [0, 1, 0, 0]


BLOCKS = []  # for each frame: the payload, the coded bits, the detector's bits and the decoder's


@dataclass
class ThreeCopies(Codec):
    payload_bits: int

    def encode(self, payload):
        BLOCKS.append([payload, np.tile(payload, (3, 1))])
        return BLOCKS[-1][1]

    def decode(self, llrs, soft=False):
        payload = (llrs.reshape(3, self.payload_bits, -1).sum(axis=0) < 0).astype(np.uint8)
        next(block for block in BLOCKS if len(block) == 2).extend([llrs < 0, payload])
        return Decoded(payload, np.ones(llrs.shape[-1], bool))  # its own verdict must not count


@dataclass
class Repetition(Fec):
    def codec(self, coded_bits, bits_per_symbol, layers):
        return ThreeCopies(coded_bits // 3)


@pytest.mark.parametrize(("link", "snr"), [("flat", 8), ("ofdm", 15), ("slot", 13)])
def test_coded_columns(link, snr):
    _, uses, vectors = LINKS[link]
    more = {"training.codewords": 4} if link == "ofdm" else {}  # so that three divides the bits
    uses, vectors = (256, 192) if more else (uses, vectors)
    BLOCKS.clear()
    row, curves, signals = record(link, tracker="perfect", snr=snr, fec=Repetition, **more)
    payload, coded, raw, decoded = (np.array(each) for each in zip(*BLOCKS, strict=True))
    ber, raw_ber = np.mean(payload != decoded, axis=1), np.mean(coded != raw, axis=1)

    assert coded.shape == (3, vectors * 8, TRIALS) and 0.1 < np.mean(ber > 0) < 0.9
    assert_column(row, "ber", ber[1:].mean(axis=0))
    assert_column(row, "raw_ber", raw_ber[1:].mean(axis=0))
    assert_column(row, "bler", (ber[1:] > 0).mean(axis=0))
    assert_column(row, "goodput", (ber[1:] == 0).mean(axis=0) * payload.shape[1] / uses)
    data = np.flatnonzero(~signals["pilot"].all(axis=1))
    assert_learning_curve(curves["ber"], np.repeat(ber, len(data) // 3, axis=0), data)
    assert curves["raw_ber"].mean[data].mean() == pytest.approx(raw_ber.mean())


@pytest.mark.parametrize("fec", ["none", "ldpc"])
@pytest.mark.parametrize("tracker", ["perfect", "kalman"])
@pytest.mark.parametrize("link", LINKS)
def test_every_link_has_the_same_columns(link, tracker, fec):
    """The other tests here hold their values to one definition each."""
    settings = {"tracker": tracker, "fec": fec, "snr": 60, "channel.doppler": 0}
    tally = make_plan(COMMON | LINKS[link][0] | settings).runs[0].link.open().simulate(0, 3)
    curves = {"mse", "nmse", "ber", "raw_ber"} | ({"bler"} if fec == "ldpc" else set())
    assert tally.curves.keys() == curves
    others = {"ser", "goodput", "slips", "mse_locked", "diverged"}
    assert tally.samples.keys() - {"throughput", "residual_bler"} == curves | others  # HARQ's
    assert tally.decision_directed == (tracker == "kalman")
    if tracker == "perfect":  # with no errors, goodput is at its peak and still uncertain
        goodput = tally.samples["goodput"]
        assert tally.samples["ber"].total == 0
        assert goodput.mean == pytest.approx(goodput.peak)
        assert interval("goodput", goodput).low < 0.9 * goodput.peak


@dataclass
class Exploding(Tracker):
    """Its estimate is about zero, except in the last step of the warm-up of two trials."""

    last: int = 1
    decisions = "none"

    def start(self, problem, trials):
        super().start(problem, trials)
        self.steps = 0

    def predict(self):
        self.steps += 1
        self.estimate = np.full_like(self.estimate, 1e-3)
        if self.steps == self.last:
            self.estimate[..., :2] = 1e8

    def update(self, y, x):
        pass


@pytest.mark.parametrize(("link", "last"), [("flat", 11), ("ofdm", 1), ("slot", 14)])
def test_a_trial_stays_diverged(link, last):
    row, curves, signals = record(link, tracker=Exploding(last))
    mse = np.mean(abs(signals["h"] - signals["estimate"]) ** 2, axis=(2, 3, 4))
    data = np.flatnonzero(~signals["pilot"].all(axis=1))
    assert_column(row, "diverged", np.arange(TRIALS) < 2)
    assert_column(row, "mse", by_frame(mse, data).mean(axis=1)[2:])
    mse[:2, last - 1 :] = np.nan
    assert curves["mse"].mean == pytest.approx(np.nanmean(mse, axis=0))
    assert curves["nmse"].count[-1] == TRIALS - 2
    # It does not learn from its decisions, so it has no lock to lose.
    assert row["mse_locked"] == row["mse"]
