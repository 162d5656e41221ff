"""`history`, `export`, `verify` and `clean`."""

import hashlib
import json
import shutil
import signal
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_runs import NOTEBOOK, QUICK

from mimoexp._groups import GROUPS
from mimoexp.cli import main
from mimoexp.config.catalog import Catalog
from mimoexp.mlflow_log import load_runs
from mimoexp.results.storage import decode, encode
from mimoexp.store import bundle, sources
from mimoexp.store.history import last_sweep, sweeps
from mimoexp.workflows.sweep import run_sweep
from mimoexp.workflows.verify import _is_our_part

pytestmark = pytest.mark.slow  # each test makes an MLflow store

PICTURE = b"stands for a figure"


def exported(*words):
    """A bundle in another folder. The sweep brings a picture, to save the time of drawing."""
    if words:
        run_sweep([*QUICK, *words])
    path = Path.cwd().with_name("reader") / "paper.zip"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "mimoexp.workflows.export.write_figures",
            lambda runs, folder, plot: (folder / "ber.png").write_bytes(PICTURE),
        )
        assert main(["export", "--output", str(path)]) == 0
    return path


@pytest.fixture
def verify(monkeypatch, capsys):
    def in_the_readers_folder(path, *flags):
        capsys.readouterr()
        monkeypatch.chdir(path.parent)
        status = main(["verify", path.name, "--jobs", "1", *flags])
        return status, "".join(capsys.readouterr())

    return in_the_readers_folder


def rewritten(path, changes, listed=True):
    """The bundle with some files replaced, and the manifest to match unless `listed` is false."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files |= {name: c(files[name]) if callable(c) else c for name, c in changes.items()}
    if listed:
        manifest = json.loads(files.pop("manifest.json"))
        manifest["files"] = {name: hashlib.sha256(each).hexdigest() for name, each in files.items()}
        files["manifest.json"] = json.dumps(manifest).encode()
    with zipfile.ZipFile(
        other := path.with_name("other.zip"), "w", zipfile.ZIP_DEFLATED
    ) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return other


def with_config(change):
    def apply(content):
        result, _ = decode(content)
        change(result.config)
        return encode(result)

    return {"results/0.npz": apply}


def test_history_lists_every_sweep_even_the_first_releases(client, lab, capsys):
    first = run_sweep([*QUICK, "snr=0,5"])
    (record,) = (lab / "mlruns/mimoexp/history").iterdir()
    runs = [member._asdict() for member in last_sweep().members]
    released = {"runs": runs, "experiment": "mimoexp", "preset": None, "plot": None}
    (lab / "mlruns/mimoexp/last_sweep.json").write_text(json.dumps(released))
    record.write_text("damaged")
    assert [run.run_id for run in last_sweep().runs] == [run.run_id for run in first.runs]
    second = run_sweep([*QUICK, "snr=7"])
    assert main(["history"]) == 0
    _, old, new = capsys.readouterr().out.splitlines()
    assert "not recorded" in old and new.startswith(second.id) and new.endswith("snr=7")
    assert main(["history", second.id[:5]]) == 0 and main(["history", "nothing"]) == 2
    assert second.runs[0].run_id[:8] in capsys.readouterr().out and len(sweeps()) == 2


def test_a_bundle_of_built_in_parts_verifies_with_its_input_and_no_consent(client, lab, verify):
    np.save(file := lab.parent / "h.npy", np.exp(0.01j * np.arange(3600)).reshape(900, 2, 2))
    words = ["channel=file", f"channel.path='{file}'", "channel.axes=[time,rx,tx]", "trials=8"]
    path = exported(*words, "ebno=0,5")
    file.unlink()
    with zipfile.ZipFile(path) as archive:
        assert archive.read("figures/ber.png") == PICTURE
        assert f"numpy=={np.__version__}" in archive.read("requirements.txt").decode()
    status, printed = verify(path)
    assert status == 0 and "Of 2 runs: 2 identical" in printed, printed
    assert list(path.parent.iterdir()) == [path]
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder := path.with_name("unpacked"))
    (folder / "notes.txt").write_text("A reader's own file.")
    status, printed = verify(folder)
    assert status == 0 and "Of 2 runs: 2 identical" in printed, printed
    (folder / "figures/ber.png").unlink()
    assert "ALTERED since the export: figures/ber.png" in verify(folder)[1]
    assert "has no manifest.json" in verify(folder / "results")[1]


def test_a_users_code_is_packed_as_it_ran_and_runs_only_with_consent(client, lab, verify):
    mark = lab.parent / "imported"
    with (lab / "gains.py").open("a") as file:
        file.write(f"\nopen({str(mark)!r}, 'w').close()\n")
    run_sweep([*QUICK, "tracker=mine,rls"])
    (lab / "gains.py").write_text("raise SystemExit('edited since')")
    path = exported()
    mark.unlink()
    status, printed = verify(path)
    assert status == 1 and "1 identical, 1 NOT CHECKED" in printed and not mark.exists()
    assert "code/gains.py" in printed and "--run-code" in printed
    status, printed = verify(path, "--run-code")
    assert status == 0 and "2 identical" in printed and mark.exists(), printed


def test_a_scripts_class_is_packed_without_the_rest_of_the_script(client, lab, verify):
    call = f"import mimoexp\nmimoexp.run({QUICK!r}, tracker=Cell(step=0.3))"
    (lab / "paper.py").write_text(NOTEBOOK.format(gain=0.5) + call)
    subprocess.run([sys.executable, "paper.py"], check=True, capture_output=True)
    path = exported()
    with zipfile.ZipFile(path) as archive:
        assert b"mimoexp.run" not in archive.read("code/main_parts.py")
    status, printed = verify(path, "--run-code")
    assert status == 0 and "2 identical" in printed, printed


def test_a_notebooks_class_comes_from_its_latest_cells(monkeypatch):
    cells = ["A = 1\nB = 2", "class Mine:\n    k = 0", "!ls", "A += 1", "class Mine:\n    k = A"]
    for name, value in {"In": cells, "get_ipython": None}.items():
        monkeypatch.setattr(sys.modules["__main__"], name, value, raising=False)
    exec(sources.own_sources(["__main__.Mine"])["main_parts.py"], names := {})
    assert names["Mine"].k == 2 and "B" not in names


def test_random_scenarios_need_no_consent(client, lab, verify):
    path = exported("channel.doppler=tag(random,interval(0.001,0.02))", "samples=2")
    status, printed = verify(path)
    assert status == 0 and "Of 2 runs: 2 identical" in printed, printed


def test_every_built_in_option_needs_no_consent():
    catalog = Catalog()
    for group in GROUPS:
        for name, path in catalog.built_in[group].items():
            for line in path.read_text().splitlines():
                if line.startswith("_target_:"):
                    assert _is_our_part(group, line.split()[1]), name


def test_verify_trusts_nothing_in_a_bundle(client, lab, verify, monkeypatch):
    path = exported("snr=5")

    def changed_result(content):
        result, _ = decode(content)
        return encode(replace(result, config=result.config | {"seed": 1}))

    for changes, listed, status, said in [
        ({"results/0.npz": changed_result}, True, 1, "DIFFERENT"),
        ({"results.csv": lambda table: table.replace(b",0.0", b",0.1")}, True, 1, "ALTERED"),
        ({"figures/ber.png": b"another"}, False, 1, "ALTERED since the export: figures/ber.png"),
        ({"inputs/../../up.txt": b""}, True, 2, "outside its folder"),
        ({f"{lab}/up.txt": b""}, True, 2, "outside its folder"),
        ({"results/0.npz": b"no result"}, True, 2, "not a whole file"),
        ({"manifest.json": b"[]"}, False, 2, "not a whole file"),
        *(
            (with_config(change), True, 1, "--run-code")
            for change in [
                lambda c: c["tracker"].update(_target_="mimoexp.store.disk.write_whole"),
                lambda c: c["tracker"].update(_target_="builtins.print"),
                lambda c: c["tracker"].update(forgetting={"_target_": "builtins.print"}),
                lambda c: c.update(modulation="${oc.env:HOME}"),
                lambda c: c.update(output=str(lab / "up.txt")),
            ]
        ),
    ]:
        found, printed = verify(rewritten(path, changes, listed))
        assert (found, said in printed) == (status, True), printed
    assert not list(lab.parent.rglob("up.txt"))
    monkeypatch.setattr(bundle, "MAX_BYTES", 10**6)
    assert "unpacks to over" in verify(rewritten(path, {"inputs/zeros": bytes(10**6)}))[1]


@pytest.mark.parametrize("handler", [signal.default_int_handler, signal.SIG_IGN])
def test_verify_stops_in_time_even_as_a_background_job(client, verify, handler):
    long = rewritten(exported("snr=5"), with_config(lambda config: config.update(trials=10**7)))
    before = signal.signal(signal.SIGINT, handler)
    try:
        assert "the time ran out" in verify(long, "--minutes", "0.003")[1]
        assert signal.getsignal(signal.SIGINT) == handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_export_replaces_no_other_file(client, lab):
    run_sweep(QUICK)
    assert main(["export", "-o", "mine.py"]) == 2 and "class Mine" in (lab / "mine.py").read_text()


def test_clean_asks_and_frees_only_what_can_be_made_again(client, lab, capsys):
    lost = run_sweep([*QUICK, "snr=20", "figures=true"]).folder
    (lab / f"mlruns/mimoexp/results/{last_sweep().members[0].key}.npz").unlink()
    folder = run_sweep([*QUICK, "trials=2000", "figures=true"]).folder
    (folder / "results.csv").write_text("edited")
    shutil.copy(lab / "mine.py", folder)

    def files():
        return {path for path in (lab / "mlruns").rglob("*") if path.is_file()}

    before = files()
    assert main(["clean"]) == 0 and files() == before
    assert "Nothing was deleted" in capsys.readouterr().out
    assert main(["clean", "--yes"]) == 0
    gone = before - files()
    assert {path.parent for path in gone if "checkpoints" not in path.parts} == {folder}
    assert {path.name for path in folder.iterdir()} == {"results.csv", "mine.py"}
    assert any(lost.glob("*.png")) and not any(lab.glob("mlruns/mimoexp/checkpoints/*"))
    assert len(load_runs()) == 2 and len(last_sweep().runs) == 1


def test_clean_frees_a_report_but_not_what_the_user_put_there_or_chose(client, lab):
    run_sweep(QUICK)
    assert main(["report", "--metric=ber"]) == 0
    (folder,) = lab.glob("mlruns/reports/*")
    shutil.copy(lab / "mine.py", folder)
    for output in ([], ["--output=mlruns/reports/chosen"]):
        assert main(["report", "--metric=ber", *output]) == 0
    (folder / "table.tex").write_text("edited")
    assert main(["clean", "--yes"]) == 0
    assert {path.name for path in folder.iterdir()} == {"table.tex", "mine.py"}
    assert (lab / "mlruns/reports/chosen/results.csv").exists()
