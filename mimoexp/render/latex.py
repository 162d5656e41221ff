"""Tables for a paper."""

import re
import statistics
import textwrap
from collections.abc import Callable, Sequence
from itertools import zip_longest

import pandas as pd

from mimoexp._errors import SettingError
from mimoexp.analysis.comparison import BASE
from mimoexp.analysis.effects import Cell, notes_on
from mimoexp.analysis.pivot import Entry, Pivot
from mimoexp.analysis.words import capitalised, in_words, short
from mimoexp.render.numbers import interval, ratio, readable
from mimoexp.render.text import printable
from mimoexp.results import Estimate

_COLUMNS, _COLUMNS_WITH_INTERVALS = 6, 3  # what a page has room for; further ones continue below
_COLUMN_WIDTH, _NOTE_WIDTH = 50, 72  # characters of small and smaller type in an IEEE column
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
# pdflatex takes none of these as text. It has no names for the letters that look Latin.
_SYMBOLS = {
    **{chr(0x3B1 + i): name for i, name in enumerate(_GREEK.split()) if name != "omicron"},
    **{chr(0x391 + i): _GREEK.split()[i].title() for i in (2, 3, 7, 10, 13, 15, 18, 21, 23, 24)},
    **{"≤": "leq", "≥": "geq", "≈": "approx", "≠": "neq", "∞": "infty"},
    **{"\N{MULTIPLICATION SIGN}": "times", "±": "pm", "→": "rightarrow", "\N{MICRO SIGN}": "mu"},
    **{"√": "surd", "∈": "in", "∝": "propto", "≪": "ll", "≫": "gg", "∑": "Sigma", "∂": "partial"},
    **{"\N{TILDE OPERATOR}": "sim", "\N{SCRIPT SMALL L}": "ell", "∇": "nabla", "⊗": "otimes"},
}
_LATEX = str.maketrans(
    {
        **{symbol: rf"$\{name}$" for symbol, name in _SYMBOLS.items()},
        **{small: f"$_{digit}$" for digit, small in enumerate("₀₁₂₃₄₅₆₇₈₉")},
        **{small: f"$^{digit}$" for digit, small in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
        "⁻": "$^-$",
        **{each: rf"\{each}" for each in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After a line break, a bracket or star would be read as an argument of that break.
        "[": "{[}",
        "*": "{*}",
        "\N{MINUS SIGN}": "$-$",
    }
)

Format = Callable[[Estimate], str]


def pivot_table(
    pivot: Pivot, digits: int | None = None, intervals: bool = False, note: str | None = None
) -> str:
    """Methods by conditions. A `note` takes the place of the usual ones."""
    shown = _format(pivot.rivals, digits, intervals, pivot.decibels)
    pieces = -(-len(pivot.columns) // (_COLUMNS_WITH_INTERVALS if intervals else _COLUMNS))
    size = -(-len(pivot.columns) // pieces)
    sections = []
    for start in range(0, len(pivot.columns), size):
        columns = [re.sub(r"^-(?=\d)", "$-$", escaped(c)) for c in pivot.columns[start:][:size]]
        blank = [""] * (size - len(columns))
        if pivot.across:
            across = rf"\multicolumn{{{size}}}{{c}}{{{escaped(pivot.across)}}}"
            head = _row([escaped(pivot.quantity), *columns, *blank])
            sections.append([_row(["", across]), rf"\cmidrule(l){{2-{size + 1}}}", head])
        else:
            sections.append([_row(["Method", escaped(pivot.quantity)])])
        for heading, rows in pivot.blocks.items():
            sections.append(_heading(heading, size + 1))
            for label, row in rows.items():
                cells = [_cell(each, shown, note is None) for each in row[start:][:size]]
                sections[-1].append(_row([escaped(label), *cells, *blank]))
    notes = [*_marks(pivot.entries, pivot.best_of), *_small_print(pivot.notes)]
    return _tabular("l" + "c" * size, sections, notes if note is None else _small_print([note]))


def ablation_table(
    cells: Sequence[Cell],
    metrics: Sequence[str],
    digits: int | None = None,
    intervals: bool = False,
    note: str | None = None,
    db: bool = False,
) -> str:
    """A row per effect. For each metric, its value and its paired change from the base."""
    heads = [f"{escaped(capitalised(short(m)))}{' (dB)' * db} & Change (dB)" for m in metrics]
    sections, every = [[_row(["Variant", *heads])]], []
    values = {metric: [cell.values(metric, db) for cell in cells] for metric in metrics}
    formats = {
        metric: _format([list(each.values()) for each in found], digits, intervals, db)
        for metric, found in values.items()
    }
    for number, heading in enumerate(in_words([cell.place for cell in cells])):
        columns = [["Base", *(escaped(each.words) for each in cells[number].effects(metrics[0]))]]
        for metric, shown in formats.items():
            found, effects = values[metric][number], cells[number].effects(metric)
            labels = [BASE, *(each.label for each in effects if each.run)]  # interactions have none
            columns.append([_cell(found.get(label), shown, note is None) for label in labels])
            changes = (
                _mathematics(ratio(e.size)) + r"\rlap{$^*$}" * e.significant for e in effects
            )
            columns.append(["", *changes])
            every += list(found.values())
        rows = map(_row, zip_longest(*columns, fillvalue=""))
        sections.append([*_heading(heading, len(columns)), *rows])
    notes = [r"$^*$The paired 95\% interval, in brackets, excludes zero.", *_marks(every)]
    notes += _small_print(notes_on(cells, metrics, slips=True))
    notes = notes if note is None else _small_print([note])
    return _tabular("l" + "cc" * len(metrics), sections, notes)


def plain_table(table: pd.DataFrame, metrics: list[str] | None = None) -> str:
    """Any table, rounded, as a `tabular` that needs no package."""
    shown, numeric = readable(table, metrics), set(table.select_dtypes("number").columns)
    columns = [map(_mathematics if name in numeric else escaped, shown[name]) for name in shown]
    sections = [[_row(list(map(escaped, shown)))], list(map(_row, zip(*columns, strict=True)))]
    text = _tabular("".join("r" if name in numeric else "l" for name in shown), sections)
    return re.sub(r"(?m)^\\(top|mid|bottom)rule$", r"\\hline", text)


def with_caption(tabular: str, caption: str, label: str | None = None) -> str:
    """In a paper with two columns, a wide table spans both."""
    name = "table*" if _width(tabular) > _COLUMN_WIDTH else "table"
    opening = [rf"\begin{{{name}}}", r"\centering", rf"\caption{{{escaped(caption)}}}"]
    if label is not None:
        if not isinstance(label, str) or not re.fullmatch(r"[\w:./ +-]+", label):
            raise SettingError("label", label, "must be a plain name, such as tab:mse.")
        opening.append(rf"\label{{{label}}}")
    return "\n".join([*opening, r"\footnotesize", rf"{tabular}\end{{{name}}}", ""])


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is."""
    return re.sub("-(?=-)", "-{}", printable(text).translate(_LATEX))


def _mathematics(cell: str) -> str:
    if not any(map(str.isdigit, cell)):
        return escaped(cell)
    powers = re.sub(r"e(-?\d+)", r"{\\times}10^{\1}", cell).replace("inf", r"\infty")
    return "$" + powers.replace(" [", r"\;[") + "$"


def _width(tabular: str) -> int:
    """Roughly, in characters. The space between two columns counts as three."""
    rows = [line for line in tabular.splitlines() if " & " in line and "multicolumn" not in line]
    cells = [re.sub(r"\\[a-z]+|[{}$^\\]", "", row.replace("times}", "xx")) for row in rows]
    columns = zip_longest(*(row.split(" &") for row in cells), fillvalue="")
    return sum(3 + max(len(cell.strip()) for cell in column) for column in columns)


def _tabular(alignment: str, sections: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> str:
    body = "\n\\midrule\n".join("\n".join(section) for section in sections)
    # A note takes no width, or it would stretch the last column of a narrow table.
    across = rf"\multicolumn{{{len(alignment)}}}{{l}}"
    below = [rf"{across}{{\rlap{{\scriptsize {note}}}}} \\" for note in notes]
    opening = rf"\begin{{tabular}}{{{alignment}}}"
    return "\n".join([opening, r"\toprule", body, r"\bottomrule", *below, r"\end{tabular}", ""])


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, width: int) -> list[str]:
    line = rf"\multicolumn{{{width}}}{{l}}{{\emph{{{escaped(capitalised(text))}}}}} \\"
    return [line] if text else []


def _cell(entry: Entry | None, shown: Format, marked: bool) -> str:
    if entry is None:
        return "--"
    text = shown(entry.estimate)
    text = rf"\textbf{{\boldmath{text}}}" if entry.best else text
    return text + r"\rlap{$^\dagger$}" * bool(marked and entry.doubt)


def _marks(entries: Sequence[Entry], best_of: str = "") -> list[str]:
    bold = rf"Bold: significantly best{best_of} (paired 95\% intervals)."
    doubts = dict.fromkeys(entry.doubt for entry in entries if entry.doubt)
    return [bold] * any(e.best for e in entries) + [
        rf"$^\dagger${escaped(doubt)}" for doubt in doubts
    ]


def _small_print(notes: Sequence[str]) -> list[str]:
    return [escaped(line) for note in notes for line in textwrap.wrap(note, _NOTE_WIDTH)]


def _needs_a_third_digit(rivals: Sequence[Entry]) -> bool:
    """Whether the best would look equal to another."""
    rounded = [f"{entry.estimate.value:.1e}" for entry in rivals]
    return any(e.best and rounded.count(text) > 1 for e, text in zip(rivals, rounded, strict=True))


def _format(cells: list[list[Entry]], digits: int | None, intervals: bool, db: bool) -> Format:
    """One notation for a whole table. A third digit is given where the intervals support it."""

    def in_decibels(each: Estimate) -> str:
        ends = [end for end in (each.low, each.high) if intervals and end is not None]
        return _bracketed([f"{number:z.{digits or 1}f}" for number in (each.value, *ends)])

    if db:
        return in_decibels
    found = [entry.estimate for cell in cells for entry in cell if entry.estimate.value]
    spreads = [(each.high - each.value) / abs(each.value) for each in found if each.high]
    if digits is None:
        precise = bool(spreads) and statistics.median(spreads) < 0.05
        digits = 3 if precise or any(map(_needs_a_third_digit, cells)) else 2
    decimals, powers = digits - 1, any(not 0.001 <= abs(each.value) < 1000 for each in found)

    def shown(each: Estimate) -> str:
        if each.value == 0:
            return _mathematics(interval(0, 0, each.high)) if intervals else "$0$"
        exponent = int(f"{each.value:.{decimals}e}".partition("e")[2])
        scale, places = (10.0**exponent, decimals) if powers else (1, max(decimals - exponent, 0))
        ends = [end for end in (each.low, each.high) if intervals and end is not None]
        power = rf"{{\times}}10^{{{exponent}}}" * (powers and exponent != 0)
        return _bracketed([f"{number / scale:.{places}f}" for number in (each.value, *ends)], power)

    return shown


def _bracketed(numbers: Sequence[str], power: str = "") -> str:
    value, *limits = (each.replace("inf", r"\infty") for each in numbers)
    return f"${value}" + (rf"\;[{', '.join(limits)}]" if limits else "") + f"{power}$"
