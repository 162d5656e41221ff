"""Runs as HTML, for a notebook."""

from collections.abc import Sequence
from html import escape

from mimoexp.analysis.effects import is_ablation
from mimoexp.analysis.quantities import lead_metric
from mimoexp.render.answers import effect_lines
from mimoexp.render.overview import footnotes, headline, run_columns
from mimoexp.results import Run

_MAX_ROWS = 60


def as_html(runs: Sequence[Run]) -> str:
    metrics = lead_metric(runs), "mse"
    answer = effect_lines(runs, metrics) if is_ablation(runs) else headline(runs)
    keys, groups = run_columns(runs)
    columns = [
        [name, *cells] for each in [keys, *groups] for name, cells in each.items() if any(cells)
    ]
    head, *body = zip(*columns, strict=True)
    notes = [f"{len(body) - _MAX_ROWS} more runs are in .table."] * (len(body) > _MAX_ROWS)
    text = escape("\n".join(answer))
    return "".join(
        [
            # The classes keep MathJax from reading a label's dollar signs.
            '<div class="tex2jax_ignore mathjax_ignore">',
            f"<pre>{text}</pre>" * bool(answer),
            f"<table><thead>{_row(head, 'th')}</thead><tbody>",
            *(_row(row, "td") for row in body[:_MAX_ROWS]),
            "</tbody></table>",
            *(f"<p><small>{escape(note)}</small></p>" for note in [*notes, *footnotes(runs)]),
            "</div>",
        ]
    )


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
