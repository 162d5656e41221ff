"""Planning refuses a tracker that does not fit, and names each method that is never called."""

import numpy as np
import pytest

from mimoexp import IncompatibleError
from mimoexp.channels import Ar1, Multipath
from mimoexp.codes import Multiplex
from mimoexp.detectors import Mmse
from mimoexp.fec import Ldpc, Uncoded
from mimoexp.link import Nr, make_link
from mimoexp.trackers import (
    GivesCovariance,
    Hbkf,
    Iterates,
    Kalman,
    Lms,
    Ls,
    Mmse2d,
    NeedsPilotGrid,
    Omp,
    Oracle,
    RefinesSlot,
    Tracker,
)
from mimoexp.trackers.protocols import TrackerProtocol, methods_of
from mimoexp.training import Comb, Dmrs, Hybrid, Periodic

PATHS = {"delays": [0, 400], "powers": [0, -3], "doppler": 0.001}
OFDM = {"channel": Multipath(**PATHS, subcarriers=16, taps=8), "training": Comb(8)}
SLOT = {"link": Nr(prbs=2), "channel": Multipath(**PATHS, waveform="slot"), "training": Dmrs()}
LINKS = {
    "flat": {},
    "hybrid": {"training": Hybrid(2, 6)},
    "coded flat": {"training": Periodic(4, 40), "fec": Ldpc()},
    "ofdm": OFDM,
    "slot": SLOT,
    "coded slot": SLOT | {"fec": Ldpc(), "snr": -5},
}
HOOKS = [name for each in TrackerProtocol.__subclasses__() for name in methods_of(each)]


def link_of(tracker, **changes):
    usual = {"code": Multiplex(2), "channel": Ar1(0.01), "training": Periodic(4, 6), "frames": 1}
    return make_link(**usual | {"detector": Mmse(), "fec": Uncoded(), "tracker": tracker} | changes)


def subclass(*bases, **members):
    return type("Mine", bases, {"__module__": __name__, **members})


def nothing(self, *arguments): ...


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "bases",
    [(Lms,), (Kalman,), (Ls,), (Lms, NeedsPilotGrid), (Lms, Oracle), (Ls, RefinesSlot)],
    ids=lambda bases: "+".join(each.__name__ for each in bases),
)
@pytest.mark.slow
def test_a_hook_is_named_if_and_only_if_it_is_never_called(link, bases):
    called = set()

    def spy(name):
        def method(self, *arguments):
            called.add(name)
            if name == "refine_slot":
                return self.last._replace(response=self.last.response[..., arguments[1]], error=1.0)
            result = getattr(bases[0], name)(self, *arguments)
            self.last = result if name == "estimate_slot" else getattr(self, "last", None)
            return result

        return method

    hooks = set(HOOKS) & set(dir(Tracker)) - (set() if Ls in bases else {"estimate_slot"})
    tracker = subclass(*bases, **{name: spy(name) for name in hooks})()
    if NeedsPilotGrid in bases:
        tracker.decisions, tracker.iterates, tracker.looks_ahead = "none", False, False
    elif link.endswith("slot") or Ls in bases:
        tracker.looks_ahead = False
    made = link_of(tracker, **LINKS[link])
    made.simulate(0, 2)
    # Kalman's `learn` calls for its covariance only with soft decisions, which planning cannot see.
    unsure = {"error_covariance"} if Kalman in bases else set()
    assert set(made.fit.uncalled) - unsure == hooks - called - unsure
    assert len([each for each in made.warnings + made.notes if "never called" in each]) == len(
        made.fit.uncalled
    )


@pytest.mark.parametrize(
    ("group", "base", "method", "advice"),
    [
        ("tracker", Lms, "new_farme", "Did you mean new_frame"),
        ("tracker", Lms, "errorCovariance", "Did you mean error_covariance"),
        ("tracker", Lms, "reveal", "add Oracle"),
        ("tracker", Lms, "decide", "method of a Detector"),
        ("detector", Mmse, "update", "method of a Tracker"),
        ("detector", Mmse, "llrs", "no use for it"),
        ("detector", Mmse, "soft", "no use for it"),
        ("channel", Ar1, "realize", "Did you mean realise"),
        ("training", Periodic, "positions", "method of a Comb"),
    ],
)
def test_a_stray_method_of_any_part_is_named(group, base, method, advice):
    parts = {"tracker": Lms(), group: subclass(base, **{method: nothing})()}
    (warning,) = link_of(**parts).warnings
    assert f"Mine.{method} is never called" in warning and advice in warning


def test_a_method_that_the_part_calls_itself_is_no_stray():
    class Mine(Lms):
        def predict(self):
            return [self.decide() for _ in range(2)]

        def decide(self):
            self.predicts()

        def predicts(self): ...
        def plot(self): ...

    assert link_of(Mine()).warnings == []


@pytest.mark.parametrize(
    ("kind", "link", "message"),
    [
        (subclass(Tracker, estimate_slot=nothing), "flat", r"update\(y, x\).*link=nr"),
        (subclass(Tracker, estimate_slot=nothing), "ofdm", r"update\(y, x\).*link=nr"),
        (subclass(Tracker, updaet=nothing), "slot", "Did you mean update"),
        (subclass(Lms, Iterates), "flat", r"define iterate\(step\)"),
        (subclass(Lms, GivesCovariance), "slot", r"define error_covariance\(\)"),
        (subclass(Lms, gives_covariance=True), "coded flat", r"define error_covariance\(\)"),
        (subclass(Ls, RefinesSlot), "coded slot", r"define refine_slot\(prior, trials\)"),
    ],
)
def test_a_missing_method_is_refused(kind, link, message):
    with pytest.raises(IncompatibleError, match=message):
        link_of(kind(), **LINKS[link])


def test_update_is_not_asked_for_where_it_is_never_called():
    link = link_of(subclass(Tracker, decisions="none")(), training=Hybrid(0, 6), snr=30)
    assert link.simulate(0, 4).samples["mse"].mean < 0.5


@pytest.mark.parametrize("tracker", [Hbkf(), Omp(), Mmse2d()], ids=["hbkf", "omp", "mmse2d"])
@pytest.mark.parametrize(
    "comb",
    [Comb(8), Comb(16), Comb([1, 5, 9, 21]), Comb(22), Comb(32), Comb(8, pattern="low_coherence")],
)
def test_pilots_that_confuse_taps_are_named(tracker, comb):
    columns = np.exp(2j * np.pi * np.outer(comb.positions(64, 32), range(32)) / 64)
    ranks = [np.linalg.matrix_rank(columns[:, [0, tap]], tol=1e-9) for tap in range(1, 32)]
    link = link_of(tracker, channel=Multipath(**PATHS, subcarriers=64, taps=32), training=comb)
    assert any("cannot tell apart" in each for each in link.warnings) == (1 in ranks)
