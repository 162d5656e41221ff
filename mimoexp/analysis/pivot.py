"""One quantity as a table of methods by conditions, for LaTeX and for the terminal alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mimoexp._errors import SettingError
from mimoexp.analysis.caveats import caveats, cost_note, diverged, doubt, pool_note, slip_note
from mimoexp.analysis.contest import Place, arrange, leaders
from mimoexp.analysis.grouping import SNR_KEYS, as_typed, ordered, snr_key
from mimoexp.analysis.metrics import direction, is_error
from mimoexp.analysis.quantities import in_decibels
from mimoexp.analysis.required import caveat, check_target, crossing
from mimoexp.analysis.words import in_words, required_title, title, value_words
from mimoexp.results import Estimate, Run, as_text

_ROUGH = "Rough: the SNRs that were run do not pin this crossing down."


@dataclass(frozen=True)
class Entry:
    estimate: Estimate
    best: bool = False  # significantly better than every other method under its conditions
    doubt: str = ""  # why it is marked


@dataclass(frozen=True)
class Pivot:
    quantity: str
    across: str  # the heading of the columns; empty if there is only one
    columns: list[str]
    blocks: dict[str, dict[str, list[Entry | None]]]  # by the other conditions, then by row
    decibels: bool = False
    best_of: str = ""  # says so if perfect knowledge does not compete
    notes: Sequence[str] = ()

    @property
    def rivals(self) -> list[list[Entry]]:
        """The entries of each column of each block."""
        columns = (c for block in self.blocks.values() for c in zip(*block.values(), strict=True))
        return [list(filter(None, column)) for column in columns]

    @property
    def entries(self) -> list[Entry]:
        return [entry for column in self.rivals for entry in column]


def entries(cell: Mapping[str, Run], metric: str, db: bool = False) -> dict[str, Entry]:
    """Of the methods in a cell that have a value."""
    best, found = leaders(cell, metric), {}
    for label, run in cell.items():
        if each := run.result.estimates.get(metric):
            if db:
                ends = (e if e is None else in_decibels(e, 0) for e in (each.low, each.high))
                each = Estimate(in_decibels(each.value, each.value), None, *ends)
            found[label] = Entry(each, best == [label], doubt(run, metric, cell))
    return found


def doubts(runs: Sequence[Run], metric: str) -> list[str]:
    """For each run, why its value is marked, if it is."""
    cells = {id(run): cell for cell in arrange(runs).cells.values() for run in cell.values()}
    return [doubt(run, metric, cells.get(id(run), {})) for run in runs]


def pivot_of(
    runs: Sequence[Run],
    metric: str,
    x: str | None = None,
    target: float | None = None,
    *,
    words: bool = False,
    db: bool = False,
) -> Pivot:
    """The metric, or the SNR at which it reaches a target. `x` is the key that runs across."""
    if target is None:
        return _of_metric(runs, metric, x, words, db)
    check_target(target, metric)
    if x in SNR_KEYS:
        raise SettingError("x", x, "a required SNR is given against another parameter.")
    if db:
        raise SettingError("db", db, "goes with no target: a required SNR is in dB already.")
    return _of_required_snr(runs, metric, x, target, words)


def _of_metric(runs: Sequence[Run], metric: str, x: str | None, words: bool, db: bool) -> Pivot:
    shown = arrange(runs, [x] if x else [], words=words)
    judged = arrange(runs, words=words) if len(shown.methods) == 1 else shown  # x is the method
    real = judged.without_perfect()
    alone = [{label: run} for label, run in shown.named]  # some have no rivals, as a reference
    by_run: dict[int, Entry] = {}
    for cell in [*alone, *real.cells.values()]:
        by_run |= {id(cell[label]): each for label, each in entries(cell, metric, db).items()}
    cells = {
        place: {method: by_run.get(id(run)) for method, run in cell.items()}
        for place, cell in shown.cells.items()
    }
    notes = pool_note(runs) + caveats(judged.named, metric)
    notes += slip_note(judged.named) * (metric == "mse") + cost_note(judged.named)
    means = (run.result.estimates.get(metric) for _, run in shown.named)
    if is_error(metric) and any(each and each.value == 0 and each.high for each in means):
        notes.append(f"{'Minus infinity' if db else '0'}: no errors were seen.")
    found = _pivot(title(metric, db), shown.conditions, shown.methods, cells, words)
    return replace(found, decibels=db, best_of=judged.apart, notes=notes)


def _of_required_snr(
    runs: Sequence[Run], metric: str, x: str | None, target: float, words: bool
) -> Pivot:
    snr = snr_key(runs)
    shown = arrange(runs, [x, snr] if x else [snr], words=words)
    competing = {method for method, _ in shown.without_perfect().named}
    curves: dict[Place, dict[str, list[Run]]] = {}
    for place, cell in shown.cells.items():
        for method, run in cell.items():
            curves.setdefault(place[:-1], {}).setdefault(method, []).append(run)
    cells: dict[Place, dict[str, Entry | None]] = {}
    for place, rivals in curves.items():
        cells[place] = dict.fromkeys(rivals)
        known = {k: c for k, curve in rivals.items() if (c := crossing(curve, metric, target, snr))}
        for method, ours in known.items():
            # A rival that has no crossing is beaten only if it still misses the target past ours.
            beaten = [
                ((known[other] - ours).estimate().low or 0) > 0
                if other in known
                else _misses(rivals[other], metric, target, snr, ours.estimate().high)
                for other in competing & rivals.keys() - {method}
            ]
            best = method in competing and bool(beaten) and all(beaten)
            cells[place][method] = Entry(ours.estimate(), best, _ROUGH if caveat(ours) else "")
    quantity = required_title(snr, metric, target)
    found = _pivot(quantity, shown.conditions[:-1], shown.methods, cells, words)
    notes = pool_note(runs) + caveats(shown.named, metric)
    rows = (each for block in found.blocks.values() for each in block.items())
    if gaps := "; ".join(dict.fromkeys(label for label, row in rows if not all(row))):
        notes.append(f"No crossing of the target was measured: {gaps}.")
    return replace(found, decibels=True, best_of=shown.apart, notes=notes)


def _misses(curve: Sequence[Run], metric: str, target: float, key: str, snr: float | None) -> bool:
    """Whether a curve surely misses the target at each of its points, up to this SNR at least."""

    def misses(run: Run) -> bool:
        found = run.result.estimates.get(metric)
        ends = (found.low, found.high) if found else (None,)
        return all(end is not None and direction(metric) * (end - target) > 0 for end in ends)

    if snr is None or not all(diverged(run, metric) or misses(run) for run in curve):
        return False
    return bool(max(run.result.config[key] for run in curve) >= snr)


def _pivot(
    quantity: str,
    conditions: Sequence[str],
    methods: Sequence[str],
    cells: Mapping[Place, Mapping[str, Entry | None]],
    words: bool,
) -> Pivot:
    """The last condition runs across. The others head blocks, or rows if there is one method."""
    key = conditions[-1] if conditions else ""
    values = ordered([place[-1] for place in cells]) if key else [None]
    others = list(dict.fromkeys(place[:-1] for place in cells))
    named = [
        {k: v for k, v in zip(conditions, each, strict=False) if v is not None} for each in others
    ]
    headings = in_words(named) if words else list(map(as_typed, named))
    blocks: dict[str, dict[str, list[Entry | None]]] = {}
    for other, heading in zip(others, headings, strict=True):
        places = [(*other, value) if key else () for value in values]
        for method in methods:
            if any(method in cells.get(place, {}) for place in places):
                block, label = ("", heading) if len(methods) == 1 and heading else (heading, method)
                row = [cells.get(place, {}).get(method) for place in places]
                blocks.setdefault(block, {})[label] = row
    columns = [(value_words(key, v) if words else as_text(v)) if key else "" for v in values]
    if len(set(columns)) < len(columns):
        columns = list(map(as_text, values))
    return Pivot(quantity, title(key) if words else key, columns, blocks)
