"""Tables for a paper (LaTeX) and for MATLAB."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mimoexp.analysis.grouping import is_number, labels
from mimoexp.analysis.table import is_missing
from mimoexp.render.text import printable
from mimoexp.results import Run, as_text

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
_MATLAB_NAME_LENGTH = 63


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is."""
    return re.sub("-(?=-)", "-{}", printable(text).translate(_LATEX))


def write_latex(columns: Mapping[str, Sequence[str]], numeric: Sequence[str], path: Path) -> None:
    """A `tabular` that needs no package. Only the `numeric` columns are set as mathematics."""
    cells = [
        [mathematics(cell) if name in numeric else escaped(cell) for cell in column]
        for name, column in columns.items()
    ]
    rows = [[escaped(name) for name in columns], *zip(*cells, strict=True)]
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    alignment = "".join("r" if name in numeric else "l" for name in columns)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    path.write_text("\n".join([*lines, r"\end{tabular}", ""]), encoding="utf-8")


def mathematics(cell: str) -> str:
    if not any(map(str.isdigit, cell)):
        return escaped(cell)
    powers = re.sub(r"e(-?\d+)", r"{\\times}10^{\1}", cell).replace("inf", r"\infty")
    return "$" + powers.replace(" [", r"\;[") + "$"


def write_mat(tables: Mapping[str, pd.DataFrame], runs: Sequence[Run], path: Path) -> None:
    """Each table as a struct of columns, and `curves`: each run's learning curves."""
    from scipy.io import savemat

    content: dict[str, Any] = {name: _struct(table) for name, table in tables.items()}
    curves = np.empty((len(runs), 1), dtype=object)
    for row, (label, run) in enumerate(zip(labels(runs), runs, strict=True)):
        curves[row, 0] = {"label": label} | run.result.theory_curves
        for name, curve in run.result.tally.curves.items():
            curves[row, 0] |= {name: curve.mean, f"{name}_se": curve.se}
    content["curves"] = curves
    savemat(path, content, oned_as="column", long_field_names=True, do_compression=True)


def _struct(table: pd.DataFrame) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name in table.columns:
        values = table[name].tolist()
        field = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", str(name), flags=re.ASCII))
        field = field[: _MATLAB_NAME_LENGTH - 3]
        while field in fields:
            field += "_"
        if all(is_missing(value) or is_number(value) for value in values):
            fields[field] = np.array(values, dtype=np.float64)
        else:
            cells = ["" if is_missing(value) else as_text(value) for value in values]
            fields[field] = np.array(cells, dtype=object)
    return fields
