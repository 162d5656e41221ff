"""Which figures a set of runs gets."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mimoexp.analysis.grouping import SNR_KEYS, settings, snr_key, sweep_axis
from mimoexp.analysis.pivot import required_pivot
from mimoexp.analysis.plot import Plot, parse_plots
from mimoexp.analysis.quantities import is_axis, lead_metric, matching, measure
from mimoexp.analysis.series import CURVES_PER_PANEL, Panel, panels
from mimoexp.analysis.slips import any_slips, slip_notes
from mimoexp.analysis.words import required_title
from mimoexp.results import Run


def write_figures(
    runs: Sequence[Run],
    folder: Path | str,
    plot: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
) -> list[Path]:
    """Draw each figure as PNG and PDF, and return the files.

    `plot` is a preset's description of its figures. Without one, or if overrides have left it
    nothing to draw, they are the error rates and MSE against the swept axis, and MSE against step.
    """
    if not runs:
        return []
    figures = filled(runs, parse_plots(plot)) if plot else []
    return write_filled(figures or filled(runs, _usual_plots(runs)), Path(folder))


def write_filled(figures: Sequence[tuple[Plot, list[Panel]]], folder: Path) -> list[Path]:
    from mimoexp.render.canvas import save  # Matplotlib and seaborn take a second to import
    from mimoexp.render.drawing import compose

    paths: list[Path] = []
    for number, (plot, content) in enumerate(figures, 1):
        taken = any(path.stem == plot.stem for path in paths)
        paths += save(compose(plot, content), folder / (plot.stem + f"_{number}" * taken))
    return paths


def unknown_names(runs: Sequence[Run], plots: list[Plot]) -> list[str]:
    """A warning for each quantity that a plot asks for and none of the runs has."""
    warnings = []
    for plot in plots:
        if all(measure(run.result, plot.y) is None for run in runs):
            warnings.append(f"plot.y={plot.y}: no run has this metric.")
        if plot.x and not is_axis(runs, plot.x):
            warnings.append(f"plot.x={plot.x}: no run has this number.")
        for name, key in {"hue": plot.hue, "style": plot.style}.items():
            if key and not any(key in settings(run) for run in runs):
                warnings.append(f"plot.{name}={key}: no run has this parameter.")
    return warnings


def filled(
    runs: Sequence[Run], plots: list[Plot], among: Sequence[Run] = ()
) -> list[tuple[Plot, list[Panel]]]:
    """The plots that have something to draw, each with its axes settled and its panels."""
    figures = []
    for plot in plots:
        if chosen := matching(runs, plot.where):
            settled = _settled(plot, chosen)
            if content := panels(chosen, settled, among or runs):
                figures.append((settled, content))
    return figures


def _settled(plot: Plot, runs: Sequence[Run]) -> Plot:
    taken = [key for key in (plot.hue, plot.style, plot.panels) if key]
    x = plot.x or sweep_axis(runs, besides=taken if plot.target is None else [*taken, *SNR_KEYS])
    plot = replace(plot, x=x)
    if x == "step" and all(settings(run)["link"] == "nr" for run in runs):
        plot = replace(plot, xlabel=plot.xlabel or "OFDM symbol")
    if plot.y == "mse" and plot.note is None and plot.target is None:
        plot = replace(plot, note="\n".join(slip_notes(runs)))
    if plot.target is not None:
        label = required_title(snr_key(runs), plot.y, plot.target)
        note = _missed_note(runs, plot.y, plot.target) if plot.note is None else plot.note
        plot = replace(plot, ylabel=plot.ylabel or label, note=note)
    return plot


def _missed_note(runs: Sequence[Run], metric: str, target: float) -> str:
    """A method that never reaches the target must not just vanish from the figure."""
    pivot = required_pivot(runs, metric, target, words=True)
    rows = [each for block in pivot.blocks.values() for each in block.items()]
    missing = "; ".join(dict.fromkeys(label for label, row in rows if not all(row)))
    text = f"Points are missing where the crossing of the target was not measured: {missing}."
    lines = textwrap.wrap(text, 70, max_lines=3) if missing else []
    return "\n".join(lines + (slip_notes(runs) if metric == "mse" else []))


def _usual_plots(runs: Sequence[Run]) -> list[Plot]:
    lead = lead_metric(runs)
    if len(runs) == 1:
        return [Plot("raw_ber", "step"), Plot("ber", "step"), Plot("mse", "step")]
    axis = sweep_axis(runs)
    metrics = ["bler", "ber", "raw_ber", "mse"] if lead == "bler" else ["ber", "mse"]
    if any_slips(runs):
        metrics += ["mse_locked", "slips"]
    plots = [Plot(metric, axis) for metric in metrics]
    if len(runs) <= CURVES_PER_PANEL:
        return [*plots, Plot("mse", "step")]
    if axis:
        values = sorted({run.result.parameters[axis] for run in runs})
        middle = {axis: values[len(values) // 2]}
        if len(matching(runs, middle)) <= CURVES_PER_PANEL:
            plots.append(Plot("mse", "step", where=middle, panels=axis))
    return plots
