"""The look of every figure."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from mimoexp.analysis.looks import Look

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
    "savefig.dpi": 300,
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
# None is a plain dash, which is kept for theory.
_LINES = ("solid", (0, (5, 1, 1, 1)), (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))


@contextmanager
def paper_style() -> Iterator[None]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # A label in a script that the fonts lack is drawn as boxes, which says it well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class PaperFigure(Figure):
    """Keeps its style wherever it is shown or saved. Matplotlib reads some of it only then."""

    def draw(self, renderer: RendererBase) -> None:
        with paper_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with paper_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=150)
        return picture.getvalue()


def colour(look: Look) -> Any:
    if look.colours > _MAX_DISTINCT:
        return sns.color_palette("viridis", look.colours)[look.colour]
    palette = sns.color_palette("colorblind")
    colours = [*(palette[each] for each in _CONTRAST_FIRST), *_DARK]
    return colours[look.colour % len(colours)]


def line_style(look: Look, **changes: Any) -> dict[str, Any]:
    """The arguments of `Axes.plot` for a curve."""
    return {
        "color": colour(look),
        "marker": "." if look.colours > _MAX_DISTINCT else _MARKERS[look.marker % len(_MARKERS)],
        "markerfacecolor": colour(look) if look.line % 2 else "none",
        "linestyle": _LINES[look.line % len(_LINES)],
        **changes,
    }


def dashes(bound: str) -> Any:
    return (0, (1, 1.5)) if bound == "Asymptote" else (0, (4, 2))
