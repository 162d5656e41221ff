"""Writes the configuration reference: `python -m mimoexp.cli.reference docs/configuration.md`."""

import re
import sys
from itertools import groupby
from pathlib import Path
from string import ascii_uppercase
from typing import Any, Literal, get_type_hints

from mimoexp._groups import GROUPS
from mimoexp._settings import choices, describe, unit_of
from mimoexp.cli.listing import described_keys
from mimoexp.config import files
from mimoexp.config.catalog import MISSING, Catalog
from mimoexp.config.settings import EXECUTION_KEYS, Auto, Search, Trials
from mimoexp.config.train import Train
from mimoexp.link import Settings
from mimoexp.render.text import markdown
from mimoexp.results import as_text

_INTRODUCTION = """\
# Configuration

Every option and key. `make reference` writes this page from `conf/` and the classes' annotations.
[Running](running.md) says how to set and sweep keys.

The options that have a key are named beside its default. An option's defaults for other keys
(*brings*) apply only where you have not chosen. `mimoexp list GROUP` prints each option's tables,
such as its delays, in full.
"""
_KEYS = ("Key", "Default", "Allowed", "Meaning")
_LONGEST_DEFAULT = 14  # characters; a longer one is a table


def page() -> str:
    sections = [_INTRODUCTION, "## Top-level keys\n", _top_level()]
    catalog = Catalog()
    for group in GROUPS:
        package = GROUPS[group].bases[0].rpartition(".")[0]
        about = f"The default is `{GROUPS[group].default}`. The classes are in `{package}`.\n"
        sections += [f"## {group}\n", about, _options(catalog, group), _keys(catalog, group)]
    return "\n".join(sections)


def _top_level() -> str:
    allowed = {key.replace("assume_", "assume."): hint for key, hint in _hints(Settings).items()}
    allowed |= {f"auto.{key}": hint for key, hint in _hints(Auto).items()}
    allowed |= {f"search.{key}": hint for key, hint in _hints(Search).items()}
    allowed |= {f"train.{key}": hint for key, hint in _hints(Train).items()}
    allowed |= {key: allowed[key] | Literal["auto"] for key in ("snr", "ebno")}
    allowed |= {"trials": Trials, **EXECUTION_KEYS}
    keys = described_keys(files.built_in("conf") / "config.yaml")
    rows = [
        (f"`{key}`", _default(value), *_allowed_and_meaning(allowed[key], about))
        for key, (value, about) in keys.items()
    ]
    return markdown(_KEYS, rows)


def _options(catalog: Catalog, group: str) -> str:
    rows = []
    for name, path in catalog.built_in[group].items():
        node = catalog.node(group, name)
        brought = [f"`{key}={as_text(each)}`" for key, each in node.get("_brings_", {}).items()]
        kind = node["_target_"].rpartition(".")[2]
        rows.append((f"`{name}`", f"`{kind}`", files.summary(path), ", ".join(brought)))
    return markdown(("Option", "Class", "What it is", "Brings"), rows)


def _keys(catalog: Catalog, group: str) -> str:
    """A key has one row for all the options in which it means the same."""
    found: dict[tuple[str, str, str], dict[str, list[str]]] = {}
    for name, path in catalog.built_in[group].items():
        node, described = catalog.node(group, name), described_keys(path)
        hints = catalog.hints(group, node["_target_"])
        for key in [each for each in node if not each.startswith("_")]:
            row = key, *_allowed_and_meaning(hints[key], described.get(key, (None, ""))[1])
            found.setdefault(row, {}).setdefault(_default(node[key]), []).append(name)
    rows = []
    for (key, allowed, meaning), defaults in sorted(found.items(), key=lambda each: each[0][0]):
        listed = [f"{value} ({_names(names)})" for value, names in defaults.items()]
        rows.append((f"`{group}.{key}`", "; ".join(listed), allowed, meaning))
    return markdown(_KEYS, rows) if rows else ""


def _names(options: list[str]) -> str:
    """Options with their families joined.

    >>> _names(["ar1", "tdlA", "tdlB", "tdlC"])
    'ar1, tdlA/B/C'
    """
    families = groupby(options, key=lambda name: name.rstrip(ascii_uppercase))
    return ", ".join(
        stem + "/".join(name.removeprefix(stem) for name in names) for stem, names in families
    )


def _allowed_and_meaning(hint: Any, comment: str) -> tuple[str, str]:
    """A comment that only lists the choices adds nothing to them."""
    words = set(re.findall(r"\w+", comment)) - {"or", *choices(hint)}
    allowed = describe(hint)
    if (unit := unit_of(hint)) and unit.name in comment:
        allowed = allowed.replace(f" (in {unit.name})", "")
    return allowed.replace("a number ", ""), comment if words else ""


def _hints(owner: Any) -> dict[str, Any]:
    return get_type_hints(owner, include_extras=True)


def _default(value: Any) -> str:
    if value == MISSING:
        return "none: set it"
    return f"`{text}`" if len(text := as_text(value)) <= _LONGEST_DEFAULT else "a table"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
