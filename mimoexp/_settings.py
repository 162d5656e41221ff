"""The one validator: checks values against annotations, with errors that name the key."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp._units import Unit
from mimoexp._units import as_number as as_number

T = TypeVar("T")

_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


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


@dataclass(frozen=True)
class Synonym:
    """For `Annotated[Literal[...], Synonym("4qam", "qpsk")]`: a name that is stored as another."""

    name: str
    meaning: str


class Checked:
    """Base of dataclasses whose fields are settings: they are checked and normalised when built."""

    def __post_init__(self) -> None:
        owner: type = type(self)
        for name, annotation in _annotations(owner).items():
            object.__setattr__(self, name, checked(name, getattr(self, name), annotation))

    def inputs(self) -> Iterable[str | os.PathLike[str]]:
        """Files and folders that this part reads, besides those that its settings name.

        A stored result is reused only while their content is unchanged. A part that already knows
        their SHA-256 digests may return a mapping from path to digest.
        """
        return ()


def from_mapping(kind: type[T], data: object, path: str) -> T:
    """A dataclass from plain data, such as a part of a YAML file. `path` names it in errors."""
    hints = _annotations(cast(type, kind))
    if not isinstance(data, Mapping):
        raise SettingError(path, data, f"must be a mapping with keys from {', '.join(hints)}.")
    for key, value in data.items():
        if key not in hints:
            known = suggestion(str(key), hints) or f" Known: {', '.join(hints)}."
            raise SettingError(f"{path}.{key}", value, f"no such key.{known}")
    for field in fields(kind):  # type: ignore[arg-type]
        required = field.init and field.default is field.default_factory is MISSING
        if required and field.name not in data:
            raise ConfigError(f"{path} lacks the key {field.name}.")
    return kind(**{key: checked(f"{path}.{key}", data[key], hints[key]) for key in data})


def checked_arguments(owner: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """A dataclass's arguments in their canonical form. A null is left for the class to fill."""
    known = _annotations(owner)
    return {
        name: value if value is None else checked(name, value, known.get(name, Any))
        for name, value in arguments.items()
    }


def checked(key: str, value: object, annotation: Any) -> Any:
    """The value in its canonical form (`QPSK` as `qpsk`, 1e3 as 1000), or a `SettingError`."""
    value = value if type(value) in (list, dict) else plain(value)
    with suppress(_MismatchError):
        return _convert(value, annotation, lenient=False)
    try:
        return _convert(value, annotation, lenient=True)
    except _MismatchError:
        allowed = describe(annotation)
        hint = suggestion(value, choices(annotation)) if isinstance(value, str) else ""
        if allowed.startswith("a list") and not isinstance(value, list):
            hint = " Write it in brackets: [a,b]."
        elif allowed.startswith("text") and isinstance(value, Real):
            hint = " Put it in quotes."
        elif "a number" in allowed and isinstance(value, float) and not math.isfinite(value):
            hint = " It must be finite."
        elif "a list" not in allowed and (isinstance(value, list) or ":" in str(value)):
            hint = " To sweep, write a,b,c or range(0,11,5), with no square brackets."
        raise SettingError(key, value, f"must be {allowed}.{hint}") from None


def describe(annotation: Any) -> str:
    """What an annotation allows, in words."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        ranges = [str(each) for each in arguments[1:] if isinstance(each, Range)]
        units = [f"(in {each.name})" for each in arguments[1:] if isinstance(each, Unit)]
        return " ".join([describe(arguments[0]), *ranges, *units])
    if origin in (Union, UnionType):
        return ", or ".join(describe(each) for each in arguments)
    if origin is Literal:
        return ("one of " if len(arguments) > 1 else "") + ", ".join(map(str, arguments))
    if origin in (list, Sequence):
        return f"a list, each entry {describe(arguments[0])}"
    if origin is dict:
        return "a mapping"
    words = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
    return {**words, NoneType: "null"}.get(annotation, "any value")


def choices(annotation: Any) -> list[str]:
    """The names that an annotation lists."""
    if get_origin(annotation) is Literal:
        return [str(each) for each in get_args(annotation)]
    return [name for each in get_args(annotation) for name in choices(each)]


def unit_of(annotation: Any) -> Unit | None:
    if isinstance(annotation, Unit):
        return annotation
    return next(filter(None, map(unit_of, get_args(annotation))), None)


def is_whole(annotation: Any) -> bool:
    """Whether the only single numbers that it allows are whole ones."""

    def allows(kind: type, each: Any) -> bool:
        inner = get_args(each) if get_origin(each) in (Annotated, Union, UnionType) else ()
        return each is kind or any(allows(kind, one) for one in inner)

    return allows(int, annotation) and not allows(float, annotation)


def takes_text(annotation: Any) -> bool:
    """Whether any text may be a value, commas and all."""
    if get_origin(annotation) is Literal:
        return False
    return annotation in (str, Path, Any) or any(map(takes_text, get_args(annotation)))


def choice_fields(owner: type) -> set[str]:
    """The fields of a dataclass that take one of some names, and no other text."""
    if not is_dataclass(owner):
        return set()
    hints = _annotations(owner).items()
    return {name for name, hint in hints if choices(hint) and "text" not in describe(hint)}


def list_depth(annotation: Any) -> int:
    """How many levels of lists every value of this type has, null apart.

    >>> list_depth(list[int] | None), list_depth(list[int] | int)
    (1, 0)
    """
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return list_depth(arguments[0])
    if origin in (Union, UnionType):
        return min(list_depth(each) for each in arguments if each is not NoneType)
    if hasattr(kind := origin or annotation, "__value__"):  # an alias, such as NumPy's NDArray
        return list_depth(kind.__value__)
    if kind in (list, Sequence, tuple):
        return 1 + (list_depth(arguments[0]) if arguments else 0)
    return int(kind is np.ndarray)


def plain(value: Any) -> Any:
    """The value with Python's lists and dicts in place of OmegaConf's, at any depth."""
    is_omegaconf = type(value).__module__.startswith("omegaconf")
    if isinstance(value, Mapping) and (is_omegaconf or type(value) is dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, Sequence) and (is_omegaconf or type(value) is list):
        return [plain(each) for each in value]
    return value


def as_switch(value: Any) -> Any:
    """The truth value that a text spells, or else the value as it is."""
    return _SWITCHES.get(value.lower(), value) if isinstance(value, str) else value


def unquoted(value: Any, default: object) -> Any:
    """A number or a switch in quotes is that, where the key's default is one too."""
    if isinstance(value, list) and isinstance(default, list | tuple) and default:
        return [unquoted(each, default[0]) for each in value]
    if isinstance(value, dict) and isinstance(default, dict):
        return {key: unquoted(each, default.get(key)) for key, each in value.items()}
    if type(default) is bool:
        return as_switch(value)
    return as_number(value) if type(default) in (int, float) else value


class _MismatchError(Exception):
    pass


@cache
def _annotations(owner: Any) -> dict[str, Any]:
    hints = get_type_hints(owner, include_extras=True)
    return {field.name: hints[field.name] for field in fields(owner) if field.init}


def _convert(value: Any, annotation: Any, lenient: bool) -> Any:
    """If `lenient`, text may spell what is wanted, as it does in quotes or from `oc.env`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        unit = unit_of(annotation) if lenient else None
        value = _convert(unit.read(value) if unit else value, arguments[0], lenient)
        synonyms = (each for each in arguments[1:] if isinstance(each, Synonym))
        value = next((each.meaning for each in synonyms if each.name == value), value)
        if all(value in each for each in arguments[1:] if isinstance(each, Range)):
            return value
    elif origin in (Union, UnionType):
        for alternative in arguments:
            with suppress(_MismatchError):
                return _convert(value, alternative, lenient)
    elif origin is Literal:
        for option in arguments:
            if str(option).lower() == str(value).lower() and value is not None:
                return option
            if lenient and isinstance(value, bool) and as_switch(option) is value:
                return option  # YAML reads `off` as false
    elif origin in (list, Sequence):
        if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
            return [_convert(each, arguments[0], lenient) for each in value]
    elif origin is dict:
        if isinstance(value, Mapping):
            return value
    else:
        return _convert_single(value, annotation, lenient)
    raise _MismatchError


def _convert_single(value: Any, annotation: Any, lenient: bool) -> Any:
    if annotation in (int, float):
        value = as_number(value) if lenient else value
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        usable = is_number and (isinstance(value, Integral) or math.isfinite(value))
        if usable and abs(value) < 1e300 and (annotation is float or value == int(value)):
            return annotation(value)
    elif annotation is bool:
        if isinstance(value := as_switch(value) if lenient else value, bool | np.bool_):
            return bool(value)
    elif annotation is str:
        if isinstance(value, str) or (lenient and isinstance(value, os.PathLike)):
            return os.fspath(value)
    elif annotation is NoneType:
        if value is None or (lenient and isinstance(value, str) and value == "null"):
            return None
    else:
        return _as_declared(value, annotation)
    raise _MismatchError


def _as_declared(value: Any, annotation: Any) -> Any:
    """A config holds only lists and text. Other types are not checked, but these are restored."""
    kind = get_origin(annotation) or annotation
    if kind is np.ndarray and isinstance(value, list):
        return np.array(value)
    if kind is Path and isinstance(value, str):
        return Path(value)
    if kind is tuple and isinstance(value, list):
        numeric = {*get_args(annotation)} & {int, float} and str not in get_args(annotation)
        return tuple(map(as_number, value) if numeric else value)
    return value
