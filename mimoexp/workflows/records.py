"""Names each run of a sweep and gives it its curve, before any has a result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import (
    distinguishing,
    hashable,
    phrase,
    settings,
    settings_of,
    snr_key,
    split_curves,
    tuned_keys,
)
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result, Run, Tally
from mimoexp.results.weights import FIT
from mimoexp.store.disk import user_name
from mimoexp.store.identity import digest
from mimoexp.store.outbox import ORIGINAL, USER, Place, RunRecord
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.tuning import TUNED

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
    # MLflow's steps are whole numbers. Other values are ranked.
    whole = all(abs(value) < _LARGEST_STEP and value == int(value) for value in values)
    steps = {value: int(value) if whole else rank for rank, value in enumerate(values)}
    now = round(1000 * time.time())
    asked = [(planned.key, planned.variant) for planned in plan.runs]
    # A forced sweep is never a repeat, since its numbers may differ.
    sweep = digest(asked, repr(plan.preset.content.get("plot")), plan.execution.force and now)[:12]
    naming = _Naming(unfinished, axis)
    colours = _colours([runs[0] for runs in curves.values()])
    made = {}
    for number, (runs, (method, shade)) in enumerate(zip(curves.values(), colours, strict=True)):
        # With `ebno` as the axis, `snr` follows it. A tuned key has its own value at each place.
        moving = {axis, *tuned_keys(runs[0]), "snr" if axis == "ebno" else axis}
        rows = [{k: v for k, v in run.result.parameters.items() if k not in moving} for run in runs]
        shared = {k: v for k, v in rows[0].items() if all(row.get(k) == v for row in rows)}
        for run in runs:
            planned, place = plan.runs[int(run.run_id or 0)], None
            if axis:
                step = steps[run.result.parameters[axis]]
                place = Place(digest(sweep, number), naming.of_curve(runs[0]), axis, step, shared)
            made[run.run_id] = RunRecord(
                experiment="",
                key=planned.key,
                name=naming.of_run(run),
                config=planned.config,
                time=now,
                tags=tags | _code_tags(planned),
                variant=planned.variant,
                place=place,
                search=list(planned.tried),
                sweep=sweep,
                method=method,
                shade=shade,
            )
    return [made[run.run_id] for run in unfinished]


def fit_records(plan: Plan, records: Sequence[RunRecord]) -> Iterator[tuple[RunRecord, Result]]:
    """One for each fit that the plan's runs use, from the record of the first such run."""
    fits: dict[str, tuple[RunRecord, Result]] = {}
    for planned, record in zip(plan.runs, records, strict=True):
        if planned.fit:
            fits.setdefault(planned.provenance[FIT], (record, planned.fit))
    rows = [
        {key: hashable(value) for key, value in fit.parameters.items() if key != "seed"}
        | {"repeat": record.config.get("repeat", 0)}
        for record, fit in fits.values()
    ]
    keys = list(dict.fromkeys(["tracker", *distinguishing(rows)]))
    for (key, (record, fit)), row in zip(fits.items(), rows, strict=True):
        tags = {name: each for name, each in record.tags.items() if name != ORIGINAL}
        name = f"fit of {_words(row, keys)}"
        yield replace(record, key=key, name=name, config=fit.config, tags=tags, place=None), fit


def _colours(curves: Sequence[Run]) -> list[tuple[str, int]]:
    """A method and a shade for each. If there is only one method, its curves take other colours."""
    methods = [run.variant or run.result.parameters["tracker"] for run in curves]
    if len(set(methods)) == 1:
        return [(f"{method} {n}" if n else method, 0) for n, method in enumerate(methods)]
    return [(method, methods[:n].count(method)) for n, method in enumerate(methods)]


class _Naming:
    """The UI cuts a name short, so it leads with what differs."""

    def __init__(self, runs: Sequence[Run], axis: str | None) -> None:
        self._axis, self._level = [axis] if axis else [], snr_key(runs)
        self._differing = distinguishing(settings_of(runs), self._axis)

    def of_run(self, run: Run) -> str:
        """Then it says what ran, since a later sweep may show the run among others."""
        row = _asked(run)
        keys = [*self._differing, *self._axis] or ["variant", "tracker"]
        parts = () if "variant" in row else ("tracker", "code", "channel")
        rest = _words(row, [key for key in (*parts, self._level) if key not in keys])
        return f"{_words(row, keys)} ({rest})" if rest else _words(row, keys)

    def of_curve(self, run: Run) -> str:
        """Nothing more, since a chart's legend has room for two lines."""
        row = _asked(run)
        return _words(row, self._differing) or _words(row, ["variant", "tracker"])


def _words(row: dict[str, Any], keys: Sequence[str]) -> str:
    """A key goes without its group, unless another of them then reads the same."""
    endings = [key.rpartition(".")[2] for key in keys]
    return " ".join(
        phrase(ending if ending not in _TOP_LEVEL and endings.count(ending) == 1 else key, row[key])
        for key, ending in zip(keys, endings, strict=True)
        if key in row
    )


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
