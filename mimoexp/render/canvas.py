"""What every kind of figure needs: panels, a legend, and files."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from mimoexp._errors import SettingError
from mimoexp.analysis.table import writing_to
from mimoexp.render.style import COLUMN, PAGE, PaperFigure, paper_style

Keys = dict[str, Artist]  # a legend's entries

_MAX_LEGEND = 24
_MAX_HEIGHT = 60  # inches


def compose(
    new: Callable[[], Figure], fill: Callable[[Sequence[Axes]], Keys], into: Axes | None, note: str
) -> Figure:
    """Fill a new figure, or else the axes given, whose style is left as their owner has it."""
    if into is not None:
        _add_legend(into, fill([into]), note)
        return cast(Figure, into.get_figure(root=True))
    with paper_style():
        figure = new()
        _add_legend(figure, fill(figure.axes), note)
    return figure


def panel_grid(count: int, height: float | None = None, *, share_y: bool = False) -> Figure:
    """A column wide, or a page wide from four panels. `height` is a panel's, in inches."""
    columns = 1 if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    height = height or (2.45 if rows == 1 else 2.05)
    size = COLUMN if columns == 1 else PAGE, min(rows * height, _MAX_HEIGHT)
    figure = PaperFigure(size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=share_y and columns > 1).ravel()
    for spare in grid[count:]:
        spare.remove()
    return figure


def _add_legend(owner: Figure | Axes, keys: Keys, note: str) -> None:
    """A figure's legend goes below its axes, where it hides no data, and makes it taller."""
    entries = list(keys.items())
    note = "\n".join(textwrap.fill(line, 72, max_lines=3) for line in note.splitlines())
    if not entries and not note:
        return
    if len(entries) > _MAX_LEGEND:  # the colours then run through a scale, which a few explain
        entries = [entries[round(each)] for each in np.linspace(0, len(entries) - 1, 10)]
    names, place = [label for label, _ in entries], dict[str, Any]()
    if isinstance(owner, Figure):
        width, height = owner.get_size_inches()
        names = [textwrap.fill(name, int(18 * width)) for name in names]
        longest = max((len(line) for name in names for line in name.split("\n")), default=0)
        columns = max(1, min(len(names), int(width / (0.42 + 0.05 * longest))))
        lines = -(-sum(name.count("\n") + 1 for name in names) // columns)
        lines += len(note.splitlines())
        owner.set_size_inches(width, height + 0.1 + 0.135 * lines)
        place = {"loc": "outside lower center", "ncols": columns}
    legend = owner.legend([key for _, key in entries], ["-"] * len(entries), **place)
    if note:
        legend.set_title(note, prop=FontProperties(size=7, style="italic"))
        legend.get_title().set(parse_math=False, multialignment="center")
    # Set afterwards, since matplotlib reads meaning into a leading underscore and dollar signs.
    for entry, name in zip(legend.get_texts(), names, strict=True):
        entry.set(text=name, parse_math=False)


def save(figure: Figure, path: Path | str) -> list[Path]:
    """In the format of the path's suffix, or as both PNG and PDF if it has none."""
    path = Path(path).expanduser()
    formats = figure.canvas.get_supported_filetypes()
    if path.suffix and path.suffix[1:].lower() not in formats:
        raise SettingError("path", path, "must end in .pdf, .png, .svg or .eps.")
    paths = [path] if path.suffix else [path.with_suffix(".png"), path.with_suffix(".pdf")]
    engine = figure.get_layout_engine()
    with writing_to(path):
        for each in paths:
            undated = {"metadata": {"CreationDate": None}} if each.suffix == ".pdf" else {}
            figure.savefig(each, **dict[str, Any](undated))
            figure.set_layout_engine("none")  # one layout serves both files
    figure.set_layout_engine(engine)
    return paths
