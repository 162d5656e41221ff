"""Plain YAML data into dataclasses, with errors that name the key."""

import dataclasses
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mimoexp._errors import ConfigError, SettingError, suggestion

T = TypeVar("T")

_NAMES = {str: "text", int: "a whole number", float: "a number"}


def parse(kind: type[T], data: Any, path: str) -> T:
    hints = get_type_hints(kind)
    if not isinstance(data, Mapping):
        raise SettingError(path, data, f"must be a mapping with keys from {', '.join(hints)}.")
    for key, value in data.items():
        if key not in hints:
            known = suggestion(str(key), hints) or f" Known: {', '.join(hints)}."
            raise SettingError(f"{path}.{key}", value, f"no such key.{known}")
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in data:
            raise ConfigError(f"{path} lacks the key {field.name}.")
    return kind(**{key: _value(hints[key], data[key], f"{path}.{key}") for key in data})


def _value(hint: Any, value: Any, path: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        (wanted,) = (each for each in arguments if each is not NoneType)
        return None if value is None else _value(wanted, value, path)
    if origin is Literal:
        if value not in arguments:
            raise SettingError(path, value, f"must be one of {', '.join(arguments)}.")
    elif origin is list:
        if not isinstance(value, list):
            raise SettingError(path, value, "must be a list.")
        return [_value(arguments[0], each, path) for each in value]
    elif origin is dict:
        if not isinstance(value, Mapping):
            raise SettingError(path, value, "must be a mapping.")
    elif isinstance(value, bool) or not isinstance(value, int | float if hint is float else hint):
        raise SettingError(path, value, f"must be {_NAMES[hint]}.")
    return value
