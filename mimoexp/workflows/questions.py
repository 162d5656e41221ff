"""What `report` and `Results.save` are asked, and the text, tables and figures that answer it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis.comparison import BASE, differences, gains
from mimoexp.analysis.effects import cells, effect_table, is_ablation
from mimoexp.analysis.grouping import SNR_KEYS, settings
from mimoexp.analysis.pivot import required_pivot
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.quantities import is_axis, lead_metric
from mimoexp.analysis.required import check_target, required_table
from mimoexp.analysis.selection import known_metric
from mimoexp.analysis.table import results_table, write_csv, writing_to
from mimoexp.analysis.winners import contest, winner_table
from mimoexp.render import answers, latex
from mimoexp.render.display import readable
from mimoexp.render.exports import write_latex, write_mat
from mimoexp.render.figures import filled, write_figures, write_filled
from mimoexp.render.overview import headline, lock_lines, overview, pivot_lines
from mimoexp.render.text import shortened
from mimoexp.results import Run

_LINES = 36  # of one answer; the files have the rest


@dataclass(frozen=True)
class Question:
    baseline: str | None = None
    metrics: Sequence[str] = ()  # none: the leading error rate and MSE, and a preset's figures
    target: float | None = None  # of the first metric
    winner: bool = False  # by the first metric
    x: str | None = None
    y: str | None = None  # of the winner's map


class Answer:
    """Checks a question against some runs. Errors name an argument after `prefix`, such as --."""

    def __init__(self, runs: Sequence[Run], question: Question, prefix: str = "") -> None:
        named = [known_metric(runs, each, f"{prefix}metric") for each in question.metrics]
        self._question = question = replace(question, metrics=list(dict.fromkeys(named)))
        self._runs, self._metrics = runs, question.metrics or [lead_metric(runs), "mse"]
        self._ablation = is_ablation(runs) and question.baseline in (None, BASE)
        self._baseline = BASE if self._ablation else question.baseline
        if (x := question.x) and not is_axis(runs, x):
            raise SettingError(f"{prefix}x", x, "must be step, tau, cpu, overhead or a parameter.")
        if question.y and not question.winner:
            raise ConfigError(f"{prefix}y is an axis of the winner's map: add {prefix}winner.")
        if question.target is not None:
            check_target(question.target, self._metrics[0], f"{prefix}target")
        self._contest = contest(runs, x, question.y) if question.winner else None
        # The parameter to show the required SNR against, if x can be that.
        self._against = x if x not in SNR_KEYS and all(x in settings(r) for r in runs) else None
        self.tables = self._tables()

    def lines(self, *, files: bool = True) -> list[str]:
        """The answers, the most specific first. The runs' own numbers come if nothing is asked."""
        runs, question, metric = self._runs, self._question, self._metrics[0]
        parts: dict[str, list[str]] = {}
        if self._contest:
            parts["winners"] = headline(runs, [metric], self._contest)
            parts["winners"] += answers.winner_lines(self._contest, metric)
        if "gains" in self.tables:
            parts["gains"] = answers.gain_lines(self.tables["gains"], str(self._baseline))
        if question.target is not None and ("gains" not in parts or self._against):
            pivot = required_pivot(runs, metric, question.target, self._against, words=False)
            missed = answers.missed_lines(self.tables["required_snr"])
            parts["required_snr"] = pivot_lines(pivot, decibels=True) + missed
        if self._ablation:
            parts["effects"] = answers.effect_lines(runs, self._metrics)
        elif self._baseline is not None:
            table = self.tables["differences"]
            parts["differences"] = answers.difference_lines(table, self._baseline)
        if not parts:
            best = headline(runs, self._metrics)
            rest = "results.csv" if files else ".table"
            return best + [""] * bool(best) + overview(runs, question.metrics, rest)
        limit = _LINES if len(parts) == 1 else _LINES // 2
        lines: list[str] = []
        for name, part in parts.items():
            lines += ["", *shortened(part, limit, f"{name}.csv" if files else f".{name}()")]
        shows_mse = "mse" in (self._metrics if self._baseline else [metric])
        return lines[1:] + (shortened(lock_lines(runs), limit, "results.csv") if shows_mse else [])

    def write(self, folder: Path, plot: Any = None) -> None:
        """Every table as CSV, LaTeX and MATLAB, and every figure. `plot` is a preset's."""
        runs, question, metric = self._runs, self._question, self._metrics[0]
        with writing_to(folder / "results.csv"):
            for name, table in self.tables.items():
                write_csv(table, folder / f"{name}.csv")
                if name in ("results", "differences", "gains"):
                    shown = readable(table, list(self._metrics) if name == "results" else None)
                    numeric = [str(column) for column in table.select_dtypes("number").columns]
                    write_latex(shown, numeric, folder / f"{name}.tex")
            write_mat(self.tables, runs, folder / "results.mat")
            across = question.x if all(question.x in settings(run) for run in runs) else None
            paper = {"table": latex.metric_table(runs, metric, across, None, False)}
            if (target := question.target) is not None:
                paper["required_snr"] = latex.required_snr_table(
                    runs, metric, target, self._against, None, False
                )
            for name, text in paper.items():
                (folder / f"{name}.tex").write_text(text, encoding="utf-8")
        if self._ablation:
            write_ablation(runs, folder, self._metrics)
        self._draw(folder, plot)

    def _tables(self) -> dict[str, pd.DataFrame]:
        runs, target, metric = self._runs, self._question.target, self._metrics[0]
        tables = {"results": results_table(runs)}
        if self._baseline is not None:
            tables["differences"] = differences(runs, self._baseline, self._metrics)
            if target is not None:
                tables["gains"] = gains(runs, self._baseline, metric, target)
        if target is not None:
            tables["required_snr"] = required_table(runs, metric, target)
        if self._contest:
            tables["winners"] = winner_table(self._contest, metric)
        return tables

    def _draw(self, folder: Path, plot: Any) -> None:
        from mimoexp.render.canvas import save  # Matplotlib takes a second to import
        from mimoexp.render.winner_map import winner_map

        runs, question, metric = self._runs, self._question, self._metrics[0]
        x = question.x
        if question.winner:
            save(winner_map(contest(runs, x, question.y, words=True), metric), folder / "winners")
        if question.target is not None:
            required = Plot(metric, self._against, target=question.target)
            write_filled(filled(runs, [required]), folder)
        if question.winner or (question.target and self._against and not question.baseline):
            x = None  # it has been used
        if question.metrics or x:
            plot = [{"y": each, "x": x} for each in self._metrics]
        write_figures(runs, folder, plot)


def write_ablation(
    runs: Sequence[Run], folder: Path, metrics: Sequence[str], *, figure: bool = True
) -> None:
    """The effects as CSV and as LaTeX, and the forest plot."""
    with writing_to(folder / "effects.csv"):
        write_csv(effect_table(runs, metrics), folder / "effects.csv")
        table = latex.ablation_table(cells(runs), metrics, None, False)
        (folder / "effects.tex").write_text(table, encoding="utf-8")
    if figure:
        from mimoexp.render.canvas import save
        from mimoexp.render.forest import forest

        save(forest(cells(runs), metrics), folder / "forest")
