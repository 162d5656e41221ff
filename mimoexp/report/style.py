"""The look of every figure."""

from itertools import cycle
from typing import Any, NamedTuple

import seaborn as sns

COLUMN, PAGE = 3.5, 7.16  # widths of an IEEE column and page, inches
GREY = "0.15"

STYLE: dict[Any, Any] = {
    **sns.axes_style("whitegrid"),
    **sns.plotting_context("paper"),
    # Matplotlib ships both, so a figure is the same everywhere. STIX matches Times.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "pdf.fonttype": 42,  # IEEE refuses Type 3 fonts
    "axes.labelsize": 9,
    "axes.titlesize": 8,
    "axes.titlepad": 3,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0.03,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.borderpad": 0.1,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "lines.markerfacecolor": "none",
    "xtick.bottom": True,
    "ytick.left": True,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "labelsize": 8,
            "direction": "in",
            "major.size": 3,
            "minor.size": 1.5,
            "major.width": 0.6,
            "minor.width": 0.4,
        }.items()
    },
}

_MARKERS = "os^Dx*P<+>hp1"  # they tell curves apart in black and white
_CONTRAST_FIRST = (0, 3, 2, 4, 1, 9, 5, 7)  # and without the yellow and pink, faint on white
_DARK = ("black", "indigo", "maroon", "darkslategrey")
_MAX_DISTINCT = 24


class Look(NamedTuple):
    colour: Any
    marker: str


def looks(labels: list[str]) -> dict[str, Look]:
    if len(labels) > _MAX_DISTINCT:
        colours, markers = sns.color_palette("viridis", len(labels)), "."
    else:
        palette = sns.color_palette("colorblind")
        colours, markers = (
            [*(palette[each] for each in _CONTRAST_FIRST), *_DARK],
            _MARKERS,
        )
    return {label: Look(*pair) for label, *pair in zip(labels, cycle(colours), cycle(markers))}


def dashes(bound: str) -> Any:
    return (0, (1, 1.5)) if bound == "Asymptote" else (0, (4, 2))
