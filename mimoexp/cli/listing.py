"""`mimoexp list` and `mimoexp --help`"""

import re
from pathlib import Path
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.cli import COMMANDS, parser_of
from mimoexp.config import files
from mimoexp.config.catalog import Catalog, root
from mimoexp.config.presets import preset_files
from mimoexp.results import as_text, parameters

_USAGE = """\
Tracked, parallel, comparable experiments in MIMO channel tracking.

usage: mimoexp [KEY=VALUE ...] [-m] [--dry-run] [--cfg job] [--config-dir FOLDER]
       mimoexp COMMAND [--help]

  mimoexp tracker=hbkf channel=vehA -m snr=0,5,10
  mimoexp tracker=rls,kalman snr='range(0,21,5)' tracker.forgetting=0.8
  mimoexp tracker=rls,kalman snr=0,10 tracker.forgetting='interval(0.5,1)'
  mimoexp experiment=karami/fig3 +tracker=lms

A comma list or a range is swept, with or without -m, and an interval is tuned.
--dry-run prints each run's config, and --quick adds a preset's quick overrides.
`mimoexp list GROUP` shows the keys of a group's options."""


def main(arguments: list[str]) -> int:
    parser = parser_of("list")
    parser.add_argument(
        "group", nargs="?", type=str.lower, choices=[*GROUPS, "experiment"], help="with its keys"
    )
    parser.add_argument(
        "--config-dir", "-cd", action="append", default=[], help="another folder like conf/"
    )
    given, catalog = parser.parse_args(arguments), Catalog()
    for folder in given.config_dir:
        catalog.add_folder(folder)
    group = given.group
    if group in GROUPS:
        _show_group(catalog, group, with_keys=True)
        return 0
    if group is None:
        _show_options(catalog)
    presets = preset_files(catalog).items()
    _show("experiment=", [(name, files.summary(path)) for name, path in presets])
    return 0


def show_help() -> None:
    print(_USAGE, end="\n\n")
    _show("commands", [(name, about) for name, (_, about) in COMMANDS.items()])
    main([])


def described_keys(path: Path) -> dict[str, tuple[Any, str]]:
    """Each setting in a file by its dotted name: its value, and the comment on its line."""
    values = parameters(files.read_yaml(path))
    values.pop("defaults", None)
    comments, parent = {}, ""
    for indent, key, rest in re.findall(r"^( *)(\w+):(.*)$", files.read_text(path), re.MULTILINE):
        parent = parent if indent else key
        comments[f"{parent}.{key}" if indent else key] = rest.partition(" #")[2].strip()
    return {key: (value, comments.get(key, "")) for key, value in values.items()}


def _show_options(catalog: Catalog) -> None:
    _show("keys", _keys(files.built_in("conf") / "config.yaml"))
    for group in GROUPS:
        _show_group(catalog, group)


def _show_group(catalog: Catalog, group: str, with_keys: bool = False) -> None:
    ours, theirs = catalog.built_in[group], catalog.own[group]
    rows = []
    for name, path in (theirs | ours).items():
        about = files.summary(path) + (" (default)" if name == root()[1][group] else "")
        if name not in ours:
            about += f" ({path.parents[1].name}/{group}/{path.name})"
        if problem := files.clash(name, theirs, ours):
            about += f" {problem}"
        rows.append((name, about.strip()))
        if with_keys:
            rows += _keys(path, f"  {group}.")
    _show(f"{group}=", rows)


def _keys(path: Path, prefix: str = "") -> list[tuple[str, str]]:
    keys = described_keys(path).items()
    return [(f"{prefix}{key}={as_text(value)}", about) for key, (value, about) in keys]


def _show(title: str, rows: list[tuple[str, str]]) -> None:
    print(title)
    width = min(max((len(name) for name, _ in rows), default=0), 34)
    for name, about in rows:
        print(f"  {name:<{width}}  {about}".rstrip())
    print()
