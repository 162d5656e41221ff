"""The page of verdicts is what `make verdicts` writes, and it is about today's claims."""

import re
from pathlib import Path

import pytest

from mimoexp.analysis.claims import Case, Verdict, parse_claims
from mimoexp.config.presets import load_preset
from mimoexp.render.page import Section, write_markdown
from mimoexp.workflows.reproduce import PAPERS, presets_of
from tools.verdicts import updated

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "reproduction.md").read_text(encoding="utf-8")


def rows_of(page):
    return [line.split(" | ") for line in page.splitlines() if line.endswith("** |")]


@pytest.mark.slow
def test_the_page_has_the_claims_of_the_presets(tmp_path):
    sections = []
    for name in presets_of(PAPERS):
        claims = parse_claims(load_preset(name).content.get("claims"))
        verdicts = [Verdict(claim, [Case("", None, "undecided")]) for claim in claims]
        sections.append(Section(name, "", "", "", [], verdicts, []))
    write_markdown(sections, tmp_path / "verdicts.md")
    new = updated(PAGE, (tmp_path / "verdicts.md").read_text(encoding="utf-8"))
    assert [row[:3] for row in rows_of(new)] == [row[:3] for row in rows_of(PAGE)]
    assert {row[-1] for row in rows_of(new)} == {"**undecided** |"}
    assert "| Balakumar et al. | 0 | 0 | 8 |" in new


def test_the_counts_are_those_of_the_rows():
    parts = zip(PAPERS, PAGE.split("\n### ")[1:], strict=True)
    verdicts = "".join(re.sub(r"(?m)^\| (?=.*\*\* \|$)", f"| {p}/", part) for p, part in parts)
    assert updated(PAGE, verdicts) == PAGE
    counts = [verdicts.count(f"**{each}** |") for each in ("holds", "does not hold", "undecided")]
    said = "{} hold, {} do not and {} are undecided".format(*counts)
    assert said in (ROOT / "README.md").read_text(encoding="utf-8")


def test_a_paper_without_verdicts_is_refused():
    with pytest.raises(ValueError, match="no verdict on karami"):
        updated(PAGE, "| balakumar/fig1 | It is so. | x | y | **holds** |\n")
