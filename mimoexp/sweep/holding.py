"""Holds a base's other settings still, so that a change to it alters only what it names.

Options bring defaults: `channel=cdlC` brings the 5G link, and `channel=iid` a perfect tracker. An
effect that included those would be put down to the channel.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.config.compose import Composer
from mimoexp.config.grid import Cell
from mimoexp.config.settings import Tune
from mimoexp.results import as_text, parameters
from mimoexp.sweep.runs import RunMaker

_OPTIONS = sorted(GROUPS, key=lambda group: GROUPS[group].priority)
Values = dict[str, Any]


class Holder:
    def __init__(self, composer: Composer) -> None:
        self._composer, self._maker = composer, RunMaker(composer, Tune())
        self.notes: list[str] = []  # what was kept
        self.warnings: list[str] = []  # what could not be

    def cells(
        self, cells: Sequence[Cell], base: str, changes: Mapping[str, Values]
    ) -> Iterator[Cell]:
        """The cells of the base, then those of each change, held to the base's at their point."""
        bases = [cell for cell in cells if cell.label == base]
        befores = [self._built(cell) for cell in bases]
        yield from bases
        for label in (each for each in changes if each != base):
            changed = [cell for cell in cells if cell.label == label]
            touched = {key.partition(".")[0] for key in changes[label]}
            for cell, before in zip(changed, befores, strict=True):
                yield self._held(cell, before, touched) if before else cell

    def _held(self, cell: Cell, before: Values, touched: set[str]) -> Cell:
        """Keep each of the base's values with which the changed run still works."""
        first = moved = self._moved(cell, before)
        # Some options work only together, so all are tried at once before each alone. The keys of
        # a part that the change sets may follow from the change, as a rate does from an MCS.
        keys = [key for key in before if "." not in key or key.partition(".")[0] not in touched]
        for tried in [_OPTIONS, *([key] for key in dict.fromkeys([*_OPTIONS, *keys]))]:
            kept = {key: before[key] for key in tried if key in moved}
            if kept and self._built(held := replace(cell, settings=cell.settings | kept)):
                cell, moved = held, self._moved(held, before)
        if kept := {key: before[key] for key in first if key in cell.settings}:
            self.notes.append(f"{cell.label} keeps the base's {_typed(kept)}.")
        # A key that gives way to another, as a Doppler does to a speed, is no second change.
        told = {key: value for key, value in moved.items() if None not in (value, before[key])}
        if told and self._built(cell):
            self.warnings.append(
                f"{cell.label} also sets {_typed(told)}, so its effect includes that."
            )
        return cell

    def _moved(self, cell: Cell, before: Values) -> Values:
        """The values that differ from the base's although nobody set them."""
        written = parameters(self._composer.compose(cell.settings, cell.number, False)[0])
        after = self._built(cell) or written
        asked = {"snr", "ebno", *(key.lower() for key in cell.settings)}
        swapped = tuple(f"{group}." for group in GROUPS if after[group] != before[group])
        return {
            key: value
            for key, value in after.items()
            if before.get(key, value) != value and key.lower() not in asked
            if not key.startswith(swapped) and "${" not in str(written.get(key))
        }

    def _built(self, cell: Cell) -> Values | None:
        try:
            composed = self._composer.compose(cell.settings, cell.number)
            return parameters(self._maker.run(cell, *composed).config)
        except ConfigError:  # the plan reports it, unless a kept value mends it
            return None


def _typed(values: Values) -> str:
    return " ".join(f"{key}={as_text(value)}" for key, value in values.items())
