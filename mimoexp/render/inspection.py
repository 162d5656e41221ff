"""Draws a channel file's power by tap, by subcarrier and over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mimoexp._arrays import Integers, Real
from mimoexp.analysis.looks import Look
from mimoexp.channels.recorded.profiles import Profiles
from mimoexp.channels.recorded.recording import Recording
from mimoexp.render.style import PAGE, PaperFigure, line_style, paper_style

_RANGE = 80  # dB below the strongest value; anything weaker is drawn at that level
_MOST_ANTENNAS = 8  # with more, their mean is drawn
_MOST_MARKERS = 64


@paper_style()
def profile_figure(recording: Recording, profiles: Profiles) -> Figure:
    """A line per receive antenna. A flat channel has only the panel over time."""
    is_flat = recording.delay_axis is None
    figure = PaperFigure((PAGE, 2.6 if is_flat else 4.6), layout="constrained")
    panels = figure.subplot_mosaic("TT" if is_flat else "DF;TT")
    if not is_flat:
        _draw(panels["D"], np.arange(profiles.by_tap.shape[1]), profiles.by_tap)
        panels["D"].set_xlabel("Tap")
        _draw(panels["F"], np.arange(profiles.by_subcarrier.shape[1]), profiles.by_subcarrier)
        panels["F"].set_xlabel("Subcarrier")
        for count, null in enumerate(recording.null_subcarriers):
            label = None if count else "left out"
            panels["F"].axvspan(null - 0.5, null + 0.5, color="0.85", lw=0, zorder=0, label=label)
    _draw(panels["T"], profiles.times, profiles.over_time)
    panels["T"].set_xlabel("Time (samples)")
    keys = panels["T" if is_flat else "F"].get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=5)
    figure.suptitle(recording.path.name, parse_math=False, fontsize=9)
    return figure


def _draw(axes: Axes, places: Integers, powers: Real) -> None:
    labels = [f"receive antenna {index}" for index in range(len(powers))]
    if len(powers) > _MOST_ANTENNAS:
        labels, powers = [f"mean of {len(powers)} receive antennas"], powers.mean(0, keepdims=True)
    powers = np.where(np.isfinite(powers), powers, np.nan)
    floor = np.nanmax(powers, initial=1e-200) * 10 ** (-_RANGE / 10)
    for index, (label, row) in enumerate(zip(labels, powers, strict=True)):
        is_silent = not (row > floor).any()
        # A dead antenna would squeeze the others into one line.
        values = np.full(len(row), np.nan) if is_silent else 10 * np.log10(np.maximum(row, floor))
        style = line_style(Look(index, index))
        if len(row) > _MOST_MARKERS:
            style["marker"] = ""
        label += " (silent)" * is_silent
        axes.plot(places, values, markersize=2.5, label=label, **style)
    axes.set_ylabel("Power (dB)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
