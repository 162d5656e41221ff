import numpy as np
import pytest
from link.slot.slots import per_trial, slot_link, table

from mimoexp.detectors import Mmse
from mimoexp.link.slot import scheduler
from mimoexp.link.slot.adaptation import OuterLoop, threshold
from mimoexp.link.slot.modem import Modem

ADAPTIVE = "fec=ldpc fec.mcs=adaptive code.n_tx=1"


@pytest.mark.parametrize("mcs", [2, 15, 26])
@pytest.mark.slow
def test_a_threshold_is_within_half_a_decibel_of_a_tenth_of_block_errors(mcs):
    snr = threshold(slot_link(f"{ADAPTIVE} frames=9").schemes[mcs])
    text = f"code.n_tx=1 n_rx=1 channel=awgn tracker=perfect fec=ldpc fec.mcs={mcs} trials=200"
    below, above = table(f"{text} snr={snr - 0.5},{snr + 0.5}").itertuples()
    assert below.bler_low > 0.1 > above.bler_high


@pytest.mark.parametrize("transmissions", [1, 2])
@pytest.mark.slow
def test_the_share_of_nacks_follows_from_the_offset(transmissions, monkeypatch):
    loops = []

    class Watched(OuterLoop):
        answers = nacks = 0

        def hear(self, delivered, first):
            super().hear(delivered, first)
            self.answers, self.nacks = self.answers + first, self.nacks + (first & ~delivered)
            loops.append(self)

    monkeypatch.setattr(scheduler, "OuterLoop", Watched)
    text = f"{ADAPTIVE} link.users=2 n_rx=4 frames=60 link.processes=2 snr=10"
    slot_link(f"{text} link.transmissions={transmissions}").simulate(0, 8)
    assert len(set(loops)) == 2
    for loop in set(loops):
        assert loop.nacks.all()
        assert loop.nacks / loop.answers == pytest.approx(0.1 + 0.9 * loop.offset / loop.answers)


def test_feedback_takes_effect_after_the_processes_and_follows_the_true_sinr():
    text = f"{ADAPTIVE} channel=awgn n_rx=2 tracker=perfect snr=7 link.processes=3 frames=4"
    link = slot_link(text)
    sinr = 7 + 10 * np.log10(2) + 1 / 9  # two antennas, and one ACK
    highest = max(each.mcs for each in link.schemes if threshold(each) <= sinr)
    assert highest > 9 and (per_trial(link.simulate(0, 2), "mcs_mean") == highest / 4).all()


@pytest.mark.slow
def test_the_mcs_rises_with_the_snr_and_beats_every_fixed_one_that_is_as_reliable():
    text = "code.n_tx=1 fec=ldpc channel.speed=1 frames=60 warmup=20 trials=24"
    low, adaptive = table(f"{text} fec.mcs=adaptive snr=4,12").itertuples()
    assert low.mcs_mean_high < adaptive.mcs_mean_low
    fixed = table(f"{text} frames=1 warmup=0 trials=200 snr=12 fec.mcs=range(6,18)")
    assert fixed.bler.iloc[-1] > 0.1 > fixed.bler.iloc[0]
    assert adaptive.goodput_low > fixed.goodput[fixed.bler <= 0.1].max()


def test_users_of_different_modulations_each_get_their_own_llrs():
    rng, detectors = np.random.default_rng(0), {}
    for bits, name in {2: "qpsk", 4: "16qam"}.items():
        detectors[bits] = Mmse()
        detectors[bits].start(slot_link(f"modulation={name}").signal, 0.1)
    y, h = (rng.normal(size=(2, columns, 6, 2)) @ [1, 1j] for columns in (1, 2))
    bits, noise = np.array([[2, 2, 4], [2, 4, 4]]), np.full(6, 0.1)
    found = Modem(detectors, bits).llrs(y, h, noise)
    for layer, cell in np.ndindex(2, 6):
        own = bits[layer, cell % 3]
        expected = detectors[own].llrs(y, h, noise)[layer, :, cell]
        assert found[layer, :, cell] == pytest.approx([*expected, *[0] * (4 - own)])
