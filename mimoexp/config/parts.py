"""Builds the part that a node of a config describes, which checks its settings."""

import json
import re
from copy import deepcopy
from dataclasses import is_dataclass
from typing import Any

from mimoexp._errors import ConfigError, SettingError, place_of
from mimoexp._groups import GROUPS
from mimoexp._settings import Checked, checked_arguments
from mimoexp.config.catalog import INSTANCE, OWN_KEYS, Catalog, Node, is_built_in, plain_items

_STAND_IN = re.compile(r"<[^<>]+ [0-9a-f]{16}>")


def part_of(group: str, node: Node, catalog: Catalog, built: dict[str, Any]) -> Any:
    """The node is left normalised. Runs share what is `built`, so a channel file is read once."""
    identity = json.dumps([group, node])
    if identity not in built:
        built[identity] = _built(group, node, catalog)
    part, bases = built[identity], GROUPS[group].bases
    if not isinstance(part, tuple(catalog.part_class(group, base) for base in bases)):
        problem = f"{node['_target_']} must be a subclass of {bases[0]}."
        raise SettingError(group, node["_name_"], problem)
    if isinstance(part, Checked) and is_dataclass(part) and INSTANCE not in node:
        # A null stays: what the part derives for it would look like one more swept key.
        node |= plain_items({k: getattr(part, k, v) for k, v in node.items() if v is not None})
    return part


def arguments_of(node: Node, catalog: Catalog) -> dict[str, Any]:
    return {k: deepcopy(restored(k, v, catalog)) for k, v in node.items() if k not in OWN_KEYS}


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


def _built(group: str, node: Node, catalog: Catalog) -> Any:
    part_class = catalog.part_class(group, node["_target_"])
    try:
        if INSTANCE in node:
            return deepcopy(restored(INSTANCE, node[INSTANCE], catalog))
        given = arguments_of(node, catalog)
        if not is_built_in(node) and is_dataclass(part_class):
            given = checked_arguments(part_class, given)  # its __post_init__ need not call ours
        return part_class(**given)
    except SettingError as error:
        raise error.under(group) from None
    except ConfigError:
        raise
    except Exception as error:
        raise SettingError(group, node["_name_"], f"cannot be built. {place_of(error)}") from error
