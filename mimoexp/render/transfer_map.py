"""A map of training against test conditions."""

import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mimoexp._errors import ConfigError
from mimoexp.analysis.transfer import Transfer
from mimoexp.analysis.words import capitalised, short, title, value_words
from mimoexp.render.canvas import Keys, compose, panel_grid
from mimoexp.render.curves import set_word_ticks
from mimoexp.render.numbers import number

_LABEL_WIDTH = 24  # characters
_DARK = 0.6  # from this shade on, a cell's number is white


def transfer_map(found: Transfer, into: Axes | None = None) -> Figure:
    if into is not None and len(found.panels) > 1:
        raise ConfigError("One ax holds one map. Select one value of each other swept key.")
    new = partial(panel_grid, len(found.panels), 0.7 + 0.3 * len(found.rows))
    note = "\n".join(["A darker cell lies further behind the best of its column.", *found.notes])
    return compose(new, partial(_fill, found), into, note)


def _fill(found: Transfer, panels: Sequence[Axes]) -> Keys:
    behind = np.array([found.behind(values) for values in found.panels.values()])
    shades = 0.85 * behind / (np.nanmax(behind, initial=0) or 1)
    for axes, (place, values), shade in zip(panels, found.panels.items(), shades, strict=True):
        axes.imshow(shade, cmap="Oranges", vmin=0, vmax=1, aspect="auto")
        for (row, column), value in np.ndenumerate(values):
            if np.isfinite(value):
                text = f"{value:.1f}" if found.db else number(value)
                text = text.replace("-", "\N{MINUS SIGN}")
                colour = "white" if shade[row, column] > _DARK else "black"
                axes.text(column, row, text, ha="center", va="center", color=colour, size=7)
        set_word_ticks(axes, [value_words(found.x, each) for each in found.columns])
        labels = [textwrap.fill(each, _LABEL_WIDTH) for each in found.rows]
        axes.set_yticks(range(len(labels)), labels, parse_math=False, size=7)
        axes.set_xlabel(f"{title(found.x)} in the test", parse_math=False)
        heading = short(found.metric) + " (dB)" * found.db + (f", {place}" if place else "")
        axes.set_title(capitalised(heading), parse_math=False)
        axes.tick_params(length=0)
        axes.grid(False)
    return {}
