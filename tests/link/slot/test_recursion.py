from dataclasses import dataclass

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link, table
from support import assert_mean

from mimoexp.link.slot.regression import DelayBasis
from mimoexp.trackers import SlotEstimate, Tracker

RECURSIVE = "hold,lms,rls,sew_rls,off_rls,vff_rls,kalman,adaptive_kalman"


@dataclass
class Nlms(Tracker):
    """Written for a flat channel."""

    decisions: str = "hard"

    def update(self, y, x):
        error = y - np.einsum("rst,sct->rct", self.estimate, x)
        energy = np.sum(abs(x) ** 2, axis=(0, 1)) + 1e-12
        self.estimate += np.einsum("rct,sct->rst", error, x.conj()) / energy


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:tracker.decisions")
@pytest.mark.parametrize("decisions", ["hard", "soft", "decoded"])
def test_every_recursive_tracker_and_a_users_own_keep_lock(decisions):
    text = f"fec=ldpc n_rx=4 snr=20 channel.speed=10 frames=2 trials=4 tracker={RECURSIVE}"
    found = table(f"{text} tracker.decisions={decisions}", tracker=Nlms)
    assert len(found) == 9 and (found.mse < 0.01).all() and (found.bler == 0).all()


def test_sub_bands_cover_a_wide_allocation():
    link = slot_link("link.prbs=29 tracker=kalman channel.speed=0 snr=40 channel.delay_spread=200")
    tape, _ = recorded(link, 2)
    assert link.basis.bands.count == 3
    # By the last symbol the data has reached every subcarrier, the edges of the sub-bands too.
    errors = abs(tape["h"] - tape["estimate"])[:, -1] ** 2
    assert np.mean(errors, axis=(0, 1, 2)).max() < 3e-3


@pytest.mark.slow
def test_a_matched_kalman_filter_knows_its_error():
    text = "channel.fading=ar1 channel.speed=300 tracker=kalman tracker.prior=genie snr=5"
    link = slot_link(f"{text} tracker.decisions=none training.symbols=[0,7]")
    tracker, _ = link.fresh_receiver(1)
    pilots = link.slot.pilots[0][..., None]
    tracker.predict()
    tracker.update(np.zeros((2, 24, 1), complex), link.basis.regressor(pilots))
    tracker.predict()
    tape, _ = recorded(link, 1500)
    measured = np.mean(abs(tape["h"] - tape["estimate"])[:, 1] ** 2, axis=(1, 2)).T
    assert_mean(measured, link.basis.error(tracker.error_covariance())[:, 0])


def test_the_spread_columns_complete_the_mean_of_x_x():
    basis, rng = DelayBasis(slot_link("").slot), np.random.default_rng(0)
    variances = rng.random((2, 24, 1))
    expected = 0
    for layer in range(2):
        x = basis.regressor(np.sqrt(variances) * np.eye(2)[layer, :, None, None])[..., 0]
        expected = expected + x @ x.conj().T
    spread = basis.spread(variances)[..., 0]
    assert np.allclose(spread @ spread.conj().T, expected)


@pytest.mark.slow
def test_the_decoders_decisions_beat_the_detectors():
    # At this rate the decoder succeeds although many of the detector's symbols are wrong.
    text = "link.prbs=4 fec=ldpc fec.rate=0.25 modulation=16qam snr=11 tracker=off_rls"
    text += " frames=5 warmup=1"
    hard, decoded = (
        per_trial(slot_link(f"{text} tracker.decisions={each}").simulate(0, 64), "mse")
        for each in ("hard", "decoded")
    )
    gain = hard - decoded
    assert gain.mean() > 3 * gain.std(ddof=1) / 8


def test_a_delay_beyond_the_window_is_pointed_out():
    text = "link.prbs=12 tracker=rls channel.delay_spread=1000"
    assert "link.delay_window" in slot_link(text).warnings[0]
    assert not slot_link(f"{text} link.delay_window=3.3").warnings


def test_a_users_smoother_hears_the_decoder():
    heard = {}

    class Listener(Tracker):
        oracle, decodings_per_slot = True, 2

        def reveal(self, channel):
            self.truth = channel

        def estimate_slot(self, y):
            # Useless in odd trials, at first.
            return SlotEstimate(self.truth * np.resize([1, -1], y.shape[-1]))

        def refine_slot(self, prior, trials):
            heard["failed"], heard["prior"] = list(trials), prior.shape
            return SlotEstimate(self.truth[..., trials] * np.where(trials == 1, 1, -1))

        def finish_slot(self, x, passed):
            heard["x"], heard["passed"] = x, list(passed)

    tape, tally = recorded(slot_link("fec=ldpc snr=30", tracker=Listener), 4)
    assert (heard["failed"], heard["prior"]) == ([1, 3], (12, 2, 2, 24, 2))
    assert heard["passed"] == [True, True, True, False]
    assert list(per_trial(tally, "bler")) == [0, 0, 0, 1] and per_trial(tally, "mse")[1] == 0
    sent = np.moveaxis(tape["x"][:, :, :, 0], 0, -1)
    sent[~tape["pilot"][:, 0], ..., 3] = 0
    assert np.array_equal(heard["x"], sent)


@pytest.mark.parametrize("tracker", ["kalman", "adaptive_kalman"])
def test_the_symbols_before_the_first_dmrs_are_turned_back_by_the_offset(tracker):
    text = f"tracker={tracker} channel.speed=0 snr=40 link.cfo=900 training.symbols=[5]"
    tape, _ = recorded(slot_link(text), 2)
    errors = np.mean(abs(tape["h"] - tape["estimate"]) ** 2, axis=(0, 2, 3, 4))
    assert errors[:5] == pytest.approx(errors[5])
