"""Puts the verdicts of `mimoexp reproduce` into the manual. `make verdicts` runs both.

python -m tools.verdicts build/verdicts/report/verdicts.md docs/reproduction.md
"""

import re
import sys
from pathlib import Path

from mimoexp.analysis.claims import OUTCOMES
from mimoexp.workflows.reproduce import PAPERS


def updated(page: str, verdicts: str) -> str:
    """The page with new rows in each paper's table, and new counts. Its prose stays."""
    for paper in PAPERS:
        rows = re.findall(rf"^\| {paper}/(.*\n)", verdicts, re.MULTILINE)
        if not rows:
            raise ValueError(f"There is no verdict on {paper}. Reproduce all the papers.")
        counts = (sum(row.endswith(f"**{each}** |\n") for row in rows) for each in OUTCOMES)
        name = paper.capitalize()
        page = _replaced(page, rf"\n\| {name}[^|]*\|", r".*", "".join(f" {n} |" for n in counts))
        heading = rf"\n### {name}.*\n(?:(?!#|\|).*\n)*\| Preset .*\n\|-.*\n"
        page = _replaced(page, heading, r"(?:\|.*\n)*", "".join(f"| {row}" for row in rows))
    return page


def _replaced(page: str, before: str, old: str, new: str) -> str:
    page, places = re.subn(f"({before}){old}", lambda found: found[1] + new, page)
    if places != 1:
        raise ValueError(f"The page must match {before} once, but does so {places} times.")
    return page


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    text = updated(target.read_text(encoding="utf-8"), source.read_text(encoding="utf-8"))
    target.write_text(text, encoding="utf-8")
