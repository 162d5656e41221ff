import numpy as np
import pytest
from link.slot.slots import modem_of, per_trial, slot_link
from support import assert_mean

from mimoexp.link.slot.scatter import understatement


def factors(modulation, noise, stated, trials=400):
    link, rng = slot_link(f"modulation={modulation}"), np.random.default_rng(0)
    signal, modem = link.signal, modem_of(link, trials)
    h, w = (
        rng.normal(size=(*shape, 24, trials, 2)) @ [1, 1j] / np.sqrt(2) for shape in [(4, 2), (4,)]
    )
    x = signal.scale * rng.choice(signal.constellation.points, (2, 24, trials))
    y = np.sum(h * x, axis=1) + np.sqrt(noise) * w
    return understatement(
        modem, y.reshape(4, 1, -1), h.reshape(4, 2, -1), np.full((24, trials), stated)
    )


@pytest.mark.parametrize("noise", [1e-4, 0.1, 3])
def test_a_noise_that_was_stated_rightly_is_left_alone(noise):
    assert (factors("16qam", noise, noise) == 1).all()


@pytest.mark.parametrize(("modulation", "noise"), [("qpsk", 1e-2), ("64qam", 1e-3)])
def test_the_true_noise_is_found_while_few_decisions_are_wrong(modulation, noise):
    assert_mean(1e-6 * factors(modulation, noise, 1e-6), noise)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    ["tracker=ls", "tracker=hold", "tracker=omp", "channel.speed=400 training.symbols=[2,11]"],
)
def test_less_noise_gives_no_more_block_errors_with_an_old_estimate(text):
    text += " training.symbols=[2]" * ("symbols" not in text)
    low, high = (
        per_trial(slot_link(f"fec=ldpc fec.mcs=13 {text} snr={snr}").simulate(0, 64), "bler")
        for snr in (25, 60)
    )
    assert low.mean() < 0.7 and (high - low).mean() <= 2 * (high - low).std() / 8
