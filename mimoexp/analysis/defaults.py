"""The values that come with a built-in option, and so need no words beside its name."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.config import files


def comes_with_option(row: Mapping[str, Any], key: str) -> bool:
    """Whether a run's value of a key is the one that one of its options gives it."""
    offered = (_values(group, row[group]) for group in GROUPS if group in row)
    return any(key in each and each[key] == row[key] for each in offered)


@cache
def _values(group: str, option: str) -> dict[str, Any]:
    path = files.yaml_files(files.built_in("conf") / group).get(option)
    node = files.read_yaml(path) if path else {}
    brought = {key: each for key, each in node.get("_brings_", {}).items() if key not in GROUPS}
    return {f"{group}.{key}": each for key, each in node.items()} | brought
