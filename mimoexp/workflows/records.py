"""Names each run of a sweep and gives it its curve, before any has a result."""

import time
from collections.abc import Sequence
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import (
    distinguishing,
    phrase,
    settings,
    settings_of,
    snr_key,
    split_curves,
    tuned_keys,
)
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result, Run, Tally
from mimoexp.store.disk import user_name
from mimoexp.store.identity import digest
from mimoexp.store.outbox import USER, Place, RunRecord
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.runs import TUNED

_LARGEST_STEP = 2**53
_TOP_LEVEL = {*GROUPS, "variant", "modulation", "snr", "ebno", "seed"}


def run_records(plan: Plan, tags: dict[str, str]) -> list[RunRecord]:
    """One for each of the plan's runs, in their order. They have no experiment yet."""
    unfinished = [
        Run(Result(planned.config, Tally(0, {}, {}), 0.0, "count"), str(number), planned.variant)
        for number, planned in enumerate(plan.runs)
    ]
    axis, curves = split_curves(unfinished)
    values = sorted({run.result.parameters[axis] for run in unfinished}) if axis else []
    # MLflow's steps are whole numbers. Other values are ranked, which holds for this sweep only.
    whole = all(abs(value) < _LARGEST_STEP and value == int(value) for value in values)
    steps = {value: int(value) if whole else rank for rank, value in enumerate(values)}
    naming = _Naming(unfinished, axis)
    made = {}
    for runs in curves.values():
        first = plan.runs[int(runs[0].run_id or 0)]
        tuned = tuned_keys(runs[0])
        # With `ebno` as the axis, `snr` follows it. A tuned key has its own value at each place.
        moving = {axis, *tuned, "snr" if axis == "ebno" else axis}
        rows = [{k: v for k, v in run.result.parameters.items() if k not in moving} for run in runs]
        shared = {k: v for k, v in rows[0].items() if all(row.get(k) == v for row in rows)}
        # A curve that a later sweep may add to has whole steps, and nothing else that moves.
        fixed = None if whole and shared == rows[0] else [values, rows]
        curve = digest(axis, shared, first.variant, first.origin, fixed, tuned)
        for run in runs:
            planned, place = plan.runs[int(run.run_id or 0)], None
            if axis:
                step = steps[run.result.parameters[axis]]
                place = Place(curve, naming.of_curve(runs[0]), axis, step, shared)
            made[run.run_id] = RunRecord(
                experiment="",
                key=planned.key,
                name=naming.of_run(run),
                config=planned.config,
                time=round(1000 * time.time()),
                tags=tags | _code_tags(planned),
                variant=planned.variant,
                place=place,
            )
    return [made[run.run_id] for run in unfinished]


class _Naming:
    """The UI cuts a name short, so it leads with what differs. Then it says what ran."""

    def __init__(self, runs: Sequence[Run], axis: str | None) -> None:
        self._axis, self._level = axis, snr_key(runs)
        self._differing = distinguishing(settings_of(runs), [axis] if axis else [])

    def of_run(self, run: Run) -> str:
        row = _asked(run)
        keys = [*self._differing, *filter(None, [self._axis])] or ["variant", "tracker"]
        return f"{self._words(row, keys)} {self._rest(row, keys, self._level)}".strip()

    def of_curve(self, run: Run) -> str:
        row, keys = _asked(run), self._differing or ["variant", "tracker"]
        axis = (self._axis or "").rpartition(".")[2]
        return f"{self._words(row, keys)} against {axis} {self._rest(row, keys)}".strip()

    def _words(self, row: dict[str, Any], keys: Sequence[str]) -> str:
        """A key goes without its group, unless another of them then reads the same."""
        endings = [key.rpartition(".")[2] for key in keys]
        return " ".join(
            phrase(
                ending if ending not in _TOP_LEVEL and endings.count(ending) == 1 else key, row[key]
            )
            for key, ending in zip(keys, endings, strict=True)
            if key in row
        )

    def _rest(self, row: dict[str, Any], said: Sequence[str], *more: str) -> str:
        parts = () if "variant" in row else ("tracker", "code", "channel")
        words = self._words(row, [key for key in (*parts, *more) if key not in said])
        return f"({words})" if words else ""


def _asked(run: Run) -> dict[str, Any]:
    return settings(run) | dict.fromkeys(tuned_keys(run), "tuned")


def _code_tags(planned: PlannedRun) -> dict[str, str]:
    ours = {"mimoexp": "mimoexp.version", "commit": "mlflow.source.git.commit"}
    tags = {
        ours.get(name, f"mimoexp.{name}" if name.startswith("source") else f"version.{name}"): value
        for name, value in planned.provenance.items()
    }
    if tuned := planned.config.get(TUNED):
        tags["mimoexp.tuned"] = " ".join(f"{key}={search}" for key, search in tuned.items())
    return tags | {USER: user_name()}
