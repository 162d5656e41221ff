"""Records a link's trials as a recursive tracker meets them: as Y = H X + W, update by update."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Complex
from mimoexp.link.base import Link
from mimoexp.trackers import DataStep, Oracle, Problem, Tracker
from mimoexp.trackers.learned.updates import block_pilots, sums

Arrays = dict[str, tuple[tuple[str, ...], NDArray[Any]]]  # each with the names of its axes

_EACH = "trial", "part", "update"  # a trial's parts are its sub-bands or users
_AXES = {"h": ("row", "column"), "xx": ("column", "column2"), "yx": ("row", "column"), "yy": ()}


@dataclass
class Listener(Tracker, Oracle):
    """Knows the channel and the symbols, and notes what it is given."""

    decisions: str = "genie"
    on_start: Callable[["Listener"], None] | None = None

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.notes: list[dict[str, Any]] = []
        self._steps = 0
        if self.on_start:
            self.on_start(self)

    def reveal(self, channel: Complex) -> None:
        self.estimate = channel.copy()

    def predict(self) -> None:
        self._steps += 1

    def start_from(self, estimate: Complex, variance: float) -> None:
        if self.problem.pace:  # otherwise the same pilots come to `update` too
            self.update(*block_pilots(estimate, self.problem))

    def update(self, y: Complex, x: Complex) -> None:
        self._note(y, x, pilot=True)

    def learn(self, step: DataStep) -> None:
        if self.decisions == "none":
            rows, size, trials = self.estimate.shape
            nothing = np.zeros((rows + size, 0, trials), np.complex128)
            self._note(nothing[:rows], nothing[rows:], pilot=False)
        else:
            self._note(*step.regression("genie"), pilot=False)

    def _note(self, y: Complex, x: Complex, pilot: bool) -> None:
        arrays = dict(zip(_AXES, (np.moveaxis(self.estimate, -1, 0), *sums(y, x)), strict=True))
        self.notes.append(arrays | {"pilot": pilot, "steps": self._steps, "columns": x.shape[1]})
        self._steps = 0


def listener_for(tracker: Any) -> Listener | None:
    """The one that records this learned tracker's training data, or None if it takes a trace."""
    if tracker.learns_from == "trace":
        return None
    return Listener("none" if tracker.decisions == "none" else "genie")


def updates_of(link: Link, first_trial: int, trials: int) -> Arrays:
    """Simulate a batch on a link whose tracker is a `Listener`."""
    heard: list[Listener] = []
    link = copy(link)
    link.tracker = Listener(link.tracker.decisions, lambda started: heard.append(started))
    link.simulate(first_trial, trials)

    def collected(name: str) -> NDArray[Any]:
        whole = np.concatenate([np.stack([n[name] for n in each.notes], 1) for each in heard])
        return whole.reshape(-1, trials, *whole.shape[1:]).swapaxes(0, 1)

    arrays: Arrays = {name: ((*_EACH, *axes), collected(name)) for name, axes in _AXES.items()}
    for name in ("pilot", "steps", "columns"):
        arrays[name] = ("update",), np.array([note[name] for note in heard[0].notes])
    for name in ("energy", "rotation"):
        arrays[name] = ("trial",), np.full(trials, float(getattr(link.problem, name)))
    return arrays
