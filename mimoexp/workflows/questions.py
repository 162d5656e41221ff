"""What `report` and `Results.save` are asked, and the text, tables and figures that answer it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis.comparison import BASE, differences, gains
from mimoexp.analysis.contest import arrange, contest
from mimoexp.analysis.effects import cells, effect_table, is_ablation
from mimoexp.analysis.grouping import SNR_KEYS, settings, snr_key, sweep_axis
from mimoexp.analysis.leaderboard import board_of
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.pivot import pivot_of
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.pooling import pool, ranked_by, rivals
from mimoexp.analysis.quantities import is_axis
from mimoexp.analysis.references import Reference, with_references, with_required
from mimoexp.analysis.required import check_target, required_table
from mimoexp.analysis.searches import by_search, search_of
from mimoexp.analysis.selection import known_metric
from mimoexp.analysis.series import charts, first_chart
from mimoexp.analysis.table import results_table, write_csv, write_mat, write_text, writing_to
from mimoexp.mlflow_log import load_run
from mimoexp.render import answers, latex
from mimoexp.render.figures import write_charts, write_figures
from mimoexp.render.leaderboard import board_lines
from mimoexp.render.overview import run_lines
from mimoexp.render.text import shortened, wrapped
from mimoexp.results import Run
from mimoexp.results.result import REQUIRED

_LINES, _SCREEN = 36, 48  # lines of one answer, and of a sweep's last words
_FEW_RUNS = 8  # up to this many, there is room for every interval


@dataclass(frozen=True)
class Question:
    baseline: str | None = None
    metrics: Sequence[str] = ()  # none: the leading error rate and MSE, and a preset's figures
    target: float | None = None  # of the first metric
    winner: bool = False  # by the first metric
    x: str | None = None
    y: str | None = None  # of the winner's map
    references: tuple[Reference, ...] = ()  # curves of the first metric


class Answer:
    """Checks a question against some runs. Errors name an argument after `prefix`, such as --."""

    def __init__(self, runs: Sequence[Run], question: Question, prefix: str = "") -> None:
        self.runs, runs = runs, pool(runs, [question.x, question.y])
        named = [known_metric(runs, each, f"{prefix}metric") for each in question.metrics]
        self._question = question = replace(question, metrics=list(dict.fromkeys(named)))
        self._pooled, self._metrics = runs, question.metrics or usual_metrics(runs)
        self._ablation = is_ablation(runs) and question.baseline in (None, BASE)
        self._baseline = BASE if self._ablation else question.baseline
        # A search's curves have different SNRs, so they are compared where they cross its target.
        self._search = None if question.metrics else search_of(runs)
        if search := self._search:
            self._question = question = replace(question, target=question.target or search.target)
            self._metrics, self._ablation = [search.metric], False
        self._ranked = ranked_by(runs, self._metrics)
        self.metrics = [*self._metrics, *self._ranked]
        if (x := question.x) and not is_axis(runs, x):
            raise SettingError(f"{prefix}x", x, "must be step, tau, cpu, overhead or a parameter.")
        if question.y and not question.winner:
            raise ConfigError(f"{prefix}y is an axis of the winner's map: add {prefix}winner.")
        if question.target is not None:
            check_target(question.target, self._metrics[0], f"{prefix}target")
        self._rivals = rivals(self.runs, [x, question.y], is_named=bool(named))
        self._won_by = ranked_by(self._rivals, self._metrics)[0]
        self._contest = contest(self._rivals, x, question.y) if question.winner else None
        # The parameter to show the required SNR against, if x can be that.
        self._against = x if x not in SNR_KEYS and all(x in settings(r) for r in runs) else None
        # Unless more is asked, the answer to a benchmark is its leaderboard.
        self._board = board_of(self.runs) if question == Question(metrics=[]) else None
        self.tables = self._tables()

    def lines(self, *, files: bool = True) -> list[str]:
        """The answers, the most specific first. The runs' own numbers come if nothing is asked."""
        runs, question, metric = self._pooled, self._question, self._metrics[0]
        if self._board:
            return board_lines(self._board)
        parts: dict[str, list[str]] = {}
        if self._contest:
            winners = self._contest.winners(self._won_by)
            parts["winners"] = answers.headline(winners) + answers.winner_lines(winners)
        if "gains" in self.tables:
            parts["gains"] = answers.gain_lines(self.tables["gains"], str(self._baseline))
        if "verdict" in self.tables.get("required_snr", ()):
            parts["required_snr"] = answers.margin_lines(self.tables["required_snr"])
        elif question.target is not None and (
            "gains" not in parts or self._against or self._search
        ):
            pivot = pivot_of(runs, metric, self._against, question.target)
            missed = answers.missed_lines(self._own_required)
            best = headlines(runs, self._ranked) if self._ranked == [REQUIRED] else []
            parts["required_snr"] = best + answers.pivot_lines(pivot) + missed
        if question.target is not None and question.references:
            parts.setdefault("required_snr", []).extend(answers.reference_lines(self._theirs))
        if self._ablation:
            parts["effects"] = answers.effect_lines(cells(runs), self._metrics)
        elif self._baseline is not None and not self._search:
            table = self.tables["differences"]
            parts["differences"] = answers.difference_lines(table, self._baseline)
        if not parts and not question.metrics and by_search(runs):
            return summary(runs)
        if not parts:
            best = headlines(runs, self._metrics)
            rest = "results.csv" if files else ".table"
            return best + [""] * bool(best) + _overview(runs, question.metrics, rest)
        limit = _LINES if len(parts) == 1 else _LINES // 2
        lines: list[str] = []
        for name, part in parts.items():
            lines += ["", *shortened(part, limit, f"{name}.csv" if files else f".{name}()")]
        return lines[1:]

    def write(self, folder: Path, plot: Any = None) -> list[Path]:
        """Every table as CSV, LaTeX and MATLAB. Returns the figures. `plot` is a preset's."""
        runs, question, metric = self._pooled, self._question, self._metrics[0]
        with writing_to(folder / "results.csv"):
            for name, table in self.tables.items():
                write_csv(table, folder / f"{name}.csv")
            write_mat(self.tables, self.runs, folder / "results.mat")
        for name in self.tables.keys() & {"results", "pooled", "differences", "gains"}:
            shown = {"results": list(self._metrics), "pooled": self._ranked}.get(name)
            write_text(latex.plain_table(self.tables[name], shown), folder / f"{name}.tex")
        across = question.x if all(question.x in settings(run) for run in runs) else None
        pivot = pivot_of(runs, self._ranked[0], across, words=True)
        write_text(latex.pivot_table(pivot), folder / "table.tex")
        if question.target is not None:
            pivot = pivot_of(runs, metric, self._against, question.target, words=True)
            pivot = replace(pivot, notes=[*pivot.notes, *answers.reference_notes(self._theirs)])
            write_text(latex.pivot_table(pivot), folder / "required_snr.tex")
        if self._ablation:
            write_ablation(runs, folder, self._metrics)
        return [folder / "forest.png"] * self._ablation + self._draw(folder, plot)

    @cached_property
    def _own_required(self) -> pd.DataFrame:
        return required_table(self._pooled, self._metrics[0], self._question.target)

    @property
    def _theirs(self) -> pd.DataFrame:
        return self.tables["required_snr"].iloc[len(self._own_required) :]

    def _tables(self) -> dict[str, pd.DataFrame]:
        runs, target, metric = self._pooled, self._question.target, self._metrics[0]
        tables = {"results": results_table(self.runs)}
        if len(pools := pool(self.runs)) < len(self.runs):
            tables["pooled"] = results_table(pools)
        if self._board:
            tables |= {"scenarios": self._board.by_scenario(), "leaderboard": self._board.ranking()}
        if self._baseline is not None:
            tables["differences"] = differences(runs, self._baseline, self._ranked)
            if target is not None:
                tables["gains"] = gains(runs, self._baseline, metric, target)
        if target is not None:
            tables["required_snr"] = with_required(self._own_required, self._question.references)
        if self._contest:
            tables["winners"] = self._contest.table(self._won_by)
        return tables

    def _draw(self, folder: Path, plot: Any) -> list[Path]:
        from mimoexp.render.canvas import save  # Matplotlib takes a second to import
        from mimoexp.render.winner_map import winner_map

        runs, question, metric = self._pooled, self._question, self._metrics[0]
        if self._board:
            return write_charts([self._board.chart()], folder)
        x, paths = question.x, []
        if question.winner:
            winners = contest(self._rivals, x, question.y, words=True).winners(self._won_by)
            paths += save(winner_map(winners), folder / "winners")
        if question.target is not None:
            required = Plot(metric, self._against, target=question.target)
            paths += write_charts(charts(self.runs, [required]), folder)
        if question.winner or (question.target and self._against and not question.baseline):
            x = None  # it has been used
        if question.metrics or x:
            plot = [{"y": each, "x": x} for each in self._metrics]
        paths += write_figures(self.runs, folder, plot)
        if question.references:  # it replaces the figure of that name, which lacks them
            along = None if question.target else question.x or sweep_axis(runs)
            chart = first_chart(self.runs, [Plot(metric, along or snr_key(runs))], (), False)
            paths += write_charts([with_references(chart, question.references)], folder)
        return list(dict.fromkeys(paths))


def with_baseline(runs: Sequence[Run], baseline: str) -> tuple[list[Run], str]:
    """A baseline may be the id of any stored run, or its start. That run then joins the others."""
    if not re.fullmatch("[0-9a-f]{8,32}", baseline) or any(r.variant == baseline for r in runs):
        return list(runs), baseline
    own = [run for run in runs if (run.run_id or "").startswith(baseline)]
    found = own[0] if own else load_run(baseline)[0]
    return list(runs) if own else [found, *runs], str(found.run_id)


def headlines(runs: Sequence[Run], metrics: Sequence[str] = ()) -> list[str]:
    """For each metric, which method is significantly best."""
    every = arrange(runs)
    found = map(every.without_perfect().winners, metrics or usual_metrics(runs))
    return [line for winners in found for line in answers.headline(winners, every.apart)]


def summary(runs: Sequence[Run]) -> list[str]:
    """What a sweep prints when it ends: each run if they fit on a screen, or else an overview."""
    runs = pool(runs)
    if searches := by_search(runs):
        return [line for each in searches for line in ["", *Answer(each, Question()).lines()]][1:]
    best, table = headlines(runs), run_lines(runs)
    if len(table) > _SCREEN and len(runs) > _FEW_RUNS:
        rest = "results.csv has each run's id, trials, 95% intervals and any tuned values."
        table = [*_overview(runs, (), "results.csv"), "", rest]
    return [*best, *[""] * bool(best), *table]


def so_far(runs: Sequence[Run]) -> list[str]:
    """What a sweep prints while it runs."""
    if board := board_of(runs):
        return board_lines(board)
    runs = pool(runs)
    return _overview(runs, usual_metrics(runs)[:1], "the end")


def _overview(runs: Sequence[Run], metrics: Sequence[str], rest: str) -> list[str]:
    """Every interval of a few runs, or else methods by conditions. `rest` says where more is."""
    if len(runs) <= _FEW_RUNS:
        return run_lines(runs, metrics)
    lines: list[str] = []
    for metric in metrics or usual_metrics(runs):
        pivot = pivot_of(runs, metric)
        table = shortened(answers.pivot_lines(pivot), _LINES - 4, rest)
        table += [line for line in wrapped(*pivot.notes) if line not in lines]
        if metrics or not lines or len(lines) + len(table) <= _LINES:
            lines += [""] * bool(lines) + table
    # What the columns of single runs would show, and an overview must not hide.
    lost = (run.result.tally.samples.get("diverged") for run in runs)
    counts = {
        "stopped at auto.max_trials": sum(run.result.stopped == "cap" for run in runs),
        "had trials in which the tracker diverged": sum(bool(s and s.total) for s in lost),
    }
    return lines + [f"{count} of the runs {what}." for what, count in counts.items() if count]


def write_ablation(
    runs: Sequence[Run], folder: Path, metrics: Sequence[str], *, figure: bool = True
) -> None:
    """The effects as CSV and as LaTeX, and the forest plot. Those of a search are gains."""
    runs = pool(runs)
    if search := search_of(runs):
        with writing_to(folder / "gains.csv"):
            write_csv(gains(runs, BASE, search.metric, search.target), folder / "gains.csv")
        return
    with writing_to(folder / "effects.csv"):
        write_csv(effect_table(runs, metrics), folder / "effects.csv")
    write_text(latex.ablation_table(cells(runs), metrics), folder / "effects.tex")
    if figure:
        from mimoexp.render.canvas import save
        from mimoexp.render.forest import forest

        save(forest(cells(runs), metrics), folder / "forest")
