"""What a reader gets: tables as TeX sets them, notes under figures, and a sweep's summary."""

import shutil
import subprocess

import numpy as np
import pytest
from made_runs import falling, made_run

from mimoexp import Results
from mimoexp.workflows.questions import headlines, summary

LABELS = [r"50% & $a_b$ \input{x} #1 ~^{", "[b] *x* <b>|", "λ₁ ≤ √2, é -- 10⁻³", "two\nlines"]
PAPER = r"""
\documentclass[twocolumn]{article}
\usepackage{booktabs}
\setlength{\textwidth}{7.16in}\setlength{\columnsep}{0.16in}
\begin{document}
%s
\end{document}
"""


def sweep(losses, snrs=(0, 5, 10, 15), key="tracker"):
    return [falling(s, loss=loss, **{key: name}) for name, loss in losses.items() for s in snrs]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX on PATH")
def test_tex_sets_every_table_within_the_page_whatever_its_labels(tmp_path):
    odd = Results(sweep({name: n for n, name in enumerate(["base", *LABELS])}, key="variant"))
    plain = [Results(sweep({"rls": 0, "lms": 1}, range(0, 3 * n, 3))) for n in range(1, 9)]
    tables = [
        odd.to_latex(caption=LABELS[0]),
        odd.to_latex(x="snr", intervals=True, caption=LABELS[2]),
        odd.to_latex(target=0.003, caption=""),
        *(each.to_latex(intervals=both, caption="") for each in plain for both in (False, True)),
    ]
    assert {"table}", "table*"} == {text[7:13] for text in tables}
    (tmp_path / "paper.tex").write_text(PAPER % "\\clearpage\n".join(tables), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and r"Overfull \hbox" not in done.stdout, done.stdout


def test_methods_may_be_the_columns_and_the_best_is_still_bold():
    rows = Results(sweep({"rls": 3, "lms": 0}, (0, 5))).to_latex(x="tracker").splitlines()
    cells = [row.split(" & ")[1:] for row in rows if row.startswith("SNR")]
    assert [["textbf" in cell for cell in row] for row in cells] == [[False, True]] * 2


def test_a_third_digit_comes_only_to_part_the_best_from_its_own_rivals():
    def decimals(loss):
        table = Results(sweep({"rls": loss, "lms": 0}, (10, 15))).to_latex("mse")
        return len(table.partition("LMS")[2].partition(".")[2].partition("$")[0])

    assert (decimals(5), decimals(0.001)) == (2, 3)  # at 5 dB, another column has the same value


def test_a_figure_names_the_method_that_misses_the_target():
    runs = [
        falling(snr, loss=loss, tracker=name, n_rx=n)
        for name, loss in [("rls", 0), ("lms", 30)]
        for n in (1, 2)
        for snr in (0, 10)
    ]
    note = Results(runs).plot(target=0.005).legends[0].get_title().get_text()
    assert "LMS" in note and "RLS" not in note


def test_perfect_knowledge_is_the_answer_only_if_nothing_else_competes():
    runs = sweep({"perfect": 0, "rls": 1, "lms": 2})
    assert headlines(runs, ["ber"]) == ["Lowest BER in 4 cases, apart from perfect CSI: rls in 4."]
    assert headlines(runs[:8], ["ber"]) == ["Lowest BER in 4 cases: perfect in 4."]
    for table in (Results(runs).to_latex(), Results(runs).to_latex(target=0.003)):
        assert [row[:3] for row in table.splitlines() if "textbf" in row] == ["RLS"]
        assert "apart from perfect CSI" in table


def test_a_long_sweep_ends_with_one_screen():
    few, many = (summary(sweep({"rls": 0, "lms": 1, "kalman": 2}, range(n))) for n in (3, 30))
    assert any("95% interval]" in line for line in few)
    assert len(many) < 48 and max(map(len, many)) <= 80 and "results.csv" in many[-1]


def test_a_short_summary_still_says_that_a_tracker_diverged():
    ones = np.ones(5)
    runs = [
        made_run({"ber": ones, "mse": ones, "diverged": ones * (s < 2)}, snr=s) for s in range(60)
    ]
    assert "2 of the runs had trials in which the tracker diverged." in summary(runs)
