"""The figures of a sweep, as files. Matplotlib takes a second to import, so it waits for them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mimoexp.analysis.plot import parse_plots, usual_plots
from mimoexp.analysis.pooling import pool
from mimoexp.analysis.requirements import by_method
from mimoexp.analysis.scenarios import scenario_charts
from mimoexp.analysis.series import Chart, charts
from mimoexp.analysis.transfer import crossed_key, transfer
from mimoexp.results import Run


def write_figures(runs: Sequence[Run], folder: Path | str, plot: Any = None) -> list[Path]:
    """Draw each figure as PNG and PDF, and return the files.

    `plot` is a preset's description of its figures. Without one, or if overrides have left it
    nothing to draw, they are the usual ones.
    """
    if not runs:
        return []
    if not plot and (methods := by_method(runs)):
        from mimoexp.render.canvas import save
        from mimoexp.render.margins import margin_figure

        return save(margin_figure(methods), Path(folder) / "margins")
    asked = charts(runs, parse_plots(plot)) if plot else []
    usual = asked or charts(runs, usual_plots(pool(runs))) + scenario_charts(runs)
    paths = write_charts(usual, Path(folder))
    if crossed_key(runs):
        from mimoexp.render.canvas import save
        from mimoexp.render.transfer_map import transfer_map

        paths += save(transfer_map(transfer(runs, "mse")), Path(folder) / "training_map")
    return paths


def write_charts(every: Sequence[Chart], folder: Path) -> list[Path]:
    from mimoexp.render.canvas import save
    from mimoexp.render.curves import draw_chart

    paths: list[Path] = []
    for number, chart in enumerate(every, 1):
        taken = any(path.stem == chart.plot.stem for path in paths)
        paths += save(draw_chart(chart), folder / (chart.plot.stem + f"_{number}" * taken))
    return paths
