"""A report as one page that can be mailed."""

import time
from collections.abc import Sequence
from pathlib import Path

from mimoexp.analysis.grouping import all_parameters, varying
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.render.numbers import readable
from mimoexp.render.page import Section, write_page
from mimoexp.render.text import Columns
from mimoexp.results import Run, as_text
from mimoexp.store.changes import note_of
from mimoexp.store.history import StoredSweep, sweeps
from mimoexp.workflows.questions import Answer

_TITLES = {"required_snr": "Required SNR (dB)", "gains": "Gains (dB)", "results": "Runs"}
_VERSIONS = ("mimoexp", "commit", "python", "numpy", "scipy", "numba")


def write_report_page(
    answer: Answer,
    figures: Sequence[Path],
    path: Path,
    origins: Sequence[StoredSweep] = (),
    warnings: Sequence[str] = (),
) -> None:
    """Without the sweeps that are the runs' `origins`, it looks for them in the history."""
    runs, tables = answer.runs, answer.tables
    origins = origins or _origins(runs)
    shown = [*answer.metrics, *usual_metrics(runs, every=True)]
    columns = {
        _TITLES.get(name, name.capitalize()): readable(
            tables[name], shown if name in ("results", "pooled") else None
        )
        for name in reversed(list(tables))  # the most specific first
    }
    section = Section(
        preset="",
        title="Results",
        summary=" ".join(filter(None, map(note_of, origins))),
        command="\n".join(dict.fromkeys(filter(None, (each.command for each in origins)))),
        figures=list(figures),
        verdicts=[],
        problems=list(warnings),
        answer=answer.lines(),
        tables=columns | {"Other settings": _fixed_settings(runs)},
    )
    facts = {
        "Sweeps": ", ".join(f"{each.id} ({each.date})" for each in origins),
        "Runs": f"{len(runs)}, in {sum(run.result.seconds for run in runs):.3g} CPU-seconds",
        "Versions": "; ".join(filter(None, (_version(runs, name) for name in _VERSIONS))),
        "Written": time.strftime("%Y-%m-%d %H:%M %Z"),
    }
    presets = dict.fromkeys(each.preset for each in origins if each.preset)
    title = f"Report on {', '.join(presets)}" if presets else "Report"
    write_page([section], {name: fact for name, fact in facts.items() if fact}, path, title)


def _origins(runs: Sequence[Run]) -> list[StoredSweep]:
    """For each run, the latest sweep that had it."""
    wanted, found = {run.run_id for run in runs} - {None}, []
    for sweep in reversed(sweeps()):
        if own := wanted & {member.run_id for member in sweep.members}:
            wanted -= own
            found.append(sweep)
    return found[::-1]


def _version(runs: Sequence[Run], name: str) -> str:
    values = dict.fromkeys(filter(None, (run.result.provenance.get(name) for run in runs)))
    return f"{name} {', '.join(values)}" if values else ""


def _fixed_settings(runs: Sequence[Run]) -> Columns:
    every = {key: value for run in runs for key, value in all_parameters(run).items()}
    keys = sorted(every.keys() - {*varying(runs)})
    return {"key": keys, "value": [as_text(every[key]) for key in keys]}
