"""Each method's margin on each requirement."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mimoexp.analysis.looks import Look
from mimoexp.analysis.requirements import Compliance
from mimoexp.render.canvas import Keys, compose, panel_grid
from mimoexp.render.style import GREY, line_style

_LONGEST = 10.0  # dB, to which an open interval is drawn


def margin_figure(methods: dict[str, list[Compliance]]) -> Figure:
    """A requirement is met where its point is above the line."""

    def fill(panels: Sequence[Axes]) -> Keys:
        (axes,), keys = panels, {}
        axes.axhline(0, color=GREY, linewidth=0.7)
        for index, (label, rows) in enumerate(methods.items()):
            look = line_style(Look(index, index, colours=len(methods)), linestyle="none")
            found = [(row.required, row.margin) for row in rows if row.margin]
            (keys[label],) = axes.plot([x for x, _ in found], [y.value for _, y in found], **look)
            for x, y in found:
                if y.low is not None and y.high is not None:
                    ends = max(y.low, y.value - _LONGEST), min(y.high, y.value + _LONGEST)
                    axes.vlines(x, *ends, color=look["color"], linewidth=0.7)
        axes.set(xlabel="SNR of the requirement (dB)", ylabel="Margin (dB)")
        return dict(keys)

    missing = sum(row.margin is None for rows in methods.values() for row in rows)
    note = f"{missing} curves do not cross the target, and have no margin." if missing else ""
    return compose(lambda: panel_grid(1), fill, None, note)
