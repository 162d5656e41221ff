"""The loop runs each part's own methods, so the equations in a part's file are those in force."""

import numpy as np
import pytest

from mimoexp.channels import Ar1
from mimoexp.codes import Multiplex
from mimoexp.detectors import MaximumLikelihood, Mmse, ZeroForcing
from mimoexp.link import make_link
from mimoexp.trackers import Hold, Kalman, Lms, Perfect, Rls
from mimoexp.training import Periodic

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


@pytest.mark.parametrize(
    ("group", "part", "method", "per_frame"),
    [
        *(("tracker", kind, "update", 26) for kind in (Rls, Lms, Kalman)),
        *(("tracker", kind, "predict", 26) for kind in (Rls, Lms, Kalman, Hold)),
        ("tracker", Hold, "learn", 20),
        ("tracker", Perfect, "reveal", 26),
        *(("detector", kind, "decide", 20) for kind in (Mmse, ZeroForcing, MaximumLikelihood)),
    ],
)
def test_an_edit_to_a_built_in_part_reaches_every_step(group, part, method, per_frame, monkeypatch):
    calls, original = [], getattr(part, method)

    def edited(self, *arguments):
        calls.append(method)
        return original(self, *arguments)

    link = make_link(**USUAL | {group: part()})
    monkeypatch.setattr(part, method, edited)
    link.simulate(0, 11)
    assert len(calls) == 3 * per_frame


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
