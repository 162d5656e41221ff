"""One trial of a trace, as a figure."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mimoexp.render.curves import label_decades
from mimoexp.render.style import GREY, PAGE, PaperFigure, paper_style

PICTURES = (".png", ".pdf", ".svg")
_ESTIMATE, _ERRORS, _PILOTS = "#0173b2", "#d55e00", "0.88"
_LARGEST_SHOWN = 1e6  # of a diverged estimate


def draw_trial(trial: xr.Dataset) -> Figure:
    """The channel and its estimate where they differ most, the squared error and the bit errors."""
    h = trial["h"]
    estimate = trial["estimate"].where(abs(trial["estimate"]) < _LARGEST_SHOWN)
    squared = abs(h - estimate) ** 2
    place = squared.fillna(_LARGEST_SHOWN**2).sum("step").argmax(...)
    assert isinstance(place, dict)
    where = ", ".join(f"{axis} {int(index)}" for axis, index in place.items())
    per_pair = squared.sum("tap", skipna=False) if "tap" in h.dims else squared
    error = per_pair.mean([axis for axis in per_pair.dims if axis != "step"], skipna=False)
    steps = trial["step"].values
    edges = np.append(steps, len(steps)) - 0.5
    has_data = not trial["pilot"].all()
    dot = "." if len(steps) <= 50 else ""

    with paper_style():
        figure = PaperFigure(figsize=(PAGE, 5.6), layout="constrained")
        gain, phase, loss, *rest = panels = figure.subplots(3 + has_data, sharex=True)
        for values, label, colour in ((h, "Channel", GREY), (estimate, "Estimate", _ESTIMATE)):
            entry = values.isel(place).values
            gain.plot(steps, abs(entry), color=colour, label=label, marker=dot)
            phase.plot(steps, np.angle(entry, deg=True), ".", color=colour, markersize=1.5)
        gain.set(ylabel="Magnitude", ylim=(0, min(gain.get_ylim()[1], 5 * float(abs(h).max()) + 1)))
        gain.set_title(f"Trial {int(trial['trial'])}. Magnitude and phase are those of {where}.")
        phase.set(ylabel="Phase (degrees)", ylim=(-190, 190), yticks=range(-180, 181, 90))
        loss.plot(steps, error, color=_ESTIMATE, marker=dot)
        loss.set(ylabel="Squared error")
        if (error > 0).any():
            loss.set_yscale("log")
            label_decades(loss.yaxis, *loss.get_ylim())
        for wrong in rest:
            wrong.stairs(trial["errors"].values, edges, fill=True, color=_ERRORS)
            wrong.set(ylabel="Bit errors", ylim=(0, 1.1 * max(int(trial["errors"].max()), 1)))
        panels[-1].set(xlabel="Step", xlim=edges[[0, -1]])
        for axis in (panels[-1].xaxis, *(wrong.yaxis for wrong in rest)):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        has_pilots = np.asarray(trial["pilot"].values.reshape(len(steps), -1).any(axis=1))
        if has_pilots.any() and not has_pilots.all():
            for axes in panels:
                _shade(axes, edges, has_pilots)
        figure.legend(*gain.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _shade(axes: Axes, edges: np.ndarray, flags: np.ndarray) -> None:
    axes.fill_between(
        edges,
        np.append(flags, False),
        step="post",
        transform=axes.get_xaxis_transform(),
        color=_PILOTS,
        linewidth=0,
        zorder=0,
        label="Pilots",
    )
