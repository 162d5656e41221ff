"""A row per run with its main numbers, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from mimoexp.analysis import grouping
from mimoexp.analysis.caveats import pool_note
from mimoexp.analysis.grouping import settings, tuned_keys
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.pivot import doubts
from mimoexp.analysis.quantities import microseconds_per_step
from mimoexp.analysis.words import percent
from mimoexp.render.numbers import interval, number
from mimoexp.render.text import Columns, tabulated, wrapped
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.lock import Lock, lock_of
from mimoexp.results.weights import COUNT

OPTIONAL = ("bcrb", "ber_theory", "raw_ber_theory", "seconds")  # the last is dropped first
_NOTEBOOK_ROWS = 60


def as_html(runs: Sequence[Run], answer: Sequence[str]) -> str:
    keys, groups = run_columns(runs)
    table = pd.DataFrame({k: v for each in [keys, *groups] for k, v in each.items() if any(v)})
    more = len(table) - _NOTEBOOK_ROWS
    notes = [f"{more} more runs are in .table."] * (more > 0) + footnotes(runs)
    parts = [as_preformatted(answer) * bool(answer)]
    parts.append(table.head(_NOTEBOOK_ROWS).to_html(index=False, border=0))
    parts += [f"<p><small>{escape(note)}</small></p>" for note in notes]
    # The classes keep MathJax from reading a label's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_preformatted(lines: Sequence[str]) -> str:
    """Notebooks look for no mathematics in it."""
    text = "\n".join(lines)
    return f"<pre>{escape(text)}</pre>"


def run_lines(runs: Sequence[Run], metrics: Sequence[str] = ()) -> list[str]:
    """The main columns of the results table, and its footnotes."""
    keys, groups = run_columns(runs, metrics)
    if len(runs) > 1:
        table = tabulated(keys, *groups, optional=OPTIONAL)
    else:  # one run reads better down the page
        every = {k: v for each in [keys, *groups] for k, v in each.items() if any(v)}
        size = max(map(len, every))
        table = wrapped(*(f"{name:<{size}}  {cell}" for name, (cell,) in every.items()))
    return table + wrapped(*footnotes(runs, metrics))


def run_columns(runs: Sequence[Run], metrics: Sequence[str] = ()) -> tuple[Columns, list[Columns]]:
    """The columns that name the runs, and the groups of columns that belong together."""
    results = [run.result for run in runs]
    estimates = [result.estimates for result in results]
    locks = [lock_of(result) for result in results]

    def theory(*names: str) -> dict[str, list[str]]:
        return {n: [number(r.theory[n]) if n in r.theory else "" for r in results] for n in names}

    groups: list[dict[str, list[str]]] = []
    for metric in metrics or usual_metrics(runs, every=True):
        marked = zip(estimates, doubts(runs, metric), strict=True)
        cells = [_interval(each.get(metric)) + "?" * bool(doubt) for each, doubt in marked]
        group = {f"{metric} [95% interval]": cells}
        if metric == "mse":
            group["slips"] = [_slips(lock) for lock in locks]
            group["mse_locked"] = [
                number(each["mse_locked"].value, zeros=True)
                if lock and "mse_locked" in each
                else ""
                for lock, each in zip(locks, estimates, strict=True)
            ]
        groups.append(group | theory("bcrb" if metric == "mse" else f"{metric}_theory"))
    trials = [f"{r.tally.trials}{'*' * (r.stopped == 'cap')}" for r in results]
    groups[0] = {"trials": trials} | groups[0]
    groups[0]["run_id"] = [(run.run_id or "")[:8] for run in runs]
    groups[0]["seconds"] = [f"{result.seconds:.2f}" for result in results]
    rest = {
        f"{key} (tuned)": [
            f"{run.result.parameters[key]:.4g}" if key in tuned_keys(run) else "" for run in runs
        ]
        for key in dict.fromkeys(key for run in runs for key in tuned_keys(run))
    }
    if any("scale" in result.theory for result in results):
        rest |= theory("scale", "doppler")  # what was measured on a channel's file
    if any(COUNT in result.theory for result in results):
        rest |= theory(COUNT) | {"us/step": [number(microseconds_per_step(r)) for r in results]}
    rest["diverged"] = [
        percent(each["diverged"].value) if "diverged" in each and each["diverged"].value else ""
        for each in estimates
    ]
    return _key_columns(runs), [*groups, rest]


def footnotes(runs: Sequence[Run], metrics: Sequence[str] = ()) -> list[str]:
    notes = set()
    for result in (run.result for run in runs):
        if auto := result.config.get("auto"):
            aim = f"{' and '.join(auto['metrics'])} within {100 * auto['precision']:g}%"
            capped = f"* stopped at the cap, auto.max_trials={auto['max_trials']}, short of {aim}."
            precise = f"trials=auto stopped at its precision: {aim}."
            counted = f"trials=auto stopped at auto.errors={auto.get('errors')}."
            notes.add({"cap": capped, "errors": counted}.get(result.stopped, precise))
    metrics = metrics or usual_metrics(runs)
    marks = dict.fromkeys(f"? {each}" for m in metrics for each in doubts(runs, m) if each)
    unsure = "mse" in metrics and any((k := lock_of(run.result)) and k.mse_unsure for run in runs)
    unseen = ["The interval of mse cannot allow for slips that no trial met."] * unsure
    return [*pool_note(runs), *sorted(notes, reverse=True), *marks, *unseen]


def _key_columns(runs: Sequence[Run]) -> Columns:
    rows, axis = grouping.settings_of(runs), grouping.sweep_axis(runs)
    along = [axis] if axis else []
    keys = [*grouping.differing(rows, along), *along]
    if any(run.variant is not None for run in runs):
        keys = list(dict.fromkeys(["variant", *keys]))
    if len(runs) == 1 or not keys:
        keys = list(dict.fromkeys([*keys, "tracker", grouping.snr_key(runs)]))
    return {key: [as_text(settings(run).get(key, "")) for run in runs] for key in keys}


def _interval(found: Estimate | None) -> str:
    if found is None:
        return ""
    if found.value == 0 and found.high:
        return f"0 (below {number(found.high)})"
    return interval(found.value, found.low, found.high)


def _slips(lock: Lock | None) -> str:
    if lock is None:
        return ""
    share, bound = percent(lock.slips.value), percent(lock.slips.high or 1.0)
    return share if bound == "100%" == share else f"{share} (<{bound})"
