from dataclasses import dataclass

import numpy as np
import pytest

from mimoexp.channels import Ar1
from mimoexp.codes import G3, Alamouti, Differential, Multiplex
from mimoexp.detectors import MaximumLikelihood, Mmse, ZeroForcing
from mimoexp.fec import Ldpc
from mimoexp.link import make_link
from mimoexp.link.single_carrier import batch
from mimoexp.trackers import Hold, Kalman, Lms, Perfect, Rls
from mimoexp.training import Hybrid, Periodic

USUAL = {
    "code": Multiplex(2),
    "channel": Ar1(0.02, rotation=0.01, tx_correlation=0.3),
    "training": Periodic(6, 20),
    "detector": Mmse(),
    "tracker": Rls(),
    "n_rx": 3,
    "frames": 3,
    "warmup": 1,
    "snr": 6,
}


class RefilledAr1(Ar1):
    def realise(self, draws, n_rx, n_tx, steps):
        same_array = np.empty((n_rx, n_tx, draws.trials), complex)
        for same_array[:] in super().realise(draws, n_rx, n_tx, steps):
            yield same_array


class Midambles(Periodic):
    """Pilots after one step of data, and data at both ends of the frame."""

    def layout(self):
        return [False] * 3 + [True] * 4 + [False] + [True] * 2 + [False] * 12


@pytest.mark.parametrize(
    "tracker",
    [
        Rls(0.8),
        Rls(reset=True),
        Kalman(prior="genie", p0=2),
        Lms(),
        Lms(0.1, normalise=False),
        Hold(),
        Perfect(),
    ],
)
@pytest.mark.parametrize(
    "change",
    [
        {},
        {"modulation": "16qam", "assume_snr": 12},
        {"detector": ZeroForcing(), "training": Hybrid(2, 20), "power": "symbol"},
        {"code": Alamouti(), "detector": MaximumLikelihood(), "modulation": "8psk"},
        {"code": Multiplex(3), "detector": MaximumLikelihood()},
        {"code": G3(), "modulation": "16qam"},
        {"training": Midambles()},
    ],
)
def test_it_gives_what_the_general_loop_gives(tracker, change, monkeypatch):
    link = make_link(**USUAL | change | {"tracker": tracker})
    assert batch.Batch(link, 0, 11).fused
    fused = link.simulate(0, 11)
    monkeypatch.setattr(batch, "can_fuse", lambda *_: False)
    general = link.simulate(0, 11)
    for name, sample in general.samples.items():
        np.testing.assert_allclose(fused.samples[name].bin_totals, sample.bin_totals, rtol=1e-9)
    for name, curve in general.curves.items():
        np.testing.assert_allclose(fused.curves[name].total, curve.total, rtol=1e-9)


def test_a_channel_may_yield_the_same_array_at_each_step():
    fresh, refilled = (
        make_link(**USUAL | {"channel": kind(0.02)}).simulate(0, 11) for kind in (Ar1, RefilledAr1)
    )
    np.testing.assert_array_equal(refilled.curves["mse"].total, fresh.curves["mse"].total)


def test_a_block_with_too_few_ports_is_refused_before_the_kernel_reads_it():
    class TwoPortsOfFour(Multiplex):
        antennas = 4

    change = {"code": TwoPortsOfFour(2), "training": Periodic(0, 16), "n_rx": 4}
    with pytest.raises(ValueError, match="expected an array of shape"):
        make_link(**USUAL | change).simulate(0, 11)


@dataclass
class MyRls(Rls):
    pass


@dataclass
class MyMmse(Mmse):
    pass


@pytest.mark.parametrize(
    "change",
    [
        {"tracker": MyRls()},
        {"detector": MyMmse()},
        {"tracker": Rls(decisions="soft")},
        {"tracker": Lms(decisions="genie")},
        {"tracker": Rls(form="non_sequential")},
        {"tracker": Kalman(order=2)},
        {"detector": MaximumLikelihood(), "modulation": "16qam"},
        {"code": Differential()},
        {"fec": Ldpc()},
    ],
)
def test_any_other_receiver_takes_the_general_loop(change):
    assert not batch.Batch(make_link(**USUAL | change), 0, 3).fused
