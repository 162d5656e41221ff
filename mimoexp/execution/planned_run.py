"""One checked run of a sweep, ready to send to a worker, and how it ended."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from mimoexp.execution.pickling import PickledLink
from mimoexp.link.shared import draws_key
from mimoexp.results import Result
from mimoexp.store.identity import digest, origin, uncounted


@dataclass(frozen=True)
class PlannedRun:
    config: dict[str, Any]
    variant: str | None
    link: PickledLink
    batch_size: int
    inputs: dict[str, str]  # the SHA-256 of each file or folder read
    facts: dict[str, float]  # what the channel reports of itself
    provenance: dict[str, str]
    _: KW_ONLY
    tried: Sequence[dict[str, float]] = ()  # by its stages, for the record: a row per evaluation
    remarks: Sequence[str] = ()  # warnings from the strategy that chose it
    earlier: Result | None = None  # of its first trials, or of all: they are not computed again
    fit: Result | None = None  # that gave its tracker its weights
    failure: str | None = None  # of a stage, so that there is nothing to compute
    chooser: Any = None  # a strategy that decides which runs take its place

    def warnings(self, trials: int) -> list[str]:
        """With the channel's, for a number of trials that `trials=auto` knows only at the end."""
        link = self.link.open()
        return [*self.remarks, *link.channel_warnings(trials)]

    @cached_property
    def series(self) -> str:
        """Shared by runs that differ only in their number of trials: one extends another."""
        return digest(uncounted(self.config), self.origin)

    @cached_property
    def key(self) -> str:
        """Shared by runs with the same result."""
        return digest(self.series, self.config["trials"], self.config.get("auto"))

    @cached_property
    def draws(self) -> str:
        """Shared by runs of one sweep that can use the same draws, batch by batch."""
        return digest(
            draws_key(self.config), self.provenance.get("source.channel"), self.batch_size
        )

    @property
    def origin(self) -> str:
        return origin(self.provenance, self.inputs)


@dataclass(frozen=True)
class PlannedFit(PlannedRun):
    """Its `link` opens as a `Fitting`, and its result has weights in place of a tally."""

    @cached_property
    def key(self) -> str:
        return f"fit-{digest(self.series, self.config['trials'])}"


@dataclass(frozen=True)
class RunEnd:
    """The end of a run: a result or a traceback."""

    key: str
    result: Result | None = None
    traceback: str | None = None
    unsaved: str | None = None  # why the store does not have the result
