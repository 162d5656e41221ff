"""Runs as text: the answer first, and then the numbers."""

from collections import Counter
from collections.abc import Sequence

from mimoexp.analysis.grid import HIGHER_IS_BETTER, Grid, arrange, leaders
from mimoexp.analysis.grouping import (
    differing,
    settings,
    settings_of,
    snr_key,
    sweep_axis,
    tuned_keys,
)
from mimoexp.analysis.pivot import Entry, Pivot, metric_pivot
from mimoexp.analysis.quantities import lead_metric
from mimoexp.analysis.words import short
from mimoexp.render.display import interval, number, percent
from mimoexp.render.text import Columns, shortened, tabulated, wrapped
from mimoexp.results import Estimate, Run, as_text
from mimoexp.results.lock import FEW_SLIPS, Lock, lock_of

FEW_RUNS = 8  # up to this many, a summary has room for every interval
_PIVOT_LINES = 32
_SCREEN = 48  # lines
_IN_THE_FILE = "results.csv has each run's id, trials, 95% intervals and any tuned values."
OPTIONAL = ("bcrb", "ber_theory", "raw_ber_theory", "seconds")  # the last is dropped first


def headline(
    runs: Sequence[Run], metrics: Sequence[str] = (), grid: Grid | None = None
) -> list[str]:
    """For each metric, which method is significantly best. Nothing if no two compete.

    Without a grid, perfect knowledge of the channel is left out if others still compete.
    """
    real = [run for run in runs if settings(run)["tracker"] != "perfect"]
    aside = ""
    if grid is None and 0 < len(real) < len(runs):
        rivals = arrange(real)
        if any(len(cell) > 1 for cell in rivals.cells.values()):
            grid, aside = rivals, ", apart from perfect CSI"
    cells = (grid or arrange(runs)).cells.values()
    lines = []
    for metric in metrics or (lead_metric(runs), "mse"):
        found = [best for cell in cells if (best := leaders(cell, metric))]
        wins = Counter(best[0] for best in found if len(best) == 1)
        if len(found) == 1:
            answer = found[0][0] if wins else f"a tie ({'; '.join(found[0])})"
        else:
            counts = [f"{method} in {count}" for method, count in wins.most_common()]
            counts += [f"a tie in {len(found) - wins.total()}"] * (wins.total() < len(found))
            answer = "; ".join(counts)
        extreme = "Highest" if metric in HIGHER_IS_BETTER else "Lowest"
        cases = f" in {len(found)} cases" * (len(found) > 1)
        lines += wrapped(f"{extreme} {short(metric)}{cases}{aside}: {answer}.") if found else []
    return lines


def summary(runs: Sequence[Run]) -> list[str]:
    """What a sweep prints when it ends: each run if they fit on a screen, or else an overview."""
    best, table = headline(runs), run_lines(runs)
    if len(table) > _SCREEN and len(runs) > FEW_RUNS:
        table = [*overview(runs, (), "results.csv"), "", *_caveats(runs), _IN_THE_FILE]
    return [*best, *[""] * bool(best), *table]


def overview(runs: Sequence[Run], metrics: Sequence[str], rest: str) -> list[str]:
    """Every interval of a few runs, or else the values as methods by conditions.

    `rest` says where to find what has no room.
    """
    if len(runs) <= FEW_RUNS:
        return run_lines(runs, metrics)
    lines: list[str] = []
    for metric in metrics or (lead_metric(runs), "mse"):
        table = pivot_lines(metric_pivot(runs, metric, words=False))
        table = shortened(table, _PIVOT_LINES, rest) + (lock_lines(runs) if metric == "mse" else [])
        if metrics or not lines or len(lines) + len(table) <= _PIVOT_LINES:
            lines += [""] * bool(lines) + table
    return lines


def run_lines(runs: Sequence[Run], metrics: Sequence[str] = ()) -> list[str]:
    """The main columns of the results table, and its footnotes."""
    keys, groups = run_columns(runs, metrics)
    if len(runs) > 1:
        table = tabulated(keys, *groups, optional=OPTIONAL)
    else:  # one run reads better down the page
        every = {k: v for each in [keys, *groups] for k, v in each.items() if any(v)}
        size = max(map(len, every))
        table = [
            line for name, (cell,) in every.items() for line in wrapped(f"{name:<{size}}  {cell}")
        ]
    return table + [line for note in footnotes(runs, metrics) for line in wrapped(note)]


def run_columns(runs: Sequence[Run], metrics: Sequence[str] = ()) -> tuple[Columns, list[Columns]]:
    """The columns that name the runs, and the groups of columns that belong together."""
    results = [run.result for run in runs]
    estimates = [result.estimates for result in results]
    locks = [lock_of(result) for result in results]
    coded = lead_metric(runs) == "bler"
    metrics = metrics or (["bler", "ber", "raw_ber", "mse"] if coded else ["ber", "mse"])

    def theory(*names: str) -> dict[str, list[str]]:
        return {n: [number(r.theory[n]) if n in r.theory else "" for r in results] for n in names}

    groups: list[dict[str, list[str]]] = []
    for metric in metrics:
        cells = [_interval(each.get(metric)) for each in estimates]
        group = {f"{metric} [95% interval]": cells}
        if metric == "mse":
            for row, lock in enumerate(locks):
                cells[row] += "?" * bool(lock and lock.mse_unsure)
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
            notes.add(capped if result.stopped == "cap" else precise)
    unsure = any((lock := lock_of(run.result)) and lock.mse_unsure for run in runs)
    shown = unsure and (not metrics or "mse" in metrics)
    return sorted(notes, reverse=True) + [f"? {FEW_SLIPS}"] * shown


def pivot_lines(pivot: Pivot, decibels: bool = False) -> list[str]:
    """Required SNRs come with their intervals. Other values have no room for them."""

    def shown(entry: Entry | None) -> str:
        if entry is None:
            return "-"
        found = entry.estimate
        text = (
            interval(found.value, found.low, found.high, True)
            if decibels
            else number(found.value, zeros=True)
        )
        return text + "*" * entry.best + "?" * entry.unsure

    rows = [(block, *each) for block, rows in pivot.blocks.items() for each in rows.items()]
    keys = {"case": [block for block, _, _ in rows]} if any(pivot.blocks) else {}
    keys[f"{pivot.across} ->" if pivot.across else ""] = [label for _, label, _ in rows]
    columns = {name: [shown(row[2][i]) for row in rows] for i, name in enumerate(pivot.columns)}
    table = tabulated(keys, columns)
    if len(table) > len(rows) + 1 and pivot.across:  # it did not fit across, so try it upright
        places = [(block, i) for block in pivot.blocks for i in range(len(pivot.columns))]
        keys = {"case": [block for block, _ in places]} if any(pivot.blocks) else {}
        keys[pivot.across] = [pivot.columns[i] for _, i in places]
        columns = {
            label: [
                shown(pivot.blocks[b][label][i] if label in pivot.blocks[b] else None)
                for b, i in places
            ]
            for _, label, _ in rows
        }
        table = min(table, tabulated(keys, columns), key=len)
    marked = " (* is significantly best)" * any(entry.best for entry in pivot.entries)
    return [*wrapped(pivot.quantity + marked), *table]


def lock_lines(runs: Sequence[Run]) -> list[str]:
    """For each method that can lose lock, its run with the most slips."""
    worst: dict[str, tuple[Run, Lock]] = {}
    unsure = 0
    for cell in arrange(runs).cells.values():
        for method, run in cell.items():
            if lock := lock_of(run.result):
                unsure += lock.mse_unsure
                if method not in worst or lock.slips.value > worst[method][1].slips.value:
                    worst[method] = run, lock
    if not worst:
        return []
    columns = {"slips": [_slips(lock) for _, lock in worst.values()]}
    for metric in ("mse", "mse_locked"):
        found = [run.result.estimates.get(metric) for run, _ in worst.values()]
        columns[metric] = [number(each.value, zeros=True) if each else "" for each in found]
    for row, (_, lock) in enumerate(worst.values()):
        columns["mse"][row] += "?" * lock.mse_unsure
    table = tabulated({"Run with most slips": list(worst)}, columns)
    return ["", *table, *wrapped(f"? (in {unsure} of the runs) {FEW_SLIPS}" * bool(unsure))]


def _caveats(runs: Sequence[Run]) -> list[str]:
    """What the columns of single runs would show, and an overview must not hide."""
    results = [run.result for run in runs]
    samples = [result.tally.samples.get("diverged") for result in results]
    counts = {
        "stopped at auto.max_trials, short of their precision": sum(
            result.stopped == "cap" for result in results
        ),
        "had trials in which the tracker diverged": sum(bool(s and s.total) for s in samples),
    }
    return [f"{count} of the runs {what}." for what, count in counts.items() if count]


def _key_columns(runs: Sequence[Run]) -> Columns:
    rows, axis = settings_of(runs), sweep_axis(runs)
    along = [axis] if axis else []
    keys = [*differing(rows, along), *along]
    if any(run.variant is not None for run in runs):
        keys = list(dict.fromkeys(["variant", *keys]))
    if len(runs) == 1 or not keys:
        keys = list(dict.fromkeys([*keys, "tracker", snr_key(runs)]))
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
