"""A sweep's progress, as a bar in a terminal or a notebook."""

import math
import time
from datetime import timedelta
from importlib import import_module
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

_NOTEBOOK_SECONDS = 0.25  # between updates


class ProgressBars:
    """The `progress` and `done` of an Observer. It is silent in a pipe, and serves many sweeps."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console(stderr=True)
        self._bar: Progress | None = None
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
                self._show(f'<progress value="{share:.4f}" max="1"></progress> {words}')
        elif self._console.is_terminal:
            if self._bar is None:
                columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
                self._bar = Progress(
                    *columns, console=self._console, transient=True, refresh_per_second=4
                )
                self._bar.add_task("", total=1.0)
                self._bar.start()
            self._bar.update(self._bar.task_ids[0], completed=share, description=words)

    def done(self) -> None:
        if self._bar:
            self._bar.stop()
        if self._cell:
            self._show("")
        self._bar = self._cell = self._moving = None
        self._shown = -math.inf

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
