"""`mimoexp.Results`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from mimoexp._errors import ConfigError, SettingError
from mimoexp._settings import from_mapping, plain
from mimoexp.analysis import selection, versions
from mimoexp.analysis.comparison import BASE, differences, gains
from mimoexp.analysis.contest import contest
from mimoexp.analysis.effects import cells, effect_table, is_ablation
from mimoexp.analysis.grouping import SNR_KEYS, drawn_keys, snr_key, sweep_axis, tuned_keys
from mimoexp.analysis.leaderboard import Board, Unrun, board_of
from mimoexp.analysis.metrics import lead_metric, usual_metrics
from mimoexp.analysis.pivot import pivot_of
from mimoexp.analysis.plot import Plot, asked_plot, parse_plots
from mimoexp.analysis.pooling import pool, pooled_table, ranked_by, rivals
from mimoexp.analysis.references import Files, read_references, with_references, with_required
from mimoexp.analysis.required import question_of, required_table
from mimoexp.analysis.scenarios import margins
from mimoexp.analysis.searches import by_search, search_of
from mimoexp.analysis.selection import known_key, known_metric
from mimoexp.analysis.series import first_chart
from mimoexp.analysis.table import WholeTable, results_table, step_table, write_text
from mimoexp.analysis.transfer import crossed_key, transfer
from mimoexp.render import answers, latex
from mimoexp.render.leaderboard import board_lines
from mimoexp.render.overview import as_html, as_preformatted
from mimoexp.results import Run
from mimoexp.results.weights import Weights
from mimoexp.workflows.fits import weights_of
from mimoexp.workflows.questions import Answer, Question, headlines, summary, with_baseline
from mimoexp.workflows.report_page import write_report_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Baseline = object  # a name, a class, a configured instance, a dict of settings, or old Results
Metrics = str | Sequence[str]
Scale = Literal["linear", "log"]


class Results:
    """The runs of a study, with the tables and figures that can be made from them.

    `study`, `ablate` and `load` return one. Nothing here simulates. Where a metric has no default
    below, it is `bler` for coded runs, `goodput` with link adaptation, `spectral_efficiency` on
    the sounding link, and otherwise `ber`.
    """

    def __init__(
        self, runs: Sequence[Run], *, baseline: str | None = None, plot: Any = None
    ) -> None:
        if not runs:
            raise ConfigError("There are no runs to make results of.")
        self._each = self._among = list(runs)
        self._runs = pool(runs)  # the same, unless there are scenarios or repeats to pool
        self._baseline = baseline
        self._plot = plot  # a preset's
        self._unrun: Unrun | None = None  # after `benchmark`

    def __len__(self) -> int:
        return len(self._each)

    def __repr__(self) -> str:
        if self._unrun is not None:
            return "\n".join(board_lines(self._board))
        return "\n".join(Answer(self._each, Question()).lines(files=False))

    def _repr_html_(self) -> str:
        runs = self._runs
        if self._unrun is not None:
            return as_preformatted(board_lines(self._board))
        if by_search(runs):
            return as_html(runs, summary(runs))
        if is_ablation(runs):
            return as_html(runs, answers.effect_lines(cells(runs), usual_metrics(runs)))
        return as_html(runs, headlines(runs))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per run: what varies, each metric with its interval, then every other parameter.

        The column of a tuned key holds the value that was chosen.
        """
        return results_table(self._each, every_parameter=True)

    def pooled(self) -> pd.DataFrame:
        """A row per method and condition: each metric's mean over the random scenarios.

        `_low` and `_high` allow for the choice of scenarios, and for the repeats of a training.
        Comparisons, tables and figures use these means too, unless `x` names a drawn key.
        """
        return pooled_table(self._each)

    def curves(self) -> pd.DataFrame:
        """The learning curves: a row per run and `step` (from 1), with `mse`, `ber` and others.

        `ber` is NaN at a step that carries only pilots.
        """
        return step_table(self._each)

    def select(self, *where: str | Mapping[str, Any], **more: Any) -> "Results":
        """The runs with these settings. A list means any of its values.

        Write `select(snr=[0, 10])`, `select("tracker=rls,kalman")` or `select({"code.n_tx": 2})`.
        """
        runs = self._each
        for each in [*where, more]:
            wanted = each if isinstance(each, Mapping) else selection.key_values([each])
            runs = selection.select(runs, wanted)
        part = Results(runs, baseline=self._baseline, plot=self._plot)
        part._among = self._among  # so that each method keeps its colour
        return part

    def compare(self, baseline: Baseline | None = None, metric: Metrics = "mse") -> pd.DataFrame:
        """Each other run against the baseline's run at the same settings, on the same trials.

        The baseline is a variant, an option such as `"rls"`, `"KEY=VALUE"`, your class or an
        instance of it, a dict of settings, or the id of any stored run. After `ablate` it
        defaults to the base. The columns are those of `differences.csv`.

        With older `Results` as the baseline, each run meets the old run of the same settings. A key
        that neither has swept may differ, and the column `changed` then names it.
        """
        if isinstance(baseline, Results):
            metrics = ranked_by(self._runs, self._metrics(metric))
            return WholeTable(versions.changes(self._runs, baseline._runs, metrics))
        runs, named = self._against(baseline)
        return WholeTable(differences(runs, named, ranked_by(runs, self._metrics(metric))))

    def gain(
        self,
        baseline: Baseline | None = None,
        target: float | None = None,
        metric: str | None = None,
    ) -> pd.DataFrame:
        """A row per curve: `gain_db`, how much less SNR than the baseline it needs for a target."""
        asked = question_of(self._runs, metric and self._metric(metric), target)
        if isinstance(baseline, Results):
            return WholeTable(versions.gains_over(self._runs, baseline._runs, *asked))
        return WholeTable(gains(*self._against(baseline), *asked))

    def required_snr(
        self,
        target: float | None = None,
        metric: str | None = None,
        *,
        pooled: bool = True,
        reference: Files | None = None,
    ) -> pd.DataFrame:
        """A row per curve: the `snr` at which the metric reaches the target.

        `snr_low` and `snr_high` are its 95% interval. They are NaN where the curve does not cross,
        and `note` says why. Runs that were given `ebno` get those three columns too.
        After `snr=auto`, this and `gain`, `plot` and `to_latex` default to what was searched for.
        With `pooled=False`, each random scenario has a row of its own.
        `reference` adds a row for each curve of some CSV files, as in `plot`.
        """
        runs = self._runs if pooled else self._each
        table = required_table(runs, metric and self._metric(metric), target)
        return WholeTable(with_required(table, read_references(reference)))

    def leaderboard(self, *, by_scenario: bool = False) -> pd.DataFrame:
        """After `benchmark`: a row per tracker, with its `rank`, `gap_db` and cost.

        `by_scenario` gives a row per scenario and tracker, with the reason if it could not run.
        """
        return WholeTable(self._board.by_scenario() if by_scenario else self._board.ranking())

    def winner(
        self, metric: str | None = None, x: str | None = None, y: str | None = None
    ) -> pd.DataFrame:
        """A row per cell: the method that is significantly best there, or `tie`.

        `x` and `y` name parameters that make cells, where the default choice is not wanted.
        `note` names the methods that could not be ranked, such as one that diverged.
        After `snr=auto`, the best method is by default the one that needs the least SNR.
        """
        runs = rivals(self._each, [x, y], is_named=metric is not None)
        return WholeTable(contest(runs, x, y).table(*ranked_by(runs, [self._metric(metric)])))

    def effects(self, metric: Metrics = "mse") -> pd.DataFrame:
        """An ablation's changes and, if it was factorial, their interactions: a row each."""
        return WholeTable(effect_table(self._runs, ranked_by(self._runs, self._metrics(metric))))

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        hue: str | None = None,
        style: str | None = None,
        col: str | None = None,
        ax: "Axes | None" = None,
        *,
        target: float | None = None,
        db: bool = False,
        xscale: Scale | None = None,
        yscale: Scale | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        note: str | None = None,
        reference: Files | None = None,
        path: Path | str | None = None,
    ) -> "Figure":
        """Curves with their 95% intervals, at the size of an IEEE column.

        Without arguments, a preset gives its first figure, an ablation its forest plot, and a
        benchmark its leaderboard. A sweep of training against test conditions gives `plot_map`.

        Args:
            x: A parameter or `step`. Default: the swept parameter.
            y: A metric, or a tuned key.
            hue: The parameter that sets the colour. Default: the method.
            style: The parameter that sets the line and the marker.
            col: A parameter, with a panel for each of its values.
            ax: Matplotlib axes to draw in.
            target: Draw the SNR at which `y` reaches this value.
            db: Draw `y` in decibels.
            xscale: `linear` or `log`. Default: `log` if the values span a wide range.
            yscale: `linear` or `log`. Default: `log` for errors.
            xlabel: Your own words for the axis of `x`.
            ylabel: Your own words for the axis of `y`.
            note: Small print by the legend. Default: what the curves leave out, if anything.
            reference: Other people's curves, as CSV files by their labels: `{"Theirs": "a.csv"}`.
            path: Also save the figure: as the suffix says, or as PDF and PNG without one.
        """
        from mimoexp.render.curves import draw_chart  # Matplotlib takes a second to import
        from mimoexp.render.forest import forest

        _check_axes(ax)
        _refuse_file_name("x", x)
        runs = self._runs
        own = {"xscale": xscale, "yscale": yscale, "xlabel": xlabel, "ylabel": ylabel}
        given: dict[str, Any] = {name: each for name, each in own.items() if each is not None}
        usual = all(each is None for each in (x, hue, style, col, target))
        references = read_references(reference)
        if usual and not (y or db or given or note or references) and board_of(self._each):
            return _saved(draw_chart(self._board.chart(), ax), path)
        has_effects = is_ablation(runs) and not search_of(runs) and not references
        if usual and has_effects and not any(y in tuned_keys(run) for run in runs):
            if given:
                raise ConfigError(f"A forest plot takes no {min(given)}. Give x for curves.")
            metrics = self._metrics(y or ("mse" if ax else None))
            return _saved(forest(cells(runs), metrics, ax, note), path)
        if usual and not (y or given or db or note or self._plot) and crossed_key(runs):
            return self.plot_map(ax=ax, path=path)
        given |= {"note": note} if note is not None else {}
        given |= {"db": db, "yscale": yscale} if db else {}
        from_mapping(Plot, given, "plot")  # checks their values
        plots = parse_plots(self._plot) if usual and y is None and self._plot else []
        if x is None and sweep_axis(runs) is None and len(runs) < len(self._each):
            x = next(iter(drawn_keys(self._each)), None)
        if x is None and sweep_axis(runs) is None and references and target is None:
            x = snr_key(runs)
        plots.append(asked_plot(pool(self._each, [x]), x, y, target, hue=hue, style=style, col=col))
        plots = [replace(plot, **given) for plot in plots]
        chart = first_chart(self._each, plots, self._among, bool(ax))
        return _saved(draw_chart(with_references(chart, references), ax), path)

    def plot_scenarios(
        self,
        metric: str | None = None,
        baseline: Baseline | None = None,
        x: str | None = None,
        ax: "Axes | None" = None,
        *,
        path: Path | str | None = None,
    ) -> "Figure":
        """Where a method loses: the others against it in dB, with a point per random scenario.

        `baseline` is that method, by default the one with the best mean. `x` is a drawn key.
        """
        from mimoexp.render.curves import draw_chart

        _check_axes(ax)
        _refuse_file_name("metric", metric)
        named = self._against(baseline)[1] if baseline or is_ablation(self._runs) else None
        chart = margins(self._each, ranked_by(self._runs, [self._metric(metric)])[0], named, x)
        if ax is not None and len(chart.panels) > 1:
            raise ConfigError("One ax holds one panel. Select one condition.")
        return _saved(draw_chart(chart, ax), path)

    def plot_winner(
        self,
        metric: str | None = None,
        x: str | None = None,
        y: str | None = None,
        ax: "Axes | None" = None,
        *,
        path: Path | str | None = None,
    ) -> "Figure":
        """A map of `winner` over the parameters `x` and `y`. A tie is grey."""
        from mimoexp.render.winner_map import winner_map

        _check_axes(ax)
        _refuse_file_name("metric", metric)
        runs = rivals(self._each, [x, y], is_named=metric is not None)
        winners = contest(runs, x, y, words=True).winners(*ranked_by(runs, [self._metric(metric)]))
        return _saved(winner_map(winners, ax), path)

    def plot_map(
        self,
        metric: str = "mse",
        x: str | None = None,
        ax: "Axes | None" = None,
        *,
        path: Path | str | None = None,
    ) -> "Figure":
        """A map of training against test conditions: a row per method, and a column per `x`.

        Sweep both, as in `train.snr=0,10,20 snr=0,10,20`. A tracker that needs no training has
        one row.
        """
        from mimoexp.render.transfer_map import transfer_map

        _check_axes(ax)
        _refuse_file_name("metric", metric)
        return _saved(transfer_map(transfer(self._each, self._metric(metric), x), ax), path)

    def weights(self) -> Weights:
        """The arrays that a learned tracker's `fit` returned. Of several fits, `select` one."""
        return weights_of(self._each)

    def to_latex(
        self,
        metric: str | None = None,
        x: str | None = None,
        *,
        target: float | None = None,
        db: bool = False,
        digits: int | None = None,
        intervals: bool = False,
        note: str | None = None,
        caption: str | None = None,
        label: str | None = None,
        path: Path | str | None = None,
    ) -> str:
        """A booktabs table of methods by conditions. Only a significant best is bold.

        An ablation gives its table of effects, unless `x` or `target` is given.

        Args:
            metric: What the table holds.
            x: The parameter whose values are the columns. Default: the swept parameter.
            target: Tabulate the SNR at which the metric reaches this value.
            db: Give the metric in decibels.
            digits: Significant digits, or decimals of decibels. Default: as the intervals allow.
            intervals: Add each value's 95% interval.
            note: Your own small print, in place of the usual notes and daggers. `""` gives none.
            caption: Put the `tabular` in a `table` with this caption, as plain text.
            label: The name by which your text refers to that `table`, such as `tab:mse`.
            path: Also write the table to this file.
        """
        _refuse_file_name("metric", metric)
        if metric is None and (search := search_of(self._runs)):
            metric, target = search.metric, target or (None if x in SNR_KEYS else search.target)
        runs, name = pool(self._each, [x]), self._metric(metric)
        if digits is not None and (type(digits) is not int or not 1 <= digits <= 12):
            raise SettingError("digits", digits, "must be a whole number from 1 to 12.")
        if label is not None and caption is None:
            raise SettingError("label", label, "needs a caption, which numbers the table.")
        x = x and known_key(runs, "x", x, everywhere=True)
        if target is None and x is None and is_ablation(runs):
            metrics = self._metrics(metric)
            text = latex.ablation_table(cells(runs), metrics, digits, intervals, note, db)
        else:
            pivot = pivot_of(runs, name, x, target, words=True, db=db)
            text = latex.pivot_table(pivot, digits, intervals, note)
        text = text if caption is None else latex.with_caption(text, caption, label)
        if path is not None:
            write_text(text, Path(path).expanduser())
        return text

    def save(
        self,
        folder: Path | str,
        *,
        baseline: Baseline | None = None,
        metric: Metrics = (),
        target: float | None = None,
        winner: bool = False,
        x: str | None = None,
        y: str | None = None,
        reference: Files | None = None,
        html: bool = False,
    ) -> Path:
        """Write the figures and tables that `mimoexp report` writes with the same options."""
        runs, named = self._each, self._baseline
        if baseline is not None:
            runs, named = with_baseline(runs, self._against(baseline)[1])
        metrics = [metric] if isinstance(metric, str) else metric
        question = Question(named, metrics, target, winner, x, y, read_references(reference))
        answer = Answer(runs, question)
        figures = answer.write(folder := Path(folder).expanduser(), self._plot)
        if html:
            write_report_page(answer, figures, folder / "report.html")
        return folder

    @cached_property
    def _board(self) -> Board:
        return Board.of(self._each, self._unrun or {})

    def _against(self, baseline: Baseline | None) -> tuple[list[Run], str]:
        """The runs, with the baseline among them, and its name."""
        if isinstance(baseline, Results):
            raise ConfigError(
                "Only compare and gain take Results as a baseline. See `mimoexp diff`."
            )
        if selection.is_part(baseline := plain(baseline)) and not isinstance(baseline, Mapping):
            baseline = selection.part_settings(self._runs, baseline)
        if isinstance(baseline, Mapping):
            baseline = ", ".join(f"{k}={selection.text_of(v)}" for k, v in baseline.items())
        if isinstance(baseline, str):
            return with_baseline(self._runs, baseline)
        if baseline is not None:
            raise SettingError("baseline", baseline, "must be a name, a part or a dict.")
        if self._baseline is None and not is_ablation(self._runs):
            raise ConfigError('Name the baseline to compare with, as in compare("rls").')
        return self._runs, self._baseline or BASE

    def _metric(self, metric: str | None) -> str:
        if metric is None:
            return lead_metric(self._each)
        return known_metric([*self._each, *self._runs], metric)

    def _metrics(self, metric: Metrics | None) -> list[str]:
        if not metric:
            return usual_metrics(self._runs)
        return [self._metric(each) for each in ([metric] if isinstance(metric, str) else metric)]


def _check_axes(ax: object) -> None:
    from matplotlib.axes import Axes

    if ax is not None and not isinstance(ax, Axes):
        raise SettingError("ax", type(ax).__name__, "must be one Matplotlib Axes.")


def _refuse_file_name(argument: str, value: object) -> None:
    if str(value).lower().endswith((".pdf", ".png", ".svg", ".eps", ".tex")):
        raise SettingError(argument, value, f'to write a file, give path="{value}".')


def _saved(figure: "Figure", path: Path | str | None) -> "Figure":
    from mimoexp.render.canvas import save

    if path is not None:
        save(figure, path)
    return figure
