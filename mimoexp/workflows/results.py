"""`mimoexp.Results`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis.comparison import BASE, differences, gains
from mimoexp.analysis.effects import cells, effect_table, is_ablation
from mimoexp.analysis.grouping import SNR_KEYS, tuned_keys
from mimoexp.analysis.plot import Plot, parse_plots
from mimoexp.analysis.quantities import DERIVED, OPERATIONS, is_axis, lead_metric
from mimoexp.analysis.required import check_target, required_table
from mimoexp.analysis.selection import (
    is_part,
    key_suggestion,
    key_values,
    known_key,
    known_metric,
    part_settings,
    select,
    text_of,
)
from mimoexp.analysis.table import WholeTable, results_table, step_table, writing_to
from mimoexp.analysis.winners import contest, winner_table
from mimoexp.render import latex
from mimoexp.render.figures import filled
from mimoexp.render.notebook import as_html
from mimoexp.results import Run
from mimoexp.workflows.questions import Answer, Question

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Baseline = object  # a name, a class, a configured instance, or a dict of settings
Metrics = str | Sequence[str]


class _Default(str):
    """A default that can be told from the same text, given on purpose."""


_USUAL_BER = _Default("ber")


class Results:
    """The runs of a study, with the tables and figures that can be made from them.

    `study`, `ablate` and `load` return one. Nothing here simulates. Where a metric has no default
    below, it is `bler` for coded runs and `ber` for others.
    """

    def __init__(
        self, runs: Sequence[Run], *, baseline: str | None = None, plot: Any = None
    ) -> None:
        if not runs:
            raise ConfigError("There are no runs to make results of.")
        self._runs = self._among = list(runs)
        self._baseline = baseline
        self._plot = plot  # a preset's

    def __len__(self) -> int:
        return len(self._runs)

    def __repr__(self) -> str:
        return "\n".join(Answer(self._runs, Question()).lines(files=False))

    def _repr_html_(self) -> str:
        return as_html(self._runs)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per run: what varies, each metric with its interval, then every other parameter.

        The column of a tuned key holds the value that was chosen.
        """
        return results_table(self._runs, every_parameter=True)

    def curves(self) -> pd.DataFrame:
        """The learning curves: a row per run and `step` (from 1), with `mse`, `ber` and others.

        `ber` is NaN at a step that carries only pilots.
        """
        return step_table(self._runs)

    def select(self, *where: str | Mapping[str, Any], **more: Any) -> "Results":
        """The runs with these settings. A list means any of its values.

        Write `select(snr=[0, 10])`, `select("tracker=rls,kalman")` or `select({"code.n_tx": 2})`.
        """
        runs = self._runs
        for each in [*where, more]:
            runs = select(runs, each if isinstance(each, Mapping) else key_values([each]))
        part = Results(runs, baseline=self._baseline, plot=self._plot)
        part._among = self._among  # so that each method keeps its colour
        return part

    def compare(self, baseline: Baseline | None = None, metric: Metrics = "mse") -> pd.DataFrame:
        """Each other run against the baseline's run at the same settings, on the same trials.

        The baseline is a variant, an option such as `"rls"`, `"KEY=VALUE"`, your class or an
        instance of it, a dict of settings, or a run's id. After `ablate` it defaults to the base.
        The columns are those of `differences.csv`.
        """
        return WholeTable(differences(self._runs, self._named(baseline), self._metrics(metric)))

    def gain(
        self, baseline: Baseline | None, target: float, metric: str | None = None
    ) -> pd.DataFrame:
        """A row per curve: `gain_db`, how much less SNR than the baseline it needs for a target."""
        check_target(target, metric := self._metric(metric))
        return WholeTable(gains(self._runs, self._named(baseline), metric, target))

    def required_snr(self, target: float, metric: str = _USUAL_BER) -> pd.DataFrame:
        """A row per curve: the `snr` at which the metric falls to the target.

        `snr_low` and `snr_high` are its 95% interval. They are NaN where the curve does not cross,
        and `note` says why. Runs that were given `ebno` get those three columns too.

        The default metric is `ber` even for coded runs, whose figures and tables show `bler`.
        """
        if metric is _USUAL_BER and lead_metric(self._runs) == "bler":
            warnings.warn(
                "This is the SNR for a target of ber, but the figures and tables of coded runs "
                'show bler. Choose with metric="bler" or metric="ber".',
                stacklevel=2,
            )
        check_target(target, metric := self._metric(metric))
        return WholeTable(required_table(self._runs, metric, target))

    def winner(
        self, metric: str | None = None, x: str | None = None, y: str | None = None
    ) -> pd.DataFrame:
        """A row per cell: the method that is significantly best there, or `tie`.

        `x` and `y` name parameters that make cells, where the default choice is not wanted.
        """
        return WholeTable(winner_table(contest(self._runs, x, y), self._metric(metric)))

    def effects(self, metric: Metrics = "mse") -> pd.DataFrame:
        """An ablation's changes and, if it was factorial, their interactions: a row each."""
        return WholeTable(effect_table(self._runs, self._metrics(metric)))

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
        xlabel: str | None = None,
        ylabel: str | None = None,
        note: str | None = None,
        path: Path | str | None = None,
    ) -> "Figure":
        """Curves with their 95% intervals, at the size of an IEEE column.

        Without arguments, a preset gives its first figure and an ablation its forest plot.

        Args:
            x: A parameter or `step`. Default: the swept parameter.
            y: A metric, or a tuned key.
            hue: The parameter that sets the colour. Default: the method.
            style: The parameter that sets the line and the marker.
            col: A parameter, with a panel for each of its values.
            ax: Matplotlib axes to draw in.
            target: Draw the SNR at which `y` falls to this value.
            xlabel: Your own words for the axis of `x`.
            ylabel: Your own words for the axis of `y`.
            note: Small print by the legend. Default: the slips behind an MSE. `""` gives none.
            path: Also save the figure: as the suffix says, or as PDF and PNG without one.
        """
        from mimoexp.render.drawing import compose  # Matplotlib takes a second to import
        from mimoexp.render.forest import forest

        _check_axes(ax)
        _refuse_file_name("x", x)
        plain = all(each is None for each in (x, hue, style, col, target))
        if plain and is_ablation(self._runs) and not self._is_tuned(y):
            metrics = self._metrics(y or ("mse" if ax else None))
            if xlabel or ylabel:
                raise ConfigError("A forest plot takes no xlabel or ylabel. Give x for curves.")
            return _saved(forest(cells(self._runs), metrics, ax, note), path)
        figures = []
        if plain and y is None and self._plot:
            figures = filled(self._runs, parse_plots(self._plot), self._among)
        if not figures:
            asked = self._asked(x, y, hue, style, col, target)
            if not (figures := filled(self._runs, [asked], self._among)):
                cause = f"no run has {asked.y} against {asked.x or 'the sweep'}"
                cause = cause if target is None else f"no curve crosses {asked.y} {target:g}"
                raise ConfigError(f"There is nothing to draw: {cause}.")
        plot, panels = figures[0]
        if ax is not None and len(panels) > 1:
            if plot.panels:
                raise ConfigError(f"One ax holds one panel. Select one value of {plot.panels}.")
            plot, panels = filled(self._runs, [replace(plot, panels="")], self._among)[0]
        own = {"xlabel": xlabel, "ylabel": ylabel, "note": note}
        given: dict[str, Any] = {name: text for name, text in own.items() if text is not None}
        return _saved(compose(replace(plot, **given), panels, ax), path)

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
        grid = contest(self._runs, x, y, words=True)
        return _saved(winner_map(grid, self._metric(metric), ax), path)

    def to_latex(
        self,
        metric: str | None = None,
        x: str | None = None,
        *,
        target: float | None = None,
        digits: int | None = None,
        intervals: bool = False,
        caption: str | None = None,
        label: str | None = None,
        path: Path | str | None = None,
    ) -> str:
        """A booktabs table of methods by conditions. Only a significant best is bold.

        An ablation gives its table of effects, unless `x` or `target` is given.

        Args:
            metric: What the table holds.
            x: The parameter whose values are the columns. Default: the swept parameter.
            target: Tabulate the SNR at which the metric falls to this value.
            digits: Significant digits, or decimals of an SNR. Default: as the intervals allow.
            intervals: Add each value's 95% interval.
            caption: Put the `tabular` in a `table` with this caption, as plain text.
            label: The name by which your text refers to that `table`, such as `tab:mse`.
            path: Also write the table to this file.
        """
        _refuse_file_name("metric", metric)
        runs, name = self._runs, self._metric(metric)
        if digits is not None and (type(digits) is not int or not 1 <= digits <= 12):
            raise SettingError("digits", digits, "must be a whole number from 1 to 12.")
        if label is not None and caption is None:
            raise SettingError("label", label, "needs a caption, which numbers the table.")
        x = x and known_key(runs, "x", x, everywhere=True)
        if target is not None:
            check_target(target, name)
            if x in SNR_KEYS:
                raise SettingError("x", x, "a required SNR is given against another parameter.")
            text = latex.required_snr_table(runs, name, target, x, digits, intervals)
        elif x is None and is_ablation(runs):
            text = latex.ablation_table(cells(runs), self._metrics(metric), digits, intervals)
        else:
            text = latex.metric_table(runs, name, x, digits, intervals)
        text = text if caption is None else latex.with_caption(text, caption, label)
        if path is not None:
            with writing_to(file := Path(path).expanduser()):
                file.write_text(text, encoding="utf-8")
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
    ) -> Path:
        """Write the figures and tables that `mimoexp report` writes with the same options."""
        named = self._baseline if baseline is None else self._named(baseline)
        metrics = [metric] if isinstance(metric, str) else metric
        answer = Answer(self._runs, Question(named, metrics, target, winner, x, y))
        answer.write(folder := Path(folder).expanduser(), self._plot)
        return folder

    def _named(self, baseline: Baseline | None) -> str:
        if is_part(baseline) and not isinstance(baseline, Mapping):
            baseline = part_settings(self._runs, baseline)
        if isinstance(baseline, Mapping):
            return ", ".join(f"{key}={text_of(value)}" for key, value in baseline.items())
        if isinstance(baseline, str):
            return baseline
        if baseline is not None:
            raise SettingError("baseline", baseline, "must be a name, a part or a dict.")
        if self._baseline is None and not is_ablation(self._runs):
            raise ConfigError('Name the baseline to compare with, as in compare("rls").')
        return self._baseline or BASE

    def _metric(self, metric: str | None) -> str:
        return lead_metric(self._runs) if metric is None else known_metric(self._runs, metric)

    def _metrics(self, metric: Metrics | None) -> list[str]:
        if not metric:
            return [lead_metric(self._runs), "mse"]
        return [self._metric(each) for each in ([metric] if isinstance(metric, str) else metric)]

    def _is_tuned(self, key: str | None) -> bool:
        return any(key in tuned_keys(run) for run in self._runs)

    def _asked(
        self,
        x: str | None,
        y: str | None,
        hue: str | None,
        style: str | None,
        col: str | None,
        target: float | None,
    ) -> Plot:
        runs = self._runs
        if x is None and target is None and len(runs) == 1:
            x = "step"
        if x is not None and not is_axis(runs, x):
            hint = key_suggestion(runs, str(x), ["step", "tau", *DERIVED])
            raise SettingError("x", x, f"is neither step nor a parameter.{hint}")
        if target is not None or not (y in ("cpu", *OPERATIONS) or self._is_tuned(y)):
            y = known_metric(runs, y, "y") if y else "mse" if x == "step" else lead_metric(runs)
        if target is not None:
            check_target(target, str(y))
        given = {"hue": hue, "style": style, "col": col}
        keys = {name: known_key(runs, name, key) for name, key in given.items() if key is not None}
        for name, key in keys.items():
            if key == x or (target is not None and key in SNR_KEYS):
                raise SettingError(name, key, "each curve runs along this parameter.")
        hue, style, col = map(keys.get, given)
        return Plot(str(y), x, panels=col, hue=hue, style=style, target=target)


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
