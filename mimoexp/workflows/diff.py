"""What changed between two sweeps, in settings and code, and what that did to the results."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mimoexp._errors import StoreError
from mimoexp.analysis import versions
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.pooling import pool, ranked_by
from mimoexp.analysis.required import question_of
from mimoexp.analysis.searches import search_of
from mimoexp.analysis.selection import known_metric
from mimoexp.analysis.table import write_csv, write_text, writing_to
from mimoexp.render import changes as shown
from mimoexp.render.answers import gain_lines
from mimoexp.render.figures import write_charts
from mimoexp.render.text import printable, wrapped
from mimoexp.store.changes import code_diff, note_of
from mimoexp.store.history import StoredSweep, find_sweep, last_sweep, sweeps
from mimoexp.store.identity import digest
from mimoexp.workflows.report import Report
from mimoexp.workflows.report_folder import ReportFolder


def diff(
    old_id: str | None,
    new_id: str | None,
    metrics: Sequence[str],
    target: float | None,
    output: Path | None,
) -> Report:
    new = last_sweep() if new_id is None else find_sweep(new_id)
    old = _before_the_last() if old_id is None else find_sweep(old_id)
    ours, theirs = pool(new.runs), pool(old.runs)
    named = [known_metric(new.runs, each, "--metric") for each in dict.fromkeys(metrics)]
    tables: dict[str, pd.DataFrame] = {}
    if (target is not None or search_of(ours)) and versions.overlap(ours, theirs, curves=True):
        asked = question_of(new.runs, named[0] if named else None, target)
        tables["gains"] = versions.gains_over(ours, theirs, *asked)
    if versions.overlap(ours, theirs):
        shown_metrics = ranked_by(ours, named or usual_metrics(ours))
        tables["changes"] = versions.changes(ours, theirs, shown_metrics)
    folder = ReportFolder(f"diff-{old.id}-{new.id}-{digest(named, target)[:4]}", output)
    patch = code_diff(old, new) if None not in (old.sources, new.sources) else []
    write_text("".join(f"{line}\n" for line in patch), folder.path / "code.diff")
    for name, table in tables.items():
        with writing_to(path := folder.path / f"{name}.csv"):
            write_csv(table, path)
    if "changes" in tables and (chart := versions.change_chart(ours, tables["changes"])):
        write_charts([chart], folder.path)
    folder.note([*old.runs, *new.runs])
    parts = [
        [*_heading("Old", old), *_heading("New", new)],
        shown.setting_lines(versions.changed_settings(ours, theirs)),
        _code_lines(old, new, patch),
        wrapped(*(f"Also changed: {each}." for each in versions.other_causes(ours, theirs))),
        gain_lines(tables["gains"], "the old sweep") if "gains" in tables else [],
        shown.change_lines(tables["changes"]) if "changes" in tables else [],
        [] if tables else wrapped(versions.NO_PAIR),
    ]
    return Report([line for part in parts if part for line in ["", *part]][1:], folder.path, [])


def _before_the_last() -> StoredSweep:
    if len(every := sweeps()) < 2:
        raise StoreError("A diff needs two sweeps, and only one has finished in this folder.")
    return every[-2]


def _heading(side: str, sweep: StoredSweep) -> list[str]:
    lines = [printable(f"{side}: {sweep.id}  {sweep.date}  {sweep.command}".rstrip())]
    return lines + wrapped(note_of(sweep), indent="     ")


def _code_lines(old: StoredSweep, new: StoredSweep, patch: Sequence[str]) -> list[str]:
    if patch:
        return ["Your code", *(printable(line.expandtabs()) for line in patch)]
    if edited := versions.edited_parts(new.runs, old.runs):
        return wrapped(f"Your code changed in {', '.join(edited)}, but its text was not kept.")
    return ["Your code is the same."] if old.sources and new.sources else []
