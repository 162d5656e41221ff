"""Copies a running tracker."""

import io
import pickle
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np

from mimoexp.trackers import Problem

T = TypeVar("T")


def snapshot(value: T) -> T:
    """As `deepcopy`, but arrays that share memory still do, as a filter's state and estimate may.

    >>> state = np.zeros(3)
    >>> whole, part = snapshot([state, state[1:]])
    >>> part += 1
    >>> whole, state
    (array([0., 1., 1.]), array([0., 0., 0.]))
    """
    aside: list[Any] = []
    copies: dict[int, Any] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, each: Any) -> int | None:
            if type(each) is np.ndarray and not each.dtype.hasobject:
                aside.append(_copied(each, copies))
            elif isinstance(each, type | FunctionType | ModuleType | Problem):
                aside.append(each)
            else:
                return None
            return len(aside) - 1

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return aside[index]

    content = io.BytesIO()
    try:
        Pickler(content).dump(value)
    except (TypeError, pickle.PicklingError) as error:
        raise TypeError(
            f"tracker.decisions=decoded runs through a slot more than once, on copies of the "
            f"tracker, and {value.__class__.__name__} cannot be copied: {error}."
        ) from None
    content.seek(0)
    return Unpickler(content).load()  # type: ignore[no-any-return]


def _copied(array: Any, copies: dict[int, Any]) -> Any:
    owner = array.base if isinstance(array.base, np.ndarray) else array
    if not owner.flags.owndata:
        return array.copy()
    if id(owner) not in copies:
        copies[id(owner)] = owner, owner.flatten("K")  # kept, so that its id is not reused
    offset = array.ctypes.data - owner.ctypes.data
    return np.ndarray(array.shape, array.dtype, copies[id(owner)][1], offset, array.strides)
