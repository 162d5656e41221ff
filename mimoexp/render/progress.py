"""A sweep's progress, as a bar in a terminal or a notebook, and what is known so far."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from importlib import import_module
from typing import Any

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.text import Text

from mimoexp.execution.planned_run import PlannedRun
from mimoexp.render.overview import as_preformatted
from mimoexp.render.text import shortened
from mimoexp.results import Result, Run

_NOTEBOOK_SECONDS = 0.25  # between updates
_LONG_SECONDS = 5.0  # a shorter sweep shows no results before its end
_TABLE_SHARE = 0.02  # of the time, at most, goes into making their table
_TABLE_LINES = 16


class _Bar(Progress):
    lines: Sequence[str] = ()  # above it

    def get_renderables(self) -> Iterator[RenderableType]:
        yield from (Text(line, no_wrap=True) for line in self.lines)
        yield from super().get_renderables()


class ProgressBars:
    """An Observer's `progress`, `tallied` and `done`, for many sweeps. It is silent in a pipe."""

    def __init__(
        self, table: Callable[[Sequence[Run]], list[str]], console: Console | None = None
    ) -> None:
        self._table = table
        self._known: dict[tuple[str | None, str], Run] = {}
        self._lines: list[str] = []
        self._due: float | None = None  # when to make them again
        self._console = console or Console(stderr=True)
        self._bar: _Bar | None = None
        self._cell: Any = None  # IPython's handle of the bar in a notebook
        self._moving: tuple[float, float] | None = None
        self._shown = -math.inf

    @property
    def visible(self) -> bool:
        return self._console.is_jupyter or self._console.is_terminal

    def progress(self, finished: int, runs: int, share: float) -> None:
        words = self.status(finished, runs, share)
        if self._console.is_jupyter:
            if time.monotonic() > self._shown + _NOTEBOOK_SECONDS:
                table = as_preformatted(lines) if (lines := self.known()) else ""
                self._show(f'{table}<progress value="{share:.4f}" max="1"></progress> {words}')
        elif self._console.is_terminal:
            if self._bar is None:
                columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
                self._bar = _Bar(
                    *columns, console=self._console, transient=True, refresh_per_second=4
                )
                self._bar.add_task("", total=1.0)
                self._bar.start()
            self._bar.lines = self.known()[: self._console.height - 2]
            self._bar.update(self._bar.task_ids[0], completed=share, description=words)

    def tallied(self, run: PlannedRun, result: Result) -> None:
        self._known[run.variant, run.series] = Run(result, None, run.variant)

    def known(self) -> list[str]:
        """The table of the results so far, once the sweep has turned out to be long."""
        now = time.monotonic()
        self._due = self._due or now + _LONG_SECONDS
        if self._known and now >= self._due:
            with suppress(Exception):  # whatever half a sweep's table lacks, the sweep must go on
                table = self._table([*self._known.values()])
                self._lines = ["So far:", *shortened(table, _TABLE_LINES, "the end")]
            self._due = now + max(1.0, (time.monotonic() - now) / _TABLE_SHARE)
        return self._lines

    def done(self) -> None:
        if self._bar:
            self._bar.stop()
        if self._cell:
            self._show("")
        self._bar = self._cell = self._moving = self._due = None
        self._shown, self._known, self._lines = -math.inf, {}, []

    def status(self, finished: int, runs: int, share: float) -> str:
        now, left = time.monotonic(), ""
        # The clock starts at the first result: starting workers and compiling do not recur.
        if self._moving is None and share > 0:
            self._moving = now, share
        if self._moving and share > self._moving[1] and now > self._moving[0] + 0.5:
            rate = (share - self._moving[1]) / (now - self._moving[0])
            left = f", {timedelta(seconds=math.ceil(min((1 - share) / rate, 1e9)))} left"
        return f"{finished} of {runs} runs{left}"

    def _show(self, html: str) -> None:
        """Rich would need ipywidgets for this, which many notebooks lack."""
        content = {"text/html": html, "text/plain": ""}
        if self._cell is None:
            display = import_module("IPython.display").display
            self._cell = display(content, raw=True, display_id=True)
        else:
            self._cell.update(content, raw=True)
        self._shown = time.monotonic()
