"""What a long sweep shows while it runs."""

import io
import re

import pytest
from rich.console import Console
from small_runs import SMALL

from mimoexp.execution.observer import Observer
from mimoexp.render import progress
from mimoexp.workflows.questions import so_far
from mimoexp.workflows.sweep import run_sweep


class Watcher(progress.ProgressBars, Observer):
    """Draws the bar after each thing that it hears."""

    def __init__(self):
        self.screen, self.results = io.StringIO(), []
        super().__init__(so_far, Console(file=self.screen, force_terminal=True, width=80))

    def tallied(self, run, result):
        super().tallied(run, result)
        self.results.append(result)
        self._due = None
        self.progress(0, 1, 0.5)
        self._bar.refresh()


@pytest.mark.slow
def test_a_run_is_shown_before_it_ends_and_a_tuning_run_never(monkeypatch):
    monkeypatch.setattr(progress, "_LONG_SECONDS", 0)
    words = [*SMALL, "tracker=rls", "tracker.forgetting=interval(0.5,1)", "tune.trials=8"]
    sweep = run_sweep(
        [*words, "trials=3000", "n_jobs=1"], track=False, observer=(seen := Watcher())
    )
    first, *_, last = seen.results
    assert first.tally.trials < last.tally.trials == 3000
    assert {each.config["seed"] for each in seen.results} == {sweep.runs[0].result.config["seed"]}
    assert re.search(rf"So far:.*trials +{first.tally.trials}\b", seen.screen.getvalue(), re.DOTALL)
