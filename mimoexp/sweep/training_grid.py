"""What training asks of a whole grid: its repeats, and that a recorded channel is split."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from mimoexp._errors import SettingError
from mimoexp._groups import GROUPS
from mimoexp._settings import Range, checked
from mimoexp.channels.recorded.recording import find_file
from mimoexp.config.catalog import Node
from mimoexp.config.compose import Composer
from mimoexp.config.grid import Cell
from mimoexp.config.train import Train, is_training_key

_USUAL = GROUPS["tracker"].default


def for_training(cells: Sequence[Cell], composer: Composer, notes: list[str]) -> list[Cell]:
    """A cell per repeat of each fit. And if a fit reads the file of the test, all share its end."""
    if not any(_may_learn(cell, composer) for cell in cells):
        return list(cells)
    composed = [(cell, composer.compose(cell.settings, cell.number)[0]) for cell in cells]
    shared = {_file_of(config) for _, config in composed if _trains_on_own_file(config)}
    found: list[Cell] = []
    for cell, config in composed:
        if _file_of(config) in shared - {None} and "channel.part" not in cell.settings:
            cell = replace(cell, settings=cell.settings | {"channel.part": "test"})
            notes.append(
                f"{config['channel']['path']} is split in time: half for training, a quarter for"
                " tuning, and the last quarter for the results of every tracker."
            )
        found += _repeated(cell, config)
    return found


def _may_learn(cell: Cell, composer: Composer) -> bool:
    """Composing every cell of a large grid would be slow."""
    name = composer.interpolator.value("tracker", cell.settings.get("tracker"), {})
    node = composer.catalog.node("tracker", composer.catalog.name("tracker", name or _USUAL))
    return composer.is_learned(node) or any(map(is_training_key, cell.settings))


def _file_of(config: Node) -> str | None:
    """The SHA-256 of a recorded channel's file."""
    path = config["channel"].get("path") if "part" in config["channel"] else None
    return _sha256(path)


def _trains_on_own_file(config: Node) -> bool:
    if "train" not in config:
        return False
    given = Train.of(config["train"])[1]
    option = str(given.get("channel", config["channel"]["_name_"]))
    if "channel.path" in given:
        return _sha256(given["channel.path"]) == _file_of(config)
    return option.lower() == str(config["channel"]["_name_"]).lower()


def _sha256(path: object) -> str | None:
    try:
        return find_file(path)[2] if isinstance(path, str) else None
    except SettingError:  # building the channel reports it
        return None


def _repeated(cell: Cell, config: Node) -> Iterator[Cell]:
    repeats = Train.of(config["train"])[0].repeats if "train" in config else 1
    if "repeat" in config:  # a stored run, or the user, names one of them
        checked("repeat", config["repeat"], Annotated[int, Range(0, repeats - 1)])
    if repeats == 1 or "repeat" in config:
        yield cell
        return
    for repeat in range(repeats):
        name = f"{cell.name} repeat={repeat}".strip()
        yield replace(cell, settings=cell.settings | {"repeat": repeat}, name=name)
