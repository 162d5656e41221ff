"""turbo_kalman in the closed loop: users, HARQ, interference and link adaptation."""

import numpy as np
import pytest
from link.slot.slots import per_trial, slot_link, table

from mimoexp.trackers import TurboKalman

TURBO = "tracker=turbo_kalman fec=ldpc link.prbs=4 channel.delay_spread=300 n_rx=4"
USERS = f"{TURBO} code.n_tx=1 link.users=2 modulation=16qam"

pytestmark = pytest.mark.slow


def test_it_learns_each_users_doppler_apart():
    row = table(f"{USERS} link.speeds=[3,350] snr=12 frames=10 trials=4").iloc[0]
    assert row.doppler_spread_estimate_user0 < 150
    assert row.doppler_spread_estimate_user1 == pytest.approx(1135 / np.sqrt(2), rel=0.2)


@pytest.mark.parametrize("powers", [[30, 0], [-40, -40]])
def test_it_learns_each_users_power_from_the_first_slot(powers):
    text = f"{USERS} link.powers={powers} snr={14 - powers[1]} frames=4".replace(", ", ",")
    assert slot_link(text).simulate(0, 4).samples["bler"].total == 0


def test_a_user_that_has_passed_is_taken_as_known():
    """The weak user never passes, so only the retries can use the strong one's bits."""
    text = f"{USERS} link.powers=[0,-12] link.speeds=[350,350] snr=7 frames=6 warmup=3"
    retried, once = (
        slot_link(f"{text} {each}").simulate(0, 4) for each in ("", "tracker.decodings=1")
    )
    assert retried.samples["bler_user1"].mean == 1 and retried.samples["bler_user0"].mean < 0.3
    assert np.all(per_trial(retried, "mse_user0") < per_trial(once, "mse_user0"))


def test_with_two_antennas_it_still_nulls_the_interferer():
    text = f"{TURBO} modulation=16qam link.interferers=1 link.inr=10 detector=irc snr=12"
    text = text.replace("n_rx=4", "n_rx=2 code.n_tx=1 channel.speed=30 frames=8 warmup=4")
    ours, theirs = (
        per_trial(slot_link(f"{text} {each}").simulate(0, 4), "raw_ber")
        for each in ("", "tracker=ls")
    )
    assert ours.mean() < theirs.mean()


class Forgetful(TurboKalman):
    def begin_slot(self, grant):
        super().begin_slot(grant._replace(repeats=0 * grant.repeats))


def test_a_repeated_block_guides_the_first_sweep():
    text = "fec=ldpc link.prbs=4 n_rx=4 modulation=16qam snr=5 channel.speed=350 frames=8"
    text += " link.transmissions=2 link.processes=1"
    guided, blind = (
        per_trial(slot_link(text, tracker=each(decodings=1)).simulate(0, 4), "mse")
        for each in (TurboKalman, Forgetful)
    )
    assert np.all(guided < blind)


def test_it_nulls_an_interferer_and_does_not_take_it_for_a_fast_channel():
    text = f"{TURBO} modulation=16qam link.interferers=1 link.inr=10 detector=irc snr=10"
    text += " channel.speed=30 frames=9 warmup=5 trials=4"
    ours, theirs = (table(f"{text} {each}").iloc[0] for each in ("", "tracker=ls"))
    assert ours.doppler_spread_estimate < 250  # 69 Hz in truth, and 1,200 Hz at the start
    assert ours.noise_estimate == pytest.approx(1.1, rel=0.3)
    assert ours.raw_ber < 0.7 * theirs.raw_ber


def test_it_follows_the_modulation_of_each_user_under_link_adaptation():
    text = f"{TURBO} code.n_tx=1 link.users=2 link.powers=[12,0] fec.mcs=adaptive snr=2"
    text += " link.processes=1 channel.speed=200 frames=12 warmup=4"
    swept, unswept = (
        slot_link(f"{text} tracker.decodings=1 {each}").simulate(0, 3).samples
        for each in ("", "tracker.sweep=false")
    )
    assert swept["mcs_mean_user0"].mean > 16 > swept["mcs_mean_user1"].mean
    for user in range(2):
        assert swept[f"mse_user{user}"].mean < 0.8 * unswept[f"mse_user{user}"].mean


def test_a_trial_does_not_depend_on_its_batch():
    link = slot_link(f"{USERS} link.interferers=1 link.inr=-3 detector=irc snr=6 frames=3")
    alone = [per_trial(link.simulate(trial, 1), "mse")[0] for trial in range(4)]
    assert np.allclose(per_trial(link.simulate(0, 4), "mse"), alone, rtol=1e-12, atol=0)


@pytest.mark.parametrize("n_rx", [1, 17])
def test_it_runs_with_an_interferer_whose_covariance_it_cannot_track(n_rx):
    text = "tracker=turbo_kalman fec=ldpc code.n_tx=1 link.interferers=1 detector=irc snr=12"
    assert slot_link(f"{text} n_rx={n_rx} frames=2").simulate(0, 2).samples["mse"].mean < 0.1


@pytest.mark.filterwarnings("ignore:.*finish_slot")
def test_a_subclass_still_hears_finish_slot():
    heard = []

    class Listener(TurboKalman):
        def finish_slot(self, x, passed):
            heard.append(passed.shape)
            super().finish_slot(x, passed)

    slot_link("fec=ldpc frames=2", tracker=Listener).simulate(0, 3)
    assert heard == [(3,), (3,)]
