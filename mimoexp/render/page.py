"""One self-contained HTML page of figures, tables and verdicts, and the verdicts as a table."""

import base64
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

import jinja2
import pandas as pd

from mimoexp.analysis.claims import OUTCOMES, Case, Claim, Verdict
from mimoexp.analysis.table import writing_to
from mimoexp.render.numbers import interval
from mimoexp.render.text import Columns


@dataclass(frozen=True)
class Section:
    """What one preset or one report gave."""

    preset: str
    title: str
    summary: str
    command: str
    figures: list[Path]
    verdicts: list[Verdict]
    problems: list[str]  # runs that failed, and claims that they left without an answer
    answer: Sequence[str] = ()  # lines, as for a terminal
    tables: Mapping[str, Columns] = field(default_factory=dict)  # by their titles


def write_page(
    sections: Sequence[Section],
    facts: Mapping[str, str],
    path: Path,
    title: str = "Figures and claims, reproduced",
) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"embedded": _embedded, "criterion": criterion, "measured": measured}
    environment.filters["width"] = _width
    environment.filters["rows"] = lambda columns: zip(*columns.values(), strict=True)
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=title,
        sections=sections,
        facts=facts,
        counts=count_outcomes(sections),
        outcomes=OUTCOMES,
    )
    with writing_to(path):
        path.write_text(page, encoding="utf-8", errors="replace")


def count_outcomes(sections: Sequence[Section]) -> dict[str, int]:
    found = [verdict.outcome for section in sections for verdict in section.verdicts]
    return {outcome: found.count(outcome) for outcome in OUTCOMES}


def verdict_table(sections: Sequence[Section]) -> pd.DataFrame:
    """A row per claim, with its least favourable case."""
    names = ["preset", "claim", "verdict", "criterion", "case", "value", "low", "high"]
    rows = []
    for section in sections:
        for verdict in section.verdicts:
            claim, case = verdict.claim, verdict.deciding
            found = (case.found.value, case.found.low, case.found.high) if case.found else ()
            numbers = [math.nan if each is None else each for each in found] or [math.nan] * 3
            words = [section.preset, claim.says, verdict.outcome, criterion(claim), case.where]
            rows.append([*words, *numbers])
    return pd.DataFrame(rows, columns=names)


def write_markdown(sections: Sequence[Section], path: Path) -> None:
    """The verdicts as a table for a manual."""
    lines = ["| Preset | Claim | Criterion | Measured | Verdict |", "|---|---|---|---|---|"]
    for section in sections:
        for verdict in section.verdicts:
            claim, case = verdict.claim, verdict.deciding
            found = measured(case, claim) + (f", at {_plain(case.where)}" if case.where else "")
            cells = _plain(section.preset), _plain(claim.says), criterion(claim), found
            lines.append(f"| {' | '.join(cells)} | **{verdict.outcome}** |")
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")


def _plain(words: str) -> str:
    return re.sub(r"[\\`*\[\]<|$&~]|\b_", r"\\\g<0>", " ".join(words.split()))


def criterion(claim: Claim) -> str:
    if claim.gain_at is not None:
        what = "difference of SNR gaps" if claim.minus else "SNR gap"
    else:
        name = claim.metric.upper() if claim.metric.endswith(("er", "mse")) else claim.metric
        what = name if claim.against is None else f"{name} ratio"
    if math.isinf(claim.above):
        return f"{what} < {claim.below:g}{claim.unit}"
    if math.isinf(claim.below):
        return f"{what} > {claim.above:g}{claim.unit}"
    return f"{what} from {claim.above:g} to {claim.below:g}{claim.unit}"


def measured(case: Case, claim: Claim) -> str:
    if case.diverged:
        return "a tracker diverged"
    if case.found is None:
        return "not bracketed by the SNRs" if claim.gain_at else "not measured"
    shown = interval(case.found.value, case.found.low, case.found.high, bool(claim.unit))
    return shown + claim.unit if any(map(str.isdigit, shown)) else "no errors on either side"


def _width(path: Path) -> int:
    """On the page, from the PNG's header, so that type has one size in every figure."""
    return int.from_bytes(path.read_bytes()[16:20]) * 2 // 5


def _embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()
