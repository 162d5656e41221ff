"""Which figures a set of runs gets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mimoexp.report.grouping import sweep_axis
from mimoexp.report.plot import Plot, parse_plots
from mimoexp.report.quantities import is_axis, matching, measure
from mimoexp.report.series import CURVES_A_PANEL, Panel, panels
from mimoexp.results import Run


def write_figures(
    runs: Sequence[Run],
    folder: Path | str,
    plot: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
) -> list[Path]:
    """Draw each figure as PNG and PDF, and return the files.

    `plot` is a preset's description of its figures. Without one, or if overrides have left it
    nothing to draw, they are BER and MSE against the swept axis, and MSE against step.
    """
    if not runs:
        return []
    figures = filled(runs, parse_plots(plot)) if plot else []
    figures = figures or filled(runs, _usual_plots(runs))
    from mimoexp.report.drawing import draw  # seaborn takes a second to import

    Path(folder).mkdir(parents=True, exist_ok=True)
    paths: list[Path] = []
    for number, (each, content) in enumerate(figures, 1):
        taken = any(path.stem == each.stem for path in paths)
        paths += draw(each, content, Path(folder) / (each.stem + (f"_{number}" if taken else "")))
    return paths


def unknown_names(runs: Sequence[Run], plots: list[Plot]) -> list[str]:
    """A warning for each quantity that a plot asks for and none of the runs has."""
    warnings = []
    for plot in plots:
        if all(measure(run.result, plot.y) is None for run in runs):
            warnings.append(f"plot.y={plot.y}: no run has this metric.")
        if plot.x and not is_axis(runs, plot.x):
            warnings.append(f"plot.x={plot.x}: no run has this number.")
    return warnings


def filled(runs: Sequence[Run], plots: list[Plot]) -> list[tuple[Plot, list[Panel]]]:
    """The plots that have something to draw, each with its axis settled and its panels."""
    figures = []
    for plot in plots:
        chosen = matching(runs, plot.where)
        placed = plot if plot.x else replace(plot, x=sweep_axis(chosen))
        if content := panels(chosen, placed):
            figures.append((placed, content))
    return figures


def _usual_plots(runs: Sequence[Run]) -> list[Plot]:
    if len(runs) == 1:
        return [Plot("ber", "step"), Plot("mse", "step")]
    axis = sweep_axis(runs)
    plots = [Plot("ber", axis), Plot("mse", axis)]
    if len(runs) <= CURVES_A_PANEL:
        return [*plots, Plot("mse", "step")]
    if axis:
        values = sorted({run.result.parameters[axis] for run in runs})
        middle = {axis: values[len(values) // 2]}
        if len(matching(runs, middle)) <= CURVES_A_PANEL:
            plots.append(Plot("mse", "step", where=middle, panels=axis))
    return plots
