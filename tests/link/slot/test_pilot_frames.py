from dataclasses import dataclass

import numpy as np
import pytest
from link.slot.slots import per_trial, recorded, slot_link
from scipy.special import j0
from support import assert_mean

from mimoexp.trackers import Ls, Tracker


@dataclass
class Inverse(Tracker):
    needs_pilot_grid, decisions = True, "none"

    def update(self, y, x):
        x = self.problem.subcarriers.pilot_regressor
        self.estimate = np.linalg.pinv(x.T, 1e-7) @ y


@pytest.mark.parametrize("layers", [1, 2, 3, 4])
@pytest.mark.slow
def test_without_noise_the_taps_give_each_layers_response_on_every_symbol(layers):
    text = f"link.prbs=17 code.n_tx={layers} n_rx=4 channel.speed=0 link.cfo=700 snr=150 frames=2"
    tape, _ = recorded(slot_link(text, tracker=Inverse), 2)
    assert abs(tape["h"] - tape["estimate"]).max() < 1e-3


def test_a_step_is_the_mean_gap_between_dmrs_symbols():
    link = slot_link("tracker=hbkf channel.speed=120")
    assert link.problem.correlation == pytest.approx(j0(2 * np.pi * 389.16 * 0.5e-3 / 2), 1e-4)


@pytest.mark.slow
def test_the_error_between_dmrs_symbols_is_that_of_holding_the_nearest():
    tape, _ = recorded(slot_link("link.prbs=6 channel.speed=120 snr=150", tracker=Inverse), 300)
    errors = np.mean(abs(tape["h"] - tape["estimate"]) ** 2, axis=(2, 3, 4))
    for symbol, lag in [(0, 2), (6, 4), (7, 4), (12, 1)]:
        assert_mean(errors[:, symbol], 2 - 2 * j0(2 * np.pi * 389.16 * lag * 0.5e-3 / 14))


@pytest.mark.slow
@pytest.mark.parametrize(
    "tracker", ["hbkf", "hbkf_conventional", "pooled_hbkf", "sbl", "focuss", "omp"]
)
def test_a_sparse_tracker_beats_least_squares_on_a_slow_channel(tracker):
    text = "link.prbs=6 channel.speed=3 snr=15 frames=2"
    sparse, plain = (
        per_trial(slot_link(f"{text} tracker={each}").simulate(0, 8), "mse")
        for each in (tracker, "ls")
    )
    gain = plain - sparse
    assert gain.mean() > 3 * gain.std(ddof=1) / np.sqrt(len(gain))


def test_a_tracker_that_wants_more_than_the_pilots_is_refused():
    class Directed(Inverse):
        decisions = "hard"

    with pytest.raises(ValueError, match="only the DM-RS"):
        slot_link("", tracker=Directed)


def test_a_new_update_is_not_bypassed_by_a_parents_smoother():
    class Deaf(Ls):
        def update(self, y, x):
            self.estimate = np.zeros_like(self.estimate)

    assert slot_link("", tracker=Deaf).simulate(0, 2).samples["nmse"].mean == pytest.approx(1)
