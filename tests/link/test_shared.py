import tracemalloc
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

from mimoexp.channels import Jakes, Multipath
from mimoexp.codes import Alamouti, Differential, Multiplex
from mimoexp.detectors import Mmse
from mimoexp.fec import Ldpc
from mimoexp.link import make_link
from mimoexp.link.shared import SharedDraws, draws_key
from mimoexp.link.single_carrier import source
from mimoexp.trackers import Perfect, Rls
from mimoexp.training import Comb, Hybrid, Periodic

FLAT = {"channel": Jakes(0.01), "training": Periodic(4, 36)}
OFDM = {"channel": Multipath([0, 400], [0, -3], subcarriers=16, taps=4), "training": Comb(8)}


def link(**parts):
    return make_link(
        **{"code": Alamouti(), "detector": Mmse(), "tracker": Rls(), "frames": 2} | parts
    )


def numbers(tally):
    samples = [each.bin_totals for each in tally.samples.values()]
    return np.concatenate(samples + [each.total for each in tally.curves.values()])


@dataclass
class Vandal(Perfect):
    decisions = "genie"

    def reveal(self, channel):
        self.estimate = channel
        channel *= 0.5

    def update(self, y, x):
        y[:] = x[:] = 0


@dataclass
class Counted(Jakes):
    calls: ClassVar[list] = []

    def realise(self, *arguments):
        self.calls.append(1)
        return super().realise(*arguments)


@pytest.mark.parametrize("base", [FLAT, OFDM], ids=["flat", "ofdm"])
def test_sharing_changes_no_bit(base):
    changes = [
        {"tracker": Vandal()},
        {},
        {"tracker": Perfect()},
        {"snr": 3},
        {},
        {"modulation": "16qam"},
        {"power": "symbol"},
        {"code": Multiplex(2)},
        {"code": Multiplex(1)},
        {"code": Differential()},
        {"fec": Ldpc()},
    ]
    if base is FLAT:
        layouts = Periodic(8, 32), Periodic(4, 36, "random"), Periodic(4, 10), Hybrid(2, 34)
        changes += [{"training": each} for each in layouts]
    shared = SharedDraws()
    for first in (0, 5):
        for each in (link(**base | change) for change in changes):
            alone, together = each.simulate(first, 5), each.simulate(first, 5, shared=shared)
            np.testing.assert_array_equal(numbers(together), numbers(alone))


@pytest.mark.parametrize(("budget", "realised"), [(2**20, 1), (30_000, 1), (1000, 3)])
def test_fades_are_made_once_if_they_fit(budget, realised):
    Counted.calls.clear()
    shared = SharedDraws(budget)
    for snr in (0, 5, 10):
        link(**FLAT | {"channel": Counted(0.01), "snr": snr}).simulate(0, 5, shared=shared)
    assert len(Counted.calls) == realised


def test_the_key_tells_seeds_and_channels_apart_but_not_receivers():
    config = {"seed": 0, "snr": 3, "channel": {"doppler": 0.1}, "tracker": {"_name_": "rls"}}
    assert draws_key(config) == draws_key(config | {"snr": 4, "tracker": {"_name_": "lms"}})
    assert draws_key(config) == draws_key(dict(reversed(config.items())))
    shaping = {"seed": 1, "channel": {"doppler": 0.2}, "link": {"cfo": 9}, "n_rx": 3, "frames": 2}
    for key, value in shaping.items():
        assert draws_key(config) != draws_key(config | {key: value}), key
    assert draws_key({"link": {"a": 1, "b": 2}}) == draws_key({"link": {"b": 2, "a": 1}})


def test_what_is_kept_stays_within_the_budget():
    shared, made = SharedDraws(10), []

    def get(key, size, batch=(0, 5)):
        return list(shared.get(batch, key, size, lambda: iter([made.append(key)])))

    for key, size in [("a", 6), ("b", 5), ("c", 4)] * 2:
        get(key, size)
    assert made == ["a", "b", "c", "b"]
    shared.in_passing("c", 4), shared.in_passing("c", 4), get("c", 4)
    shared.in_passing("d", 4), get("d", 4), get("d", 4), get("c", 4), get("c", 4)
    get("a", 6, batch=(5, 5))
    assert made[4:] == ["d", "c", "c", "a"]


@pytest.mark.parametrize("change", [{}, {"fec": Ldpc()}, {"code": Differential()}])
def test_the_length_of_a_stretch_changes_no_bit(change, monkeypatch):
    chosen = link(**FLAT | change, warmup=1, snr=4)
    whole = numbers(chosen.simulate(0, 5))
    for length in (1, 7):
        monkeypatch.setattr(source, "_LONGEST_STRETCH", length)
        np.testing.assert_array_equal(numbers(chosen.simulate(0, 5)), whole)


def test_kept_fades_do_not_hold_the_padding_of_their_channel():
    """Jakes makes rows of at least a kilobyte, of which a single 1x1 trial uses 16 bytes."""
    lone = link(**FLAT | {"code": Multiplex(1), "n_rx": 1, "frames": 100})
    lone.simulate(0, 1, shared=SharedDraws())  # loads the kernels
    shared = SharedDraws()
    tracemalloc.start()
    lone.simulate(0, 1, shared=shared)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 1024 * lone.steps
