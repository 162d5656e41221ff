"""`diff`, the marks and notes of `history`, and `report --html`."""

import json
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from small_runs import QUICK

import mimoexp
from mimoexp.cli import main
from mimoexp.results.storage import decode
from mimoexp.store import sources
from mimoexp.store.changes import code_changes
from mimoexp.store.disk import Store
from mimoexp.store.history import StoredSweep, sweeps

MARKUP = "<script>alert(1)</script>{{ 7 * 7 }}"


@pytest.fixture
def command(capsys):
    def output_of(*words):
        capsys.readouterr()
        assert main(words) == 0
        return capsys.readouterr().out

    return output_of


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))
    for name in ("mine", "gains"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_an_edit_shows_in_the_history_and_in_the_diff(client, command):
    words = [*QUICK, "tracker=mine,rls", "snr=5,15"]
    old = mimoexp.study(words)
    edit("mine.py", "return self.step", "return 3 * self.step")
    new = mimoexp.study([*words, "tracker.forgetting=0.5"])
    command("history", "--note", "Bolder\x1b[2J")
    edit("mine.py", "Least mean squares.", "LMS.")
    mimoexp.study(words)
    first, second, third = command("history").splitlines()[1:]
    assert "#" not in first + third
    assert second.endswith("# code changed: mine.py  # Bolder [2J")

    said = command("diff", first[:8], second[:4], "--output", "out", "--target", "0.05")
    assert "tracker.forgetting: 0.9 -> 0.5" in said and "Bolder" in said
    assert re.search(r"^-\s+return self.step\n\+\s+return 3 \* self.step$", said, re.MULTILINE)
    table = pd.read_csv("out/changes.csv").query("metric == 'mse'")
    expected = (new.table.mse - old.table.mse).tolist()
    assert table.difference.tolist() == pytest.approx(expected) and all(expected)
    assert new.compare(old).difference.tolist() == pytest.approx(expected)
    assert Path("out/changes.png").exists() and Path("out/gains.csv").exists()


@pytest.mark.slow
def test_a_sweep_of_the_first_release_is_compared_with_todays(client, command):
    old, _ = decode((Path(__file__).parents[1] / "store/format1/flat.npz").read_bytes())
    Store().save("old", old)
    record = {"runs": [{"key": "old", "run_id": None, "variant": None}], "experiment": "mimoexp"}
    Store().write("last_sweep.json", json.dumps(record).encode())
    given = {key: value for key, value in old.parameters.items() if value is not None}
    mimoexp.study({k: v for k, v in given.items() if not isinstance(v, list)} | {"n_jobs": 1})
    said = command("diff")
    assert "The settings are the same." in said and "the code of mimoexp" in said
    assert "identical" in said and "mimoexp itself" in command("history")


def test_another_scripts_class_is_no_change(lab):
    scripts = ["class A: x = 1", "class B: x = 2", "class A: x = 1  # again", "class A: x = 3"]
    kept = [sources.keep(Store(), {"main_parts.py": each.encode()}) for each in scripts]
    history = [StoredSweep([], "mimoexp", sources=each) for each in kept]
    assert list(code_changes(history).values()) == [[], [], [], ["A"]]


@pytest.mark.slow
def test_the_page_is_whole_and_keeps_text_as_text(client, command):
    mimoexp.study(
        dict(word.split("=") for word in QUICK)
        | {"snr": [0, 10], "variants": {MARKUP: {"tracker": "lms"}, "B": {"tracker": "kalman"}}}
    )
    command("history", "--note", MARKUP)
    Path("a=b.csv").write_text("0,0.2\n10,0.002\n")
    flags = ["--html", "--target=0.02", "--reference=Theirs=a=b.csv", "--output=out"]
    assert re.search(r"Theirs needs 5.00 dB", command("report", *flags))
    page = Path("out/report.html").read_text()
    assert "<script" not in page and page.count("&lt;script&gt;alert(1)") > 3
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    assert page.count("data:image/png") == len(list(Path("out").glob("*.png")))
    for fact in (sweeps()[0].id, "python -m mimoexp", mimoexp.__version__, "<td>Theirs</td>"):
        assert fact in page
