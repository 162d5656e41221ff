"""The manual's examples, run as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import manual_reader
import nbformat
import pytest
from nbclient import NotebookClient

import mimoexp

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]


def named(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """A new user's folder, where `python` is this Python and MLflow has no settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for name in [name for name in os.environ if name.startswith("MLFLOW_")]:
        monkeypatch.delenv(name)
    return tmp_path


def follow(page):
    command = [sys.executable, manual_reader.__file__, page]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(DOCS.glob("recipes/*.md")), ids=named)
def test_recipe(page, empty_folder):
    assert {"python", "sh"} & {language for language, *_ in manual_reader.blocks(page)}
    done = follow(page)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_the_tutorial(empty_folder):
    done = follow(DOCS / "tutorial.md")
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"lower\n.*SlopeLms +\S+ +higher.*rls +\S+ +identical", done.stdout, re.DOTALL)
    assert re.search(r"^SlopeLms +\d", done.stdout, re.MULTILINE)  # its rank
    assert (empty_folder / "required.pdf").exists()


def test_the_tutorial_is_as_short_as_it_says():
    blocks = manual_reader.blocks(DOCS / "tutorial.md")
    code = "".join(text for language, text, _ in blocks if language == "python")
    assert len([line for line in code.splitlines() if line]) < 30
    assert not re.search("pandas|matplotlib", code)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.ipynb")), ids=named)
def test_notebook(path, empty_folder):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Clear the outputs."
    NotebookClient(notebook, timeout=600).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code" and ".plot" in cell.source:
            figures = [each for each in cell.outputs if "image/png" in each.get("data", {})]
            assert len(figures) == 1, cell.source


@pytest.mark.parametrize(
    "block", ["sh\nfalse | cat\ntrue", "python\n1 / 0", "latex\n\\input{missing.tex}"]
)
def test_a_broken_block_fails_its_page(block, empty_folder):
    page = empty_folder / "page.md"
    page.write_text(f"```python\n# a/b.py\nraise SystemExit\n```\n\n```{block}\n```\n")
    assert follow(page).returncode == 1
    assert (empty_folder / "a" / "b.py").exists()


def test_own_parts_of_every_kind_run_together():
    parts = {"__name__": __name__}
    for language, text, _ in manual_reader.blocks(DOCS / "extending.md"):
        if language == "python":
            exec(text, parts)
    table = mimoexp.run(
        ["tracker=perfect", "snr=30", "modulation=16qam", "trials=100", "n_jobs=1"],
        track=False,
        code=[parts["Abba"], "alamouti"],
        channel=parts["BlockFading"],
        training=parts["Midamble"],
        detector=[parts["MatchedFilter"], "ml"],
    )
    ber = table.set_index(["code", "detector"])["ber"]
    # Matched filtering is optimal for an orthogonal code, and leaves interference in any other.
    assert ber["alamouti", "MatchedFilter"] == ber["alamouti", "ml"]
    assert ber["Abba", "MatchedFilter"] > 100 * ber["Abba", "ml"] + 1e-4
    assert table["goodput"].max() == pytest.approx(4 * 9 / 11)


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
