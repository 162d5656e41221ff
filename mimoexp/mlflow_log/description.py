"""The descriptions that MLflow's UI shows. They are HTML, so that a user's text stays text."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import urlencode

from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.pooling import pool
from mimoexp.mlflow_log.limits import TAG, clipped
from mimoexp.mlflow_log.view import VIEWS, link
from mimoexp.render.overview import OPTIONAL, footnotes, run_columns
from mimoexp.results import Result, Run
from mimoexp.results.weights import count
from mimoexp.store.history import StoredSweep
from mimoexp.store.identity import digest
from mimoexp.store.outbox import COMMAND, RunRecord

NOTE = "mlflow.note.content"
_MARK = f"{NOTE}.mimoexp"  # the UI hides tags that start with "mlflow."
PREVIEW = "preview.png"
_PREVIEW_SIZE = (640, 480)
_COMMAND_LENGTH = 2000
_GAP = "\N{EN SPACE}"


def note_tags(text: str) -> dict[str, str]:
    return {NOTE: text, _MARK: digest(text)}


def is_ours(tags: Mapping[str, str]) -> bool:
    """Whether there is a description that we wrote, and that the user has not edited since."""
    return NOTE in tags and tags.get(_MARK) == digest(tags[NOTE])


def describe_curve(experiment: str, record: RunRecord) -> str:
    """Until its sweep ends."""
    return _block(_source(experiment, record))


def describe_fit(experiment: str, record: RunRecord, fit: Result) -> str:
    size = f"{count(fit.weights):,} weights, fitted in {fit.seconds:.1f} s of CPU time"
    place = "They are the artifact weights.npz. The parameters describe the training data."
    return _block(f"<p>{size}. {place}</p>{_source(experiment, record)}")


def describe_run(
    experiment: str, record: RunRecord, result: Result | None, fit_id: str | None = None
) -> str:
    page = _source(experiment, record, f"{_fit_link(experiment, fit_id)}Its sweep")
    if result is None:
        cause = (record.traceback or "").strip().rpartition("\n")[2]
        return _block(f"{page}<p>It failed: {_text(cause, 1000)}</p>")
    return _block(page + _table([Run(result)], TAG // 2, named=False))


def describe_sweep(
    experiment: str, sweep: StoredSweep, holder: str | None, fit_id: str | None = None
) -> str:
    """`holder` is the id of a run that has the `PREVIEW` among its artifacts."""
    title = f"{_fit_link(experiment, fit_id)}Sweep {sweep.id}, {sweep.date}"
    page = _way_back(experiment, sweep.view, title)
    page += _command(sweep.command)
    if holder:
        address = urlencode({"path": f"sweep/{PREVIEW}", "run_uuid": holder})
        page += f'<p><img src="get-artifact?{escape(address)}"></p>'
    return _block(page + _table(pool(sweep.runs), TAG - len(page)))


def write_preview(sweep: StoredSweep, folder: Path) -> bool:
    """A small copy of the folder's main figure, if it has one: the UI would not scale it down."""
    from PIL import Image

    metrics, measured = usual_metrics(sweep.runs), sweep.runs[0].result.tally.samples

    def rank(path: Path) -> tuple[bool, bool, int, str]:
        """First one of its own kind, such as an ablation's; then the main metrics'."""
        metric, _, x = path.stem.partition("_vs_")
        place = metrics.index(metric) if metric in metrics else len(metrics)
        return bool(x) or metric in measured, x == "step", place, path.name

    if figure := min(folder.glob("*.png"), key=rank, default=None):
        with Image.open(figure) as image:
            image.thumbnail(_PREVIEW_SIZE)
            image.save(folder / PREVIEW)
    return figure is not None


def _fit_link(experiment: str, fit_id: str | None) -> str:
    """For the first line, since the UI fades out the others."""
    return f'<a href="#/experiments/{experiment}/runs/{fit_id}">Its fit</a>. ' if fit_id else ""


def _source(experiment: str, record: RunRecord, title: str = "Its sweep") -> str:
    return _way_back(experiment, record.sweep, title) + _command(record.tags.get(COMMAND, ""))


def _way_back(experiment: str, view: str | None, title: str) -> str:
    """The UI's own links lead to the whole experiment. These come first, where they show."""
    links = (f'<a href="{escape(link("", experiment, view, each))}">{each}</a>' for each in VIEWS)
    return f"<p>{title}: {', '.join(links)}</p>" if view else ""


def _block(page: str) -> str:
    """The UI's Markdown leaves a `div` on one line alone."""
    return f"<div>{page}</div>"


def _text(text: str, room: int = 300) -> str:
    """Escaped, in at most `room` characters."""
    length = room
    while len(safe := escape(clipped(text, length)).replace("\n", "&#10;")) > room:
        length = length * 3 // 4
    return safe.replace("\r", " ")


def _command(command: str) -> str:
    return f"<p><code>{_text(command, _COMMAND_LENGTH)}</code></p>" if command else ""


def _table(runs: Sequence[Run], room: int, *, named: bool = True) -> str:
    """The terminal's columns, with as many rows as fit in `room` characters."""
    keys, groups = run_columns(runs, metrics := usual_metrics(runs))
    # The UI gives cells no margin, and would break a line inside an interval.
    numbers = {
        f"{_GAP}{name.removesuffix(' [95% interval]')}": [
            _GAP + cell.replace(", ", ",\N{NO-BREAK SPACE}") for cell in cells
        ]
        for group in groups
        for name, cells in group.items()
        if any(cells) and name not in (*OPTIONAL, "run_id")
    }
    columns = {**keys, **numbers} if named else numbers
    notes = _text(" ".join(["Brackets hold 95% intervals.", *footnotes(runs, metrics)]), 600)
    room -= len(notes) + 100
    lines = [("th", list(columns)), *(("td", row) for row in zip(*columns.values(), strict=True))]
    rows: list[str] = []
    for tag, cells in lines:
        row = f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"
        if (room := room - len(row)) < 0:
            break
        rows.append(row)
    left = len(runs) - max(len(rows) - 1, 0)
    more = f" {left} more rows are in results.csv." if left else ""
    return f"<table>{''.join(rows)}</table><p>{notes}{more}</p>"
