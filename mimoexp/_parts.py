"""What the class of a part shows of its methods."""

import dis
from collections.abc import Iterable, Iterator
from functools import lru_cache
from inspect import isfunction, isroutine, unwrap
from types import CodeType
from typing import Any


def is_built_in(part: object) -> bool:
    """Such a part never writes to an array that it was given or that it has yielded."""
    return _is_ours(part.__class__)


def hooks_of(kind: type) -> frozenset[str]:
    """The public methods that the class has from mimoexp."""
    return _public_methods(filter(_is_ours, kind.__mro__))


def users_methods(kind: type) -> frozenset[str]:
    """The public methods that were written outside mimoexp."""
    return _public_methods(owner for owner in kind.__mro__ if not _is_ours(owner))


def assigned_names(kind: type) -> frozenset[str]:
    """The attributes to which code from outside mimoexp assigns."""
    owners = [owner for owner in kind.__mro__[:-1] if not _is_ours(owner)]  # all but `object`
    codes = [code for owner in owners for each in vars(owner).values() for code in _code_of(each)]
    return frozenset().union(*map(_assigned_in, codes))


def reached_from(kind: type, methods: Iterable[str]) -> set[str]:
    """These methods, and each name that they or `__post_init__` mention, however indirectly."""
    reached, pending = set(), {"__init__", "__post_init__", *methods}
    while pending:
        reached.add(name := pending.pop())
        for owner in kind.__mro__:
            for code in _code_of(vars(owner).get(name)):
                pending |= set(code.co_names) - reached
    return reached


@lru_cache(4096)
def _assigned_in(code: CodeType) -> set[str]:
    return {step.argval for step in dis.get_instructions(code) if step.opname == "STORE_ATTR"}


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("mimoexp.")


def _public_methods(owners: Iterable[type]) -> frozenset[str]:
    members = (member for owner in owners for member in vars(owner).items())
    return frozenset(name for name, each in members if isfunction(each) and name[0] != "_")


def _code_of(member: Any) -> Iterator[CodeType]:
    """The code of a method or property, and of the functions inside it."""
    function = member.fget if isinstance(member, property) else member
    code = getattr(unwrap(function), "__code__", None) if isroutine(function) else member
    if isinstance(code, CodeType):
        yield code
        for constant in code.co_consts:
            yield from _code_of(constant)
