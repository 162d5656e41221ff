"""Writes the configuration reference: `python -m mimoexp.cli.reference docs/configuration.md`."""

import sys
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, get_type_hints

from mimoexp._groups import GROUPS
from mimoexp._settings import describe
from mimoexp.cli.listing import described_keys, summary
from mimoexp.config import files
from mimoexp.config.catalog import MISSING, Catalog, root
from mimoexp.config.settings import EXECUTION_KEYS, Auto, Trials
from mimoexp.link import Settings
from mimoexp.results import as_text

_INTRODUCTION = """\
# Configuration

Every key, with its default and what it allows. `make reference` writes this page from `conf/` and
the classes' annotations. [Running](running.md) says how to set and sweep keys.

An option's defaults for other keys (*brings*) apply only where you have not chosen.
"""


def page() -> str:
    sections = [_INTRODUCTION, "## Top-level keys\n", _top_level()]
    catalog = Catalog()
    for group in GROUPS:
        sections.append(f"## {group}\n\nThe default is `{root()[1][group]}`.\n")
        by_class: dict[str, list[str]] = {}
        for name in catalog.built_in[group]:
            by_class.setdefault(catalog.node(group, name)["_target_"], []).append(name)
        sections += [_options(catalog, group, names) for names in by_class.values()]
    return "\n".join(sections)


def _top_level() -> str:
    allowed = {key.replace("assume_", "assume."): hint for key, hint in _hints(Settings).items()}
    allowed |= {f"auto.{key}": hint for key, hint in _hints(Auto).items()}
    allowed |= {"trials": Trials, **EXECUTION_KEYS}
    keys = described_keys(files.built_in("conf") / "config.yaml")
    return _table([(key, value, allowed[key], about) for key, (value, about) in keys.items()])


def _options(catalog: Catalog, group: str, names: list[str]) -> str:
    """Options of one class share a table, and each lists where its defaults differ."""
    nodes = {name: catalog.node(group, name) for name in names}
    first = nodes[names[0]]
    keys = [key for key in first if not key.startswith("_")]
    differing = [key for key in keys if any(node[key] != first[key] for node in nodes.values())]
    lines = [f"### {', '.join(f'`{name}`' for name in names)}\n"]
    comments: dict[str, str] = {}
    for name, node in nodes.items():
        path = catalog.built_in[group][name]
        comments |= {key: about for key, (_, about) in described_keys(path).items() if about}
        words = summary(path)
        if differing:
            words += f" {_settings({key: node[key] for key in differing})}."
        if brought := node.get("_brings_"):
            words += f" Brings {_settings(brought)}."
        lines.append(f"- `{name}`: {words}" if len(names) > 1 else words)
    lines.append(f"\nClass: `{first['_target_']}`.\n")
    hints = _hints(catalog.part_class(group, first["_target_"]))
    rows = [
        (
            f"{group}.{key}",
            ... if key in differing else first[key],
            hints[key],
            comments.get(key, ""),
        )
        for key in keys
    ]
    return "\n".join([*lines, _table(rows)] if rows else lines)


def _hints(owner: Any) -> dict[str, Any]:
    """A dataclass annotates its fields, and a plain class its constructor."""
    return get_type_hints(owner if is_dataclass(owner) else owner.__init__, include_extras=True)


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(f"`{key}={as_text(value)}`" for key, value in values.items())


def _table(rows: list[tuple[str, Any, Any, str]]) -> str:
    lines = ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for key, value, hint, about in rows:
        words = {MISSING: "none: set it", str(...): "above"}
        default = words.get(str(value), f"`{as_text(value)}`")
        cells = f"`{key}`", default, describe(hint), about
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
