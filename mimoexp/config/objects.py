"""Python's values as settings: NumPy's numbers, paths, arrays, classes and configured parts."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number, checked_arguments, list_depth, plain, takes_text
from mimoexp.config.catalog import INSTANCE, MISSING, Catalog, root
from mimoexp.config.hydra_adapter import read_values
from mimoexp.config.parts import restored
from mimoexp.config.values import MAX_RUNS, Drawn, Instance, Interval, is_call, tidy
from mimoexp.results import as_text, parameters
from mimoexp.store.fingerprint import Fingerprint

_TEXT_KEYS = ("output", "mlflow.experiment", "dask")


def options_given(group: str, given: Any, catalog: Catalog) -> list[str | Instance]:
    """The values of a group: a name, a class or an instance, or a list of those."""
    given = plain(given)
    options: list[str | Instance] = []
    for each in given if isinstance(given, list | tuple | Iterator | np.ndarray) else [given]:
        if isinstance(each, str):
            is_sweep = "," in each or is_call(each)
            options += read_values(group, each, catalog) if is_sweep else [str(each)]
        elif isinstance(each, type):
            options.append(catalog.add_class(group, each))
        else:
            options.append(_instance(group, each, catalog))
    if not options:
        raise SettingError(group, "[]", "must name at least one option or class.")
    return options


def values_given(key: str, value: Any, options: list[Any], catalog: Catalog) -> list[Any]:
    """A list is a sweep, unless the key takes just such a list. `options` are its group's."""
    declared = list(_declared(key, options, catalog))
    if isinstance(value, str):
        pieces = [each.strip() for each in value.split(",")]
        is_text = any(takes_text(hint) for _, hint in declared)
        is_list = all(as_number(each) is not each or os.path.isfile(each) for each in pieces)  # noqa: PTH113
        is_sweep = len(pieces) > 1 and (is_list or not is_text)
        is_typed = is_sweep or is_call(value) or re.fullmatch(r"\[.*\]", value)
        return read_values(key, value, catalog) if is_typed else [str(value)]
    if hasattr(value, "to_numpy"):  # a column of a table
        value = value.to_numpy()
    elif isinstance(value, set | frozenset):
        value = sorted(value)
    elif isinstance(value, range | Iterator):
        value = list(islice(value, MAX_RUNS + 1))
    is_array, levels = isinstance(value, np.ndarray), _depth(value)
    taken = max((max(_depth(default), list_depth(hint)) for default, hint in declared), default=0)
    if levels <= taken or (is_array and levels > 1):
        return [as_setting(value, catalog)]
    if not 0 < len(value) <= MAX_RUNS:
        raise ConfigError(f"{key}: a sweep takes from 1 to {MAX_RUNS} values.")
    values = [as_setting(each, catalog) for each in value]
    # A list keeps its digits, but 5.55e-17 between -0.1 and 0.1 is 0.
    pairs = zip(values, tidy(values), strict=True)
    return [neat if is_array or not neat else each for each, neat in pairs]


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
    if value is None or type(value) in (bool, int, float, str, Interval, Drawn):
        return value
    return _stand_in(value, catalog)


def _declared(key: str, options: list[Any], catalog: Catalog) -> Iterator[tuple[Any, Any]]:
    """A key's default and annotation in the chosen options, or else in any option that has it."""
    if key == "train.variables":
        yield [""], None
    group, _, name = key.removeprefix("train.").partition(".")
    if group not in GROUPS:
        yield parameters(root()[0]).get(key), str if key in _TEXT_KEYS else None
        return
    names = [catalog.name(group, getattr(each, "option", each)) for each in options]
    nodes = [catalog.node(group, each) for each in names]
    if not any(name in catalog.arguments(group, node["_target_"]) for node in nodes):
        nodes += [node for node in catalog.listed(group) if name in node]
    for node in nodes:
        yield node.get(name), None
        with suppress(ConfigError, KeyError):  # its class may lack the key
            hints = catalog.hints(group, node["_target_"])
            yield catalog.arguments(group, node["_target_"])[name], hints.get(name, Any)


def _depth(value: object) -> int:
    if isinstance(value, list | tuple | range):
        return 1 + max(map(_depth, value[:100]), default=0)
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
    kind, bases = type(part), GROUPS[group].bases
    if not isinstance(part, tuple(catalog.part_class(group, base) for base in bases)):
        problem = f"must be an option's name, a subclass of {bases[0]}, or an instance of one."
        raise SettingError(group, f"{part!r:.60}", problem)
    name = catalog.add_class(group, kind)
    node = catalog.node(group, name)
    arguments = catalog.arguments(group, node["_target_"])
    values = {k: as_setting(getattr(part, k), catalog) for k in arguments if hasattr(part, k)}
    option = _built_in_option(group, kind, values, catalog) or name
    defaults = catalog.node(group, option)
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
        catalog.nodes[group, option] = kept | values | {"_name_": name, INSTANCE: state}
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
    is_ours = kind.__module__.startswith("mimoexp.")
    return is_ours or Fingerprint(again).digest == Fingerprint(part).digest


def _built_in_option(
    group: str, kind: type, values: Mapping[str, Any], catalog: Catalog
) -> str | None:
    """The built-in option that is nearest to a part of its class: `rls` for an `Rls`."""
    distances = {}
    options = catalog.options_of(group, kind)
    for name in options:
        node = catalog.node(group, name)
        arguments = catalog.arguments(group, node["_target_"])
        differing = [key for key, each in values.items() if node.get(key) != each]
        # Other delays make another profile, and not vehA with a change.
        if len(options) == 1 or not any(arguments[key] is MISSING for key in differing):
            distances[name] = len(differing)
    return min(distances, key=distances.__getitem__, default=None)
