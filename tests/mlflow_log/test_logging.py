import hashlib
import json
import math
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import yaml
from mlflow import MlflowClient
from small_runs import (
    QUICK,
    SMALL,
    Listener,
    afresh,
    assert_same_numbers,
    batch_size,
    logged,
    read_table,
)

import mimoexp
from mimoexp._errors import StoreError
from mimoexp.cli import main
from mimoexp.mlflow_log import load_runs, log_report
from mimoexp.mlflow_log.database import add_metrics
from mimoexp.store.disk import Store
from mimoexp.store.history import last_sweep
from mimoexp.workflows.rerun import is_identical
from mimoexp.workflows.sweep import run_sweep

pytestmark = pytest.mark.slow  # each test makes an MLflow store


def history(client, run, metric):
    return sorted((m.step, m.value) for m in client.get_metric_history(run.info.run_id, metric))


def test_a_sweep_is_logged_as_curves_of_runs(client, lab, capsys):
    before = {path.name for path in lab.iterdir()}
    words = ["tracker=rls,kalman", *SMALL, "-m", "snr=-5,0,10", "trials=40", "n_jobs=1"]
    assert main([*words, "output=table.csv"]) == 0
    assert {path.name for path in lab.iterdir()} - before == {"mlruns", "table.csv"}
    table = read_table("table.csv")
    assert_same_numbers(table, afresh(*words))
    curves = {run.data.params["tracker"]: run for run in logged(client, "curve")}
    assert len(logged(client)) == 6 and len(curves) == 2

    for row in table.itertuples():
        run = client.get_run(row.run_id)
        assert run.info.status == "FINISHED"
        assert run.info.run_name == f"{row.tracker} snr={row.snr:g} (alamouti ar1)"
        assert (run.data.params["snr"], run.data.params["trials"]) == (f"{row.snr:g}", "40")
        assert (run.data.metrics["mse"], run.data.metrics["ber_high"]) == (row.mse, row.ber_high)
        assert run.data.tags["mlflow.parentRunId"] == curves[row.tracker].info.run_id
    assert run.data.tags["mimoexp.command"].startswith("python -m mimoexp tracker=rls,kalman")
    assert {"mimoexp.version", "mlflow.source.git.commit", "version.numpy"} <= set(run.data.tags)
    kalman = table[table["tracker"] == "kalman"]
    assert history(client, curves["kalman"], "mse") == list(
        zip([-5, 0, 10], kalman["mse"], strict=True)
    )

    artifacts = Path(client.download_artifacts(run.info.run_id, "", str(lab.parent)))
    assert yaml.safe_load((artifacts / "config.yaml").read_text())["training"]["data"] == 4
    steps = read_table(artifacts / "curves.csv")
    assert history(client, run, "vs_step/mse") == list(enumerate(steps["mse"]))
    assert [step for step, _ in history(client, run, "vs_step/ber")] == [4, 5, 6, 7]

    printed = capsys.readouterr().out
    (folder,) = (lab / "mlruns/sweeps").iterdir()
    assert folder.name in printed and "mimoexp ui" in printed and row.run_id[:8] in printed
    files = {each.path for each in client.list_artifacts(curves["rls"].info.run_id, "sweep")}
    assert {"sweep/results.csv", "sweep/ber_vs_snr.png", "sweep/ber_vs_snr.pdf"} <= files


def test_results_are_reused_and_each_sweep_has_its_own_curve(client):
    first = run_sweep([*QUICK, "snr=0,5"]).runs
    listener = Listener()
    second = run_sweep([*QUICK, "snr=0,5,10"], observer=listener).runs
    assert "Reused 2 of 3 runs" in listener.heard
    assert [(r.run_id, r.result.seconds) for r in first] == [
        (r.run_id, r.result.seconds) for r in second[:2]
    ]
    forced = run_sweep([*QUICK, "snr=0,5,10", "force=true"]).runs
    assert forced[0].result.seconds != first[0].result.seconds
    steps = [[step for step, _ in history(client, c, "mse")] for c in logged(client, "curve")]
    assert sorted(steps) == [[0, 5], [0, 5, 10], [0, 5, 10]]
    assert len(logged(client)) == 3


def test_more_trials_extend_a_run_to_the_bit(client):
    size = batch_size(*QUICK)
    run_sweep([*QUICK, "snr=8", f"trials={2 * size + 7}"])
    auto = ["trials=auto", "auto.max_trials=1e6"]
    for words, extends in [
        ([f"trials={3 * size + 1}"], True),
        ([*auto, "auto.precision=0.05"], True),
        ([*auto, "auto.precision=0.9"], False),  # it stops before any of those checkpoints
    ]:
        listener = Listener()
        (run,) = run_sweep([*QUICK, "snr=8", *words], observer=listener).runs
        (whole,) = run_sweep([*QUICK, "snr=8", *words], track=False).runs
        assert is_identical(run.result, whole.result)
        assert ("from checkpoints" in listener.heard) == extends


def test_a_damaged_result_is_computed_again(client, lab):
    (first,) = run_sweep(QUICK).runs
    for path in (lab / "mlruns/mimoexp").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:500])
    (second,) = run_sweep(QUICK).runs
    assert is_identical(first.result, second.result) and first.run_id == second.run_id


def test_runs_come_back_by_sweep_experiment_and_filter(client):
    with pytest.raises(StoreError, match="No sweep has finished"):
        last_sweep()
    run_sweep([*QUICK, "mlflow.experiment=other"])
    made = run_sweep(["experiment=study/memory", "frames=1", "trials=8", "n_jobs=1"], figures=False)

    def labels(runs):
        return sorted((run.variant, run.run_id, run.result.estimates["mse"].value) for run in runs)

    assert last_sweep().preset == "study/memory"
    assert labels(last_sweep().runs) == labels(load_runs("study/memory")) == labels(made.runs)
    assert len(load_runs()) == 7
    found = load_runs(filter_string="params.tracker = 'kalman' and params.snr = '10'")
    assert [run.variant for run in found] == ["Kalman"]
    with pytest.raises(StoreError, match="Did you mean other"):
        load_runs("otter")
    with pytest.raises(StoreError, match="MLflow: "):
        load_runs(filter_string="snr is high")
    report = client.get_run(log_report("other", "verdicts", [Path("mine.py")], {"holds": 3}))
    assert (report.info.status, report.data.metrics) == ("FINISHED", {"holds": 3})


@pytest.mark.filterwarnings("ignore:.*diverged")
def test_nothing_that_is_not_finite_is_logged(client):
    mimoexp.run([*QUICK, "tracker=unruly", "tracker.fault=diverge", "trials=1,40"])
    runs = logged(client)
    assert sorted(run.data.metrics["diverged"] for run in runs) == [0.25, 1]
    for run in runs:
        for metric in run.data.metrics:
            assert all(math.isfinite(value) for _, value in history(client, run, metric))


def test_a_deleted_experiment_blocks_nothing(client):
    run_sweep(QUICK)
    client.delete_experiment(client.get_experiment_by_name("mimoexp").experiment_id)
    (run,) = run_sweep([*QUICK, "snr=3"]).runs
    assert [each.info.run_id for each in logged(client)] == [run.run_id]


@pytest.mark.parametrize("transfer", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_store_has_its_own_artifacts(client, lab, monkeypatch, transfer):
    (run,) = run_sweep(QUICK).runs
    elsewhere = lab.with_name("100% élan")
    transfer(lab, elsewhere)
    monkeypatch.chdir(elsewhere)
    run_sweep([*QUICK, "snr=3"])
    shutil.rmtree(lab, ignore_errors=True)
    old, _ = load_runs()
    assert is_identical(old.result, run.result)
    assert len(list(elsewhere.glob("mlruns/*/*/artifacts/result.npz"))) == 2


def test_what_the_disk_refuses_is_logged_by_the_next_command(client, lab):
    (lab / "mlruns").write_text("nothing can be written below this")
    listener = Listener()
    sweep = run_sweep([*QUICK, "snr=0,5"], observer=listener)
    assert len(sweep.runs) == 2 and "MLflow lacks 2" in sweep.problems[0]
    assert "results are waiting in" in listener.heard
    (lab / "mlruns").unlink()
    run_sweep([*QUICK, "snr=20"])
    assert sorted(run.data.params["snr"] for run in logged(client)) == ["0", "20", "5"]
    assert not Store().spilt() and not Store().names("outbox")


def test_the_database_gives_its_own_reason_for_a_refusal(client, lab, capfd):
    with closing(sqlite3.connect(lab / "mlflow.db")) as database:
        refuse = "SELECT RAISE(ABORT, 'no room')"
        database.execute(f"CREATE TRIGGER refuse BEFORE INSERT ON runs BEGIN {refuse}; END")
    assert run_sweep(QUICK).problems[0].endswith("It said: no room")
    assert "Traceback" not in capfd.readouterr().err


def test_metrics_put_straight_into_sqlite_read_back_as_mlflows_own(client, lab):
    points = [("a", 0.1, 5), ("a", 0.2, -3), ("b/c", 1e-300, 0), ("a", 0.1, 5)]
    ours, theirs = (client.create_run("0").info.run_id for _ in range(2))
    for name, value, step in points:
        assert add_metrics(lab / "mlflow.db", ours, 7, [(name, value, step)])
        client.log_metric(theirs, name, value, 7, step)
    ours, theirs = client.get_run(ours), client.get_run(theirs)
    assert ours.data.metrics == theirs.data.metrics == {"a": 0.1, "b/c": 1e-300}
    assert history(client, ours, "a") == history(client, theirs, "a") == [(-3, 0.2), (5, 0.1)]


@pytest.mark.parametrize("step", ["log_batch", "set_terminated"])
def test_a_half_logged_run_is_completed_not_repeated(client, monkeypatch, step):
    real = getattr(MlflowClient, step)

    def cut_short(self, run_id, *arguments, **options):
        if step == "log_batch" or self.get_run(run_id).data.tags["mimoexp.kind"] == "run":
            raise OSError("cut short")
        real(self, run_id, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(MlflowClient, step, cut_short)
        assert run_sweep([*QUICK, "snr=0,5"]).problems
    run_sweep([*QUICK, "snr=20"])
    runs = [*logged(client), *logged(client, "curve")]
    assert [run.info.status for run in runs] == ["FINISHED"] * 4
    assert [len(history(client, run, "mse")) for run in runs] == [1, 1, 1, 2]


def test_rerun_says_whether_the_result_is_identical_and_what_changed(client, lab, capsys):
    (run,) = run_sweep([*QUICK, "tracker=mine", "channel.doppler=0.02"]).runs
    (lab / "conf/tracker/mine.yaml").write_text("_target_: mine.Mine\nstep: 0.9\n")
    assert main(["rerun", run.run_id[:8], "n_jobs=1"]) == 0
    assert "is identical" in capsys.readouterr().out and len(logged(client)) == 1

    assert main(["rerun", run.run_id, "n_jobs=1", "channel=jakes"]) == 0
    (ablation,) = [each for each in logged(client) if each.info.run_id != run.run_id]
    assert ablation.data.tags["mimoexp.original"] == run.run_id
    kept = [ablation.data.params[key] for key in ("channel", "channel.doppler", "tracker.step")]
    assert kept == ["jakes", "0.02", "0.25"] and "ablation" in capsys.readouterr().out

    sys.modules["mine"].scaled = lambda gradient, step: 0.5 * step * gradient
    assert main(["rerun", run.run_id, "n_jobs=1"]) == 1
    printed = capsys.readouterr().out
    assert "DIFFERS" in printed and "source.tracker" in printed and "numpy" not in printed
    assert main(["rerun", "0" * 32]) == 2


def test_a_channel_file_is_the_runs_dataset_and_part_of_its_key(client, lab):
    def run_on(seed):
        gains = np.random.default_rng(seed).normal(size=(400, 3, 2)).cumsum(axis=0) + 1j
        np.save("trace.npy", gains)
        words = ["channel=file", "channel.path=trace.npy", "channel.axes=[time,rx,tx]"]
        (run,) = run_sweep([*QUICK, *words, "trials=8"]).runs
        return client.get_run(run.run_id)

    first, second = run_on(0), run_on(1)
    assert first.data.metrics["mse"] != second.data.metrics["mse"]
    assert second.data.params["n_rx"] == "3"
    (used,) = second.inputs.dataset_inputs
    sha256 = hashlib.sha256(Path("trace.npy").read_bytes()).hexdigest()
    assert (used.dataset.name, used.dataset.digest) == ("trace.npy", sha256[:32])
    assert json.loads(used.dataset.profile) == {"sha256": sha256}


def test_the_longest_run_of_the_code_used_last_stands(client, lab, capsys):
    source = (lab / "gains.py").read_text()

    def ber_with(text, *words):
        (lab / "gains.py").write_text(text)
        for name in ("mine", "gains"):
            sys.modules.pop(name, None)
        return mimoexp.run([*QUICK, "tracker=mine", *words])["ber"][0]

    edited = source.replace("*", "* 0.1 *")
    longest = ber_with(source, "trials=80")
    assert ber_with(edited, "trials=120") != longest
    ber_with(source, "trials=80")  # reused
    ber_with(source)
    assert [run.result.estimates["ber"].value for run in load_runs()] == [longest]
    ber_with(edited, "snr=0")
    assert main(["report", "--experiment", "MIMOEXP", "--metric", "BER"]) == 0
    assert "2 versions of mine.Mine" in capsys.readouterr().err


def test_an_ablation_is_paired_with_its_original_by_the_start_of_its_id(client):
    start = run_sweep(QUICK).runs[0].run_id[:8]
    assert main(["rerun", start, "snr=20", "n_jobs=1"]) == 0
    assert main(["report", "--baseline", start, "--metric", "mse", "--output", "paper"]) == 0
    (row,) = read_table("paper/differences.csv").itertuples()
    assert (row.snr, row.paired_trials, row.finding) == (20, 40, "lower")


def test_a_plot_of_what_no_run_has_is_pointed_out(lab):
    (lab / "experiments/odd.yaml").write_text("base: {snr: 3}\nplot: {y: berr, x: snrr}")
    listener = Listener()
    run_sweep(["experiment=odd", *QUICK], track=False, observer=listener)
    assert "plot.y=berr" in listener.heard and "plot.x=snrr" in listener.heard


def test_the_table_is_written_although_the_figures_fail(client, lab):
    words = [*QUICK, "figures=true"]
    folder = run_sweep(words).folder
    (folder / "results.csv").unlink()
    (folder / "ber_vs_step.png").unlink()
    (folder / "ber_vs_step.png").mkdir()
    assert "The figures were not written" in run_sweep(words).problems[0]
    assert len(read_table(folder / "results.csv")) == 1


@pytest.mark.filterwarnings("ignore:.*tracker.step")
def test_edited_code_replaces_its_tuned_runs_unless_both_are_named(client, lab):
    words = [*QUICK, "tracker=mine", "tracker.step=interval(0.05,1.5)", "tune.evaluations=5"]
    old = mimoexp.run(words)
    (lab / "gains.py").write_text((lab / "gains.py").read_text().replace("*", "* 0.3 *"))
    for name in ("mine", "gains"):
        sys.modules.pop(name, None)
    new = mimoexp.run(words)
    assert old["tracker.step"][0] != new["tracker.step"][0]
    ids = [old["run_id"][0], new["run_id"][0]]
    assert list(mimoexp.load(experiment="mimoexp").table["run_id"]) == ids[1:]
    with pytest.warns(UserWarning, match="1 runs that pass the filter are left out"):
        assert len(mimoexp.load(filter="params.tracker = 'mine'")) == 1
    both = mimoexp.load(filter=f"attributes.run_id IN {tuple(ids)}")
    assert list(both.table["run_id"]) == ids and both.table["version"].nunique() == 2
    assert list(both.compare(ids[0])["paired_trials"]) == [40]


def test_two_sweeps_load_side_by_side(client):
    words = [*QUICK, "tracker=rls,lms", "snr=0,5"]
    a, b = (run_sweep([*words, f"n_rx={count}"]).id for count in (1, 2))
    both = mimoexp.load(sweep=[a, b[:6], a])
    assert list(both.table["sweep"]) == [a] * 4 + [b] * 4
    assert list(both.select(sweep=b).table["mse"]) == list(mimoexp.load(sweep=b).table["mse"])
    assert len(both.compare("rls")) == len(both.compare(f"sweep={a}")) == 4
    assert main(["report", "--sweep", a, "--sweep", b, "--output", "paper"]) == 0
    assert len(read_table("paper/results.csv")) == 8


@pytest.mark.parametrize(
    "words", ["report --experiment a --experiment b", "history --last 1 --last 2"]
)
def test_a_repeated_flag_drops_no_value(lab, capsys, words):
    with pytest.raises(SystemExit):
        main(words.split())
    assert f"{words.split()[1]} takes one value" in capsys.readouterr().err
