"""Stored configs, which may lack the groups and keys that the code has gained since."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.config.catalog import Catalog, root
from mimoexp.results import parameters


def comparable(configs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The parameters of each. A key that it lacks, and another has, gets today's default."""
    catalog = cache(Catalog)

    @cache
    def defaults(group: str | None, option: str) -> dict[str, Any]:
        if group is None:
            return parameters(root()[0])
        if option not in catalog().built_in[group]:
            return {}
        return parameters(catalog().node(group, option), f"{group}.")

    def owner(key: str, row: Mapping[str, Any]) -> tuple[str | None, str]:
        group = key.partition(".")[0]
        return (group, row.get(group, GROUPS[group].default)) if group in GROUPS else (None, "")

    rows = [parameters(config) for config in configs]
    held = {(key, owner(key, row)) for row in rows for key in row}
    for row in rows:
        for key, part in held:
            if key not in row and owner(key, row) == part and key in defaults(*part):
                row[key] = defaults(*part)[key]
    return rows
