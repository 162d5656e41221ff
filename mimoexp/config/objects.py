"""Python's values as settings: NumPy's numbers, paths, arrays, classes and configured parts."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp._settings import checked_arguments
from mimoexp.config import files
from mimoexp.config.catalog import INSTANCE, MISSING, Catalog, root
from mimoexp.config.values import Instance, Interval
from mimoexp.results import as_text, parameters
from mimoexp.store.fingerprint import Fingerprint

_TEXT_KEYS = ("output", "mlflow.experiment", "dask")
_STAND_IN = re.compile(r"<[^<>]+ [0-9a-f]{16}>")


def as_setting(value: Any, catalog: Catalog) -> Any:
    """Plain data. What a config cannot hold goes to the catalog, under a name with its digest."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))  # a float32 of 0.1 means 0.1
    if isinstance(value, Fraction | Decimal):
        return float(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if type(value) in (list, tuple, range):
        return [as_setting(each, catalog) for each in value]
    if type(value) is dict and all(isinstance(key, str) for key in value):
        return {key: as_setting(each, catalog) for key, each in value.items()}
    if value is None or type(value) in (bool, int, float, str, Interval):
        return value
    return _stand_in(value, catalog)


def restored(key: str, value: Any, catalog: Catalog) -> Any:
    """A setting with the objects that its names stand for."""
    if isinstance(value, list):
        return [restored(key, each, catalog) for each in value]
    if isinstance(value, dict):
        return {name: restored(key, each, catalog) for name, each in value.items()}
    if not isinstance(value, str) or not _STAND_IN.fullmatch(value):
        return value
    if value not in catalog.objects:
        raise SettingError(key, value, "was an object in a Python session. Run it from there.")
    return catalog.objects[value]


def as_option(group: str, value: object, catalog: Catalog) -> str | Instance:
    """An option's name, a class or a configured part, as a value of its group."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, type):
        return catalog.add_class(group, value)
    bases = GROUPS[group].bases
    if not isinstance(value, tuple(catalog.part_class(group, base) for base in bases)):
        problem = f"must be an option's name, a subclass of {bases[0]}, or an instance of one."
        raise SettingError(group, f"{value!r:.60}", problem)
    return _instance(group, value, catalog)


def declared(key: str, named: list[str], catalog: Catalog) -> list[tuple[Any, Any]]:
    """A key's default and annotation, wherever it is. `named` are its group's chosen options."""
    group, _, name = key.partition(".")
    if group not in GROUPS:
        return [(parameters(root()[0]).get(key), str if key in _TEXT_KEYS else None)]
    nodes = [catalog.node(group, catalog.name(group, each), {}) for each in named]
    if not any(name in catalog.arguments(group, node["_target_"]) for node in nodes):
        for path in (catalog.own[group] | catalog.built_in[group]).values():
            with suppress(ConfigError):  # a broken file is reported when it is used
                nodes += [node] if name in (node := files.read_yaml(path)) else []
    found = []
    for node in nodes:
        with suppress(ConfigError, KeyError):  # its class may lack the key
            default = catalog.arguments(group, node["_target_"])[name]
            hint = catalog.hints(group, node["_target_"]).get(name, Any)
            found += [(default, hint), (node.get(name), hint)]
    return found


def depth(value: object) -> int:
    if isinstance(value, list | tuple | range):
        return 1 + max(map(depth, value[:100]), default=0)
    return value.ndim if isinstance(value, np.ndarray) else 0


def _stand_in(value: object, catalog: Catalog) -> str:
    fingerprint = Fingerprint(value)
    kind = str(getattr(value, "__name__", type(value).__name__)).strip("<>")
    shape = f" {'x'.join(map(str, value.shape))}" if isinstance(value, np.ndarray) else ""
    name = f"<{kind}{shape} {fingerprint.digest[:16]}>"
    catalog.objects[name] = value
    catalog.modules |= fingerprint.modules
    return name


def _instance(group: str, part: object, catalog: Catalog) -> Instance:
    kind = type(part)
    name = catalog.add_class(group, kind)
    node = catalog.node(group, name, {})
    arguments = catalog.arguments(group, node["_target_"])
    given = {key: getattr(part, key) for key in arguments if hasattr(part, key)}
    values = {key: as_setting(each, catalog) for key, each in given.items()}
    option = _built_in_option(group, kind, values, catalog) or name
    defaults = catalog.node(group, option, {})
    changed = {key: each for key, each in values.items() if defaults.get(key, MISSING) != each}
    words = ", ".join(f"{key}={as_text(each)}" for key, each in changed.items())
    if not _follows_from(part, values, catalog):
        # It is an option of its own, whose whole state counts.
        state = _stand_in(part, catalog)
        option, changed = f"{name}#{state[-17:-1]}", {}
        twins = catalog.twins.setdefault((name, repr(values)), [])
        twins += [] if state in twins else [state]
        name += f"_{twins.index(state) + 1}" if twins.index(state) else ""
        kept = {key: each for key, each in node.items() if key.startswith("_")}
        catalog.add_instance(group, option, kept | values | {"_name_": name, INSTANCE: state})
    return Instance(
        option,
        f"{name}({words})" if words else name,
        frozenset(f"{group}.{key}" for key in arguments),
        {f"{group}.{key}": each for key, each in changed.items()},
    )


def _follows_from(part: object, values: Mapping[str, Any], catalog: Catalog) -> bool:
    """Whether these arguments build the same part again. A trained one holds more than they say."""
    kind = type(part)
    try:
        arguments = {key: restored(key, each, catalog) for key, each in values.items()}
        again = kind(**(checked_arguments(kind, arguments) if is_dataclass(kind) else arguments))
    except Exception:
        return False
    if kind.__module__.startswith("mimoexp."):
        return True
    return Fingerprint(again).digest == Fingerprint(part).digest


def _built_in_option(
    group: str, kind: type, values: Mapping[str, Any], catalog: Catalog
) -> str | None:
    """The built-in option that is nearest to a part of its class: `rls` for an `Rls`."""
    distances = {}
    options = catalog.options_of(group, kind)
    for name in options:
        node = catalog.node(group, name, {})
        differing = [key for key, each in values.items() if node.get(key) != each]
        required = [
            k for k, v in catalog.arguments(group, node["_target_"]).items() if v is MISSING
        ]
        # Other delays make another profile, and not vehA with a change.
        if len(options) == 1 or not set(required) & set(differing):
            distances[name] = len(differing)
    return min(distances, key=distances.__getitem__, default=None)
