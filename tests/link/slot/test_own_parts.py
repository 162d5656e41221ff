"""A user's part on the slot gives the right numbers, or is told what is wrong with it."""

import threading
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from link.slot.slots import per_trial, slot_link, table

from mimoexp import IncompatibleError
from mimoexp.codes import Code
from mimoexp.fec import Codec, Decoded, Fec, Ldpc
from mimoexp.link.shared import SharedDraws
from mimoexp.trackers import Ls, Perfect, Rls, SlotEstimate


@pytest.mark.parametrize("matrix", [[[1, 1], [1, -1]], [[2, 0], [0, 2]], [[0, 1], [1, 0]]])
@pytest.mark.slow
def test_a_code_that_the_grid_would_bypass_is_refused(matrix):
    @dataclass
    class Precoded(Code):
        symbols = 2

        def block(self, s):
            return np.array(matrix) @ s[:, None]

    with pytest.raises(IncompatibleError, match="independent layers"):
        slot_link("", code=Precoded)


@dataclass
class Wasteful(Ls):
    def estimate_slot(self, y):
        estimate = super().estimate_slot(y)
        y[:] = 0
        return estimate


def test_a_smoother_may_write_to_what_was_received():
    mine, plain = slot_link("", tracker=Wasteful), slot_link("tracker=ls")
    np.testing.assert_array_equal(
        per_trial(mine.simulate(0, 4), "raw_ber"), per_trial(plain.simulate(0, 4), "raw_ber")
    )


@dataclass
class Biased(Perfect):
    def reveal(self, channel):
        channel += 0.1
        self.estimate = channel


def test_an_oracle_that_writes_to_the_channel_changes_neither_the_truth_nor_the_next_run():
    shared, plain = SharedDraws(), slot_link("tracker=ls")
    biased = slot_link("", tracker=Biased).simulate(0, 4, shared=shared)
    np.testing.assert_allclose(per_trial(biased, "mse"), 0.1**2)
    np.testing.assert_array_equal(
        per_trial(plain.simulate(0, 4, shared=shared), "mse"),
        per_trial(plain.simulate(0, 4), "mse"),
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda response: response, "must return mimoexp.trackers.SlotEstimate"),
        (lambda response: SlotEstimate(response, abs(response)), "error has shape"),
    ],
)
def test_a_wrong_estimate_of_the_slot_is_named(spoil, cause):
    @dataclass
    class Mistaken(Ls):
        def estimate_slot(self, y):
            return spoil(super().estimate_slot(y).response)

    with pytest.raises((TypeError, ValueError), match=cause):
        slot_link("", tracker=Mistaken).simulate(0, 2)


def test_a_tracker_that_cannot_be_copied_is_told_why_it_must_be():
    @dataclass
    class Locked(Rls):
        def start(self, problem, trials):
            super().start(problem, trials)
            self.lock = threading.Lock()

    link = slot_link("fec=ldpc tracker.decisions=decoded", tracker=Locked)
    with pytest.raises(TypeError, match="copies of the tracker, and Locked cannot be copied"):
        link.simulate(0, 2)


class Twice(Codec):
    """Sends every bit twice, and passes a block whose two copies agree."""

    def __init__(self, coded_bits, kind, rows):
        self.payload_bits, self.kind, self.rows = coded_bits // 2, kind, rows

    def encode(self, payload):
        return np.concatenate([payload, payload]).astype(self.kind)

    def decode(self, llrs, soft=False):
        first, second = np.split(llrs, 2)
        passed = np.all(first * second > 0, axis=0).astype(self.kind)
        payload = (first + second < 0).astype(self.kind)[: self.rows]
        return Decoded(payload, passed, np.concatenate([second, first]))


@dataclass
class Repetition(Fec):
    kind: str = "bool"
    rows: int | None = None

    def codec(self, coded_bits, bits_per_symbol, layers):
        return Twice(coded_bits, self.kind, self.rows)


@pytest.mark.slow
def test_a_codec_may_give_its_bits_and_verdicts_as_numbers():
    text = "tracker=kalman tracker.decisions=decoded snr=18 trials=8 fec.kind=bool,int,float"
    found = table(text, fec=Repetition)[["mse", "raw_ber", "ber"]].to_numpy()
    assert len(found) == 3
    np.testing.assert_array_equal(found[1:], found[[0, 0]])


def test_a_payload_of_the_wrong_shape_is_not_broadcast():
    with pytest.raises(ValueError, match=r"payload has shape \(1, 2\)"):
        slot_link("fec.rows=1", fec=Repetition).simulate(0, 2)


@pytest.mark.slow
def test_turbo_kalman_retries_with_a_codec_that_is_no_subclass():
    class Borrowed(Ldpc):
        def codec(self, *arguments):
            ours = super().codec(*arguments)
            names = ("payload_bits", "memory", "encode", "decode")
            return SimpleNamespace(**{name: getattr(ours, name) for name in names})

    text = "tracker=turbo_kalman snr=3 trials=4"
    expected = table(f"{text} fec=ldpc tracker.resume=false")
    assert expected.decodings[0] > 1
    assert table(text, fec=Borrowed).mse[0] == pytest.approx(expected.mse[0])
