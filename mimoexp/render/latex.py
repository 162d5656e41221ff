"""Tables for a paper, set with booktabs."""

import re
import statistics
from collections.abc import Callable, Sequence
from itertools import zip_longest

from mimoexp._errors import SettingError
from mimoexp.analysis.comparison import BASE
from mimoexp.analysis.effects import Cell, effect_words
from mimoexp.analysis.grid import leaders
from mimoexp.analysis.pivot import Entry, Pivot, metric_pivot, required_pivot
from mimoexp.analysis.slips import any_slips, slip_notes
from mimoexp.analysis.words import capitalised, in_words, short
from mimoexp.render.display import interval, percent
from mimoexp.render.exports import escaped, mathematics
from mimoexp.results import Estimate, Run

_COLUMNS = 6  # what a page has room for; further ones continue below
_COLUMNS_WITH_INTERVALS = 3
_COLUMN_WIDTH = 50  # characters of small type in an IEEE column
_BOLD = r"Bold: significantly best (paired 95\% intervals)."
_UNSURE = r"$^\dagger$Too few slips were seen for this MSE to be certain."
Format = Callable[[Estimate], str]


def metric_table(
    runs: Sequence[Run], metric: str, x: str | None, digits: int | None, intervals: bool
) -> str:
    """Methods by conditions. An MSE comes with the slips behind it, and the MSE without them."""
    pivot = metric_pivot(runs, metric, x, words=True)
    parts = [(pivot, _format(pivot.rivals, digits, intervals))]
    notes = []
    if metric == "mse" and any_slips(runs):
        locked, slips = (
            metric_pivot(runs, each, x, words=True, lock=True) for each in ("mse_locked", "slips")
        )
        parts += [(locked, parts[0][1]), (slips, _share)]
        notes = [r"In brackets: the 95\% upper bound."]
    elif metric == "mse":
        notes = _slip_notes(runs)
    if not intervals and any(e.estimate.value == 0 and e.estimate.high for e in pivot.entries):
        notes.append("0: no errors were seen.")
    return _tabular(parts, notes, intervals)


def required_snr_table(
    runs: Sequence[Run],
    metric: str,
    target: float,
    x: str | None,
    digits: int | None,
    intervals: bool,
) -> str:
    pivot = required_pivot(runs, metric, target, x, words=True)

    def shown(found: Estimate) -> str:
        ends = (found.low, found.high) if intervals and found.low is not None else ()
        value, *limits = (f"{each:z.{digits or 1}f}" for each in (found.value, *ends))
        return f"${value}" + (rf"\;[{', '.join(limits)}]$" if limits else "$")

    rows = [row for block in pivot.blocks.values() for row in block.values()]
    notes = [] if all(map(all, rows)) else ["A dash: no two SNRs with errors bracket the target."]
    return _tabular([(pivot, shown)], notes, intervals)


def ablation_table(
    cells: Sequence[Cell], metrics: Sequence[str], digits: int | None, intervals: bool
) -> str:
    """A row per effect. For each metric, its value and its paired change from the base."""
    width = 1 + 2 * len(metrics)
    heads = [f"{escaped(capitalised(short(each)))} & Change (dB)" for each in metrics]
    lines, every = [_row(["Variant", *heads])], []
    entries = [{metric: _entries(cell, metric) for metric in metrics} for cell in cells]
    formats = {
        metric: _format([list(each[metric].values()) for each in entries], digits, intervals)
        for metric in metrics
    }
    headings = in_words([cell.place for cell in cells])
    for cell, heading, found in zip(cells, headings, entries, strict=True):
        lines += [r"\midrule", *([_heading(heading, width)] if heading else [])]
        lines.append(
            _row(["Base", *(_cell(found[m].get(BASE), formats[m]) + " &" for m in metrics)])
        )
        for effects in zip(*map(cell.effects, metrics), strict=True):
            row = [escaped(effect_words(effects[0]))]
            for metric, effect in zip(metrics, effects, strict=True):
                value = _cell(found[metric].get(effect.label), formats[metric])
                change = mathematics(effect.summary) + r"\rlap{$^*$}" * effect.significant
                row += [value if effect.run else "", change]
            lines.append(_row(row))
        every += [entry for each in found.values() for entry in each.values()]
    notes = [r"$^*$The paired 95\% interval, in brackets, excludes zero.", *_marks(every)]
    if "mse" in metrics:
        notes += _slip_notes([run for cell in cells for run in cell.runs.values()])
    return _enclosed(lines, width, notes)


def with_caption(tabular: str, caption: str, label: str | None = None) -> str:
    """In a paper with two columns, a wide table spans both."""
    name = "table*" if _width(tabular) > _COLUMN_WIDTH else "table"
    opening = [rf"\begin{{{name}}}", r"\centering", rf"\caption{{{escaped(caption)}}}"]
    if label is not None:
        if not isinstance(label, str) or not re.fullmatch(r"[\w:./ +-]+", label):
            raise SettingError("label", label, "must be a plain name, such as tab:mse.")
        opening.append(rf"\label{{{label}}}")
    return "\n".join([*opening, r"\footnotesize", rf"{tabular}\end{{{name}}}", ""])


def _width(tabular: str) -> int:
    """Roughly, in characters. The space between two columns counts as three."""
    rows = [line for line in tabular.splitlines() if " & " in line and "multicolumn" not in line]
    cells = [re.sub(r"\\[a-z]+|[{}$^\\]", "", row.replace("times}", "xx")) for row in rows]
    columns = zip_longest(*(row.split(" &") for row in cells), fillvalue="")
    return sum(3 + max(len(cell.strip()) for cell in column) for column in columns)


def _entries(cell: Cell, metric: str) -> dict[str, Entry]:
    best = leaders(cell.runs, metric)
    return {
        label: Entry.of(run, metric, best == [label])
        for label, run in cell.runs.items()
        if metric in run.result.estimates
    }


def _slip_notes(runs: Sequence[Run]) -> list[str]:
    return list(map(escaped, slip_notes(runs, caveat=False)))  # each such MSE has its dagger


def _tabular(parts: Sequence[tuple[Pivot, Format]], notes: list[str], intervals: bool) -> str:
    count = max(len(pivot.columns) for pivot, _ in parts)
    pieces = -(-count // (_COLUMNS_WITH_INTERVALS if intervals else _COLUMNS))
    size = -(-count // pieces)
    lines: list[str] = []
    for pivot, shown in parts:
        for start in range(0, len(pivot.columns) if pivot.blocks else 0, size):
            columns = pivot.columns[start : start + size]
            blank = [""] * (size - len(columns))
            lines += [r"\midrule"] * bool(lines)
            if pivot.across:
                across = rf"\multicolumn{{{size}}}{{c}}{{{escaped(pivot.across)}}}"
                lines += [_row(["", across]), rf"\cmidrule(l){{2-{size + 1}}}"]
                lines.append(_row([escaped(pivot.quantity), *map(_minus, columns), *blank]))
            else:
                lines.append(_row(["Method", escaped(pivot.quantity)]))
            for heading, rows in pivot.blocks.items():
                lines += [r"\midrule", *([_heading(heading, size + 1)] if heading else [])]
                for label, row in rows.items():
                    cells = [_cell(each, shown) for each in row[start : start + size]]
                    lines.append(_row([escaped(label), *cells, *blank]))
    return _enclosed(lines, size + 1, [*_marks(parts[0][0].entries), *notes])


def _marks(entries: Sequence[Entry]) -> list[str]:
    return [_BOLD] * any(e.best for e in entries) + [_UNSURE] * any(e.unsure for e in entries)


def _enclosed(lines: Sequence[str], width: int, notes: Sequence[str]) -> str:
    # A note takes no width, or it would stretch the last column of a narrow table.
    below = [rf"\multicolumn{{{width}}}{{l}}{{\rlap{{\scriptsize {note}}}}} \\" for note in notes]
    opening = rf"\begin{{tabular}}{{l{'c' * (width - 1)}}}"
    return "\n".join([opening, r"\toprule", *lines, r"\bottomrule", *below, r"\end{tabular}", ""])


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, width: int) -> str:
    return rf"\multicolumn{{{width}}}{{l}}{{\emph{{{escaped(capitalised(text))}}}}} \\"


def _minus(column: str) -> str:
    return re.sub(r"^-(?=\d)", "$-$", escaped(column))


def _cell(entry: Entry | None, shown: Format) -> str:
    if entry is None:
        return "--"
    text = shown(entry.estimate)
    text = rf"\textbf{{\boldmath{text}}}" if entry.best else text
    return text + r"\rlap{$^\dagger$}" * entry.unsure


def _share(found: Estimate) -> str:
    return escaped(percent(found.value) + (f" ({percent(found.high)})" if found.high else ""))


def _needs_a_third_digit(rivals: Sequence[Entry]) -> bool:
    """Whether the best would look equal to another."""
    rounded = [f"{entry.estimate.value:.1e}" for entry in rivals]
    return any(e.best and rounded.count(text) > 1 for e, text in zip(rivals, rounded, strict=True))


def _format(cells: Sequence[Sequence[Entry]], digits: int | None, intervals: bool) -> Format:
    """One notation for a whole table. A third digit is given where the intervals support it."""
    found = [entry.estimate for cell in cells for entry in cell if entry.estimate.value]
    spreads = [(each.high - each.value) / abs(each.value) for each in found if each.high]
    if digits is None:
        precise = bool(spreads) and statistics.median(spreads) < 0.05
        digits = 3 if precise or any(map(_needs_a_third_digit, cells)) else 2
    decimals, powers = digits - 1, any(not 0.001 <= abs(each.value) < 1000 for each in found)

    def shown(each: Estimate) -> str:
        if each.value == 0:
            return mathematics(interval(0, 0, each.high)) if intervals else "$0$"
        exponent = int(f"{each.value:.{decimals}e}".partition("e")[2])
        scale, places = (10.0**exponent, decimals) if powers else (1, max(decimals - exponent, 0))
        ends = [end for end in (each.low, each.high) if intervals and end is not None]
        value, *limits = (f"{number / scale:.{places}f}" for number in (each.value, *ends))
        power = rf"{{\times}}10^{{{exponent}}}" * (powers and exponent != 0)
        return f"${value}" + (rf"\;[{', '.join(limits)}]" if limits else "") + f"{power}$"

    return shown
