"""The one adapter for what the first release allowed.

There, a tracker had every hook and set a flag for each that it used. It did not have to say what it
ignores. And a field of any part could have the name of a hook.
"""

from copy import deepcopy
from inspect import isroutine
from typing import Any, TypeVar, cast

import numpy as np

from mimoexp._parts import assigned_names, hooks_of, is_built_in
from mimoexp.trackers import protocols
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Recursive, RefinesSlot, TrackerProtocol, methods_of

T = TypeVar("T")

# A flag follows from the class's protocols. Set by hand, it switches its protocol on or off.
FLAGS: dict[type[TrackerProtocol], str] = {
    protocols.GivesCovariance: "gives_covariance",
    protocols.Iterates: "iterates",
    protocols.LooksAhead: "looks_ahead",
    protocols.Oracle: "oracle",
    protocols.NeedsPilotGrid: "needs_pilot_grid",
    protocols.ExploitsSparsity: "exploits_sparsity",
    protocols.EstimatesSlot: "smooths_slot",
    protocols.RefinesSlot: "decodings_per_slot",
    protocols.HearsDecoder: "hears_decoder",
}
CALLED_UNFLAGGED = protocols.Iterates, protocols.LooksAhead  # except on the NR slot
# A field of one of these names and of another type is the user's own.
_SWITCHES = "gives_covariance", "iterates", "looks_ahead", "oracle", "exploits_sparsity"
_TYPES: dict[str, type] = {"decisions": str, "ignores": tuple, **dict.fromkeys(_SWITCHES, bool)}


class ReleasedHooks:
    """Lets any tracker read each flag, and call each hook through `super()`."""

    gives_covariance = iterates = looks_ahead = oracle = False
    needs_pilot_grid = exploits_sparsity = smooths_slot = hears_decoder = False
    decodings_per_slot = 1

    error_covariance: Any = protocols.GivesCovariance.error_covariance
    iterate: Any = protocols.Iterates.iterate
    preview: Any = protocols.LooksAhead.preview
    reveal: Any = protocols.Oracle.reveal
    estimate_slot: Any = protocols.EstimatesSlot.estimate_slot
    refine_slot: Any = protocols.RefinesSlot.refine_slot
    finish_slot: Any = protocols.HearsDecoder.finish_slot

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        own = dict(vars(cls))
        if "update" in own and "smooths_slot" not in own:
            cls.smooths_slot = False  # a parent's smoother would bypass the new update
        added = [base for base in cls.__bases__ if not issubclass(base, ReleasedHooks)]
        for protocol, flag in FLAGS.items():
            listed = any(issubclass(base, protocol) for base in added)
            written = any(callable(own.get(name)) for name in methods_of(protocol))
            if flag not in own and (listed or (written and not protocol._explicit)):
                setattr(cls, flag, getattr(protocol, flag, True))


def switch(tracker: object, protocol: type[TrackerProtocol], on: bool) -> None:
    """For a tracker whose settings decide whether it has a protocol."""
    vars(tracker)[FLAGS[protocol]] = on


def is_on(tracker: object, protocol: type[TrackerProtocol]) -> bool:
    """Whether its class, its settings or its user have switched this protocol on."""
    return bool(getattr(tracker, FLAGS[protocol]))


def protocols_of(tracker: Any) -> frozenset[type[TrackerProtocol]]:
    """The protocols that this tracker has taken on."""
    tracker = adapt(tracker)

    def takes_on(protocol: type[TrackerProtocol]) -> bool:
        if protocol is RefinesSlot:
            return bool(tracker.decodings_per_slot > 1)
        if protocol in FLAGS:
            return is_on(tracker, protocol)
        if protocol is not Recursive and isinstance(tracker, protocol):
            return True
        first = methods_of(protocol)[:1]
        return not protocol._explicit and any(writes(tracker, name) for name in first)

    return frozenset(filter(takes_on, TrackerProtocol.__subclasses__()))


def writes(tracker: Any, name: str) -> bool:
    """Whether the tracker has a method of this name that is more than a default."""
    method = getattr(adapt(tracker), name, None)
    if name in hooks_of(tracker.__class__) & assigned_names(tracker.__class__):
        return True  # perhaps only from `start` on
    defaults = [*TrackerProtocol.__subclasses__(), *ReleasedHooks.__subclasses__()]
    function = getattr(method, "__func__", method)
    return isroutine(method) and all(function is not vars(each).get(name) for each in defaults)


def adapt(part: T) -> T:
    """The part itself; or, if its own data hide a name that links use, a view in which they do not.

    >>> from mimoexp.trackers import Rls
    >>> Mine = type("Mine", (Rls,), {"memory": 4, "__module__": "mine"})
    >>> Mine().memory, adapt(Mine()).memory(2)
    (4, 0)
    """
    if type(part) is _Unhidden or is_built_in(part):
        return part
    view = _Unhidden(part)
    hidden = any(not view._fits(name, getattr(part, name, None)) for name in view._names)
    return cast(T, view) if hidden or view._names & assigned_names(type(part)) else part


class _Unhidden:
    def __init__(self, part: object) -> None:
        types = _TYPES if isinstance(part, ReleasedHooks) else {}
        vars(self).update(_part=part, _types=types, _names=hooks_of(type(part)).union(types))

    def _fits(self, name: str, value: object) -> bool:
        return isinstance(value, self._types[name]) if name in self._types else isroutine(value)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._part)

    def __getattr__(self, name: str) -> Any:
        part, value = self._part, getattr(self._part, name)
        if name == "ignores" and isinstance(value, list | set) and value:
            return tuple(value)
        if name not in self._names or self._fits(name, value):
            return value
        inherited = (vars(owner).get(name) for owner in type(part).__mro__)
        found: Any = next(each for each in inherited if self._fits(name, each))
        return found if name in self._types else found.__get__(part)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._part, name, value)

    def __reduce_ex__(self, protocol: object) -> tuple[type, tuple[object]]:
        return _Unhidden, (self._part,)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Unhidden":
        return _Unhidden(deepcopy(self._part, memo))


def ignores_rotation(tracker: Any, problem: Problem) -> bool:
    """Built-in trackers declare it. A user's need not, so it is watched for a few steps."""
    declared = "rotation" in tracker.ignores
    if is_built_in(tracker) or (declared and "ignores" in vars(tracker.__class__)):
        return declared
    if tracker.oracle or tracker.iterates or tracker.looks_ahead:
        return False  # pilots alone would not show all that it does
    try:
        return "rotation" not in _fields_read(deepcopy(tracker), problem)
    except Exception:  # the run itself reports a faulty tracker
        return False


def _fields_read(tracker: Any, problem: Problem) -> set[str]:
    read = set()

    class Watched(Problem):
        def __getattribute__(self, name: str) -> Any:
            read.add(name)
            return getattr(problem, name)

    tracker.start(object.__new__(Watched), 1)
    tracker.new_frame()
    grid = problem.subcarriers
    x = grid.pilot_regressor if grid else np.eye(problem.size, problem.signal.code.slots) + 0j
    for _ in range(3):
        tracker.predict()
        tracker.update(np.ones((problem.rows, x.shape[1], 1), np.complex128), x[..., None].copy())
    return read
