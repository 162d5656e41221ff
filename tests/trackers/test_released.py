"""Protocols and the released flags say the same thing, whichever a tracker uses."""

import pickle
from copy import deepcopy

import pytest

from mimoexp.trackers import EstimatesSlot, GivesCovariance, Iterates, Ls, OstbcKalman, Rls, Tracker
from mimoexp.trackers.protocols import TrackerProtocol
from mimoexp.trackers.released import FLAGS, adapt, protocols_of


@pytest.mark.parametrize("protocol", FLAGS)
def test_a_protocol_and_its_flag_imply_each_other(protocol):
    flag = FLAGS[protocol]
    assert protocol not in protocols_of(Tracker())
    for bases in (Tracker, protocol), (protocol, Tracker):
        listed = type("Listed", bases, {})
        assert getattr(listed, flag) > getattr(Tracker, flag)
    flagged = type("Flagged", (Tracker,), {flag: getattr(listed, flag)})
    assert protocols_of(flagged()) == protocols_of(listed()) == {*protocols_of(Tracker()), protocol}


def test_a_setting_can_switch_a_protocol():
    pair = {Iterates, GivesCovariance}
    assert protocols_of(OstbcKalman()) & pair == {Iterates}
    assert protocols_of(OstbcKalman(refine="none")) & pair == {GivesCovariance}


def test_a_new_update_is_not_bypassed_by_a_parents_smoother():
    class Mine(Ls):
        def update(self, y, x): ...

    assert EstimatesSlot in protocols_of(Ls()) - protocols_of(Mine())


def test_a_new_protocol_needs_nothing_but_its_class():
    class Dreams(TrackerProtocol):
        def dream(self): ...

    class Bare(Rls):
        def dream(self): ...

    class Listed(Rls, Dreams): ...

    class Field(Rls):
        dream = 3

    assert [Dreams in protocols_of(kind()) for kind in (Bare, Listed, Field)] == [True, True, False]
    Dreams._explicit = True
    assert [Dreams in protocols_of(kind()) for kind in (Bare, Listed)] == [False, True]
    Dreams.__bases__ = (type("Gone", (), {}),)  # so that other tests do not meet it


class Hiding(Rls):
    def predict(self):
        self.report, self.decisions = "mine", [1]


def test_a_name_that_is_hidden_only_later_is_still_found():
    view = adapt(Hiding())
    view.predict()
    for each in view, deepcopy(view), pickle.loads(pickle.dumps(view)):
        assert (each.report(), each.decisions, isinstance(each, Hiding)) == ({}, "hard", True)
