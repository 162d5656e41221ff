"""Checks a dataclass's fields against their annotations, with errors that name the key."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from mimoexp._errors import SettingError, suggestion


@dataclass(frozen=True)
class Range:
    """Bounds for `Annotated[float, Range(...)]`; `above` excludes the lower one."""

    low: float
    high: float
    above: bool = False

    def __contains__(self, value: float) -> bool:
        return (value > self.low if self.above else value >= self.low) and value <= self.high

    def __str__(self) -> str:
        if self.above:
            return f"above {self.low:g} and at most {self.high:g}"
        return f"from {self.low:g} to {self.high:g}"


class Checked:
    """Base of dataclasses whose fields are settings: they are checked and normalised when built."""

    def __post_init__(self) -> None:
        owner: type = type(self)
        for name, annotation in _annotations(owner).items():
            object.__setattr__(self, name, checked(name, getattr(self, name), annotation))


def checked_arguments(owner: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """A dataclass's arguments in their canonical form. A null is left for the class to fill."""
    known = _annotations(owner)
    return {
        name: value if value is None else checked(name, value, known.get(name, Any))
        for name, value in arguments.items()
    }


def checked(key: str, value: object, annotation: Any) -> Any:
    """The value in its canonical form (`QPSK` as `qpsk`, 1e3 as 1000), or a `SettingError`."""
    try:
        return _convert(value, annotation)
    except _MismatchError:
        allowed = describe(annotation)
        hint = suggestion(value, _names(annotation)) if isinstance(value, str) else ""
        if allowed.startswith("a list") and not isinstance(value, list):
            hint = " Write it in brackets: [a,b]."
        elif "a list" not in allowed and (isinstance(value, list) or ":" in str(value)):
            hint = " To sweep, write a,b,c or range(0,11,5), with no square brackets."
        raise SettingError(key, value, f"must be {allowed}.{hint}") from None


def describe(annotation: Any) -> str:
    """What an annotation allows, in words."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        ranges = [str(each) for each in arguments[1:] if isinstance(each, Range)]
        return " ".join([describe(arguments[0]), *ranges])
    if origin in (Union, UnionType):
        return ", or ".join(describe(each) for each in arguments)
    if origin is Literal:
        return ("one of " if len(arguments) > 1 else "") + ", ".join(map(str, arguments))
    if origin in (list, Sequence):
        return f"a list, each entry {describe(arguments[0])}"
    words = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
    return {**words, NoneType: "null"}.get(annotation, "any value")


class _MismatchError(Exception):
    pass


@cache
def _annotations(owner: Any) -> dict[str, Any]:
    hints = get_type_hints(owner, include_extras=True)
    return {field.name: hints[field.name] for field in fields(owner) if field.init}


def _names(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(each) for each in get_args(annotation)]
    return [name for each in get_args(annotation) for name in _names(each)]


def _convert(value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        value = _convert(value, arguments[0])
        if all(value in each for each in arguments[1:] if isinstance(each, Range)):
            return value
    elif origin in (Union, UnionType):
        for alternative in arguments:
            try:
                return _convert(value, alternative)
            except _MismatchError:
                continue
    elif origin is Literal:
        for option in arguments:
            if str(option).lower() == str(value).lower() and value is not None:
                return option
    elif origin in (list, Sequence):
        if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
            return [_convert(each, arguments[0]) for each in value]
    elif annotation in (int, float):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        usable = is_number and (isinstance(value, Integral) or math.isfinite(value))
        if usable and abs(value) < 1e300 and (annotation is float or value == int(value)):
            return annotation(value)
    elif annotation not in (bool, str, NoneType) or isinstance(value, annotation):
        return value
    raise _MismatchError
