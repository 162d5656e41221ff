"""Compares the methods that a link will call with those that its parts have."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from inspect import signature

from mimoexp._errors import IncompatibleError
from mimoexp._parts import hooks_of, reached_from, users_methods
from mimoexp.channels import Channel
from mimoexp.codes import Code
from mimoexp.detectors import Detector
from mimoexp.fec import Fec
from mimoexp.trackers import (
    Advises,
    EstimatesSlot,
    GivesCovariance,
    Iterates,
    Problem,
    Recursive,
    Reports,
    Tracker,
    Trainable,
)
from mimoexp.trackers.protocols import Protocols, TrackerProtocol, methods_of
from mimoexp.trackers.released import CALLED_UNFLAGGED, FLAGS, protocols_of, writes
from mimoexp.training import Comb, Training

_ON_EVERY_LINK: Protocols = Advises, Reports, Trainable
_KINDS = Tracker, Detector, Channel, Code, Training, Comb, Fec
_ALIKE = 0.75  # by difflib's ratio, for a name to count as misspelt


class Fit:
    """`uses` are the link's protocols, and `idle` the hooks that its settings leave out."""

    def __init__(
        self, parts: Sequence[object], uses: Protocols, idle: set[str], problem: Problem
    ) -> None:
        self._tracker = next(part for part in parts if isinstance(part, Tracker))
        self._uses, self._has = uses, protocols_of(self._tracker)
        chooses = Iterates in self._has or "learn" in users_methods(self._tracker.__class__)
        if not chooses and self._tracker.decisions not in ("soft", "unsliced"):
            idle = idle | {"soft", "unsliced"}  # of the detector: only a tracker asks for them
        self._idle = dict.fromkeys(idle, "with these settings the link has no use for it.")
        served = {*self._has, Recursive, *(() if problem.slot else CALLED_UNFLAGGED)}
        for protocol in TrackerProtocol.__subclasses__():
            if protocol not in (*_ON_EVERY_LINK, *uses):
                reason = f"here the link does not use the protocol {protocol.__name__}."
            elif protocol not in served:
                unset = f", and leave {FLAGS[protocol]} unset" if protocol in FLAGS else ""
                reason = f"add {protocol.__name__} to the tracker's base classes{unset}."
            else:
                continue
            self._idle |= dict.fromkeys(methods_of(protocol), reason)

        # A tracker that serves several links is bound to have some methods to spare on each.
        spare = {"error_covariance"} if GivesCovariance in self._has else set()
        if {"update", "estimate_slot"} <= users_methods(self._tracker.__class__):
            spare.update(methods_of(Recursive) if Recursive not in uses else ())
        found = [each for part in parts for each in self._uncalled(part)]
        self.uncalled = dict(found)
        self.warnings = [message for name, message in found if name not in spare]
        self.notes = [message for name, message in found if name in spare]

    def require_methods(self) -> None:
        """Refuse a tracker that lacks a method which the link would call."""
        tracker = self._tracker
        for protocol in (*self._uses, Trainable):
            promised = isinstance(tracker, protocol) or protocol is GivesCovariance
            for method in methods_of(protocol)[:1]:
                if promised and method not in self._idle and not writes(tracker, method):
                    _, *given = signature(vars(protocol).get(method, Tracker.update)).parameters
                    call = f"{method}({', '.join(given)})"
                    lack = f"On this link {tracker.__class__.__name__} must define {call}."
                    advice = ["Or use link=nr."] if EstimatesSlot in self._has - {protocol} else []
                    raise IncompatibleError(" ".join([lack, *advice, *self.warnings]))

    def _uncalled(self, part: object) -> Iterator[tuple[str, str]]:
        """The methods that a user wrote for a link, and that neither it nor the part will call."""
        kind = part.__class__
        if not (written := users_methods(kind)):
            return
        hooks = set(hooks_of(kind))
        if part is self._tracker:
            hooks.update(*map(methods_of, TrackerProtocol.__subclasses__()))
        for name in sorted(written - reached_from(kind, hooks - self._idle.keys())):
            if name in hooks:
                reason = self._idle[name]
            elif others := [other.__name__ for other in _KINDS if name in hooks_of(other)]:
                reason = f"it is a method of a {others[0]}."
            elif meant := get_close_matches(name.lower(), hooks - written, 1, _ALIKE):
                reason = f"no link knows this name. Did you mean {meant[0]}?"
            else:
                continue
            yield name, f"{kind.__name__}.{name} is never called: {reason}"
