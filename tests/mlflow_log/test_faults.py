"""Copies, lost files, refusals, and MLflow's own ways to choose where runs go."""

import getpass
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, closing
from pathlib import Path

import mlflow
import pytest
from mlflow import MlflowClient
from small_runs import QUICK, Listener, logged

from mimoexp._errors import ConfigError
from mimoexp.mlflow_log import database, load_runs, localise
from mimoexp.mlflow_log.client import ENVIRONMENT
from mimoexp.store.disk import Store
from mimoexp.workflows.sweep import run_sweep

pytestmark = pytest.mark.slow  # each test makes an MLflow store


def sql(folder, statement, *values):
    with closing(sqlite3.connect(folder / "mlflow.db")) as connection, connection:
        return connection.execute(statement, values).fetchall()


def as_released(folder):
    """The first release left MLflow's absolute paths, and no mark of its own on an experiment."""
    for table, column in (("runs", "artifact_uri"), ("experiments", "artifact_location")):
        update = f"UPDATE {table} SET {column} = ? || {column} WHERE {column} LIKE 'mlruns/%'"
        sql(folder, update, f"{folder}/")
    sql(folder, "DELETE FROM experiment_tags WHERE key = 'mimoexp.kind'")


def results_in(folder):
    return sorted(folder.glob("mlruns/*/*/artifacts/result.npz"))


def test_gc_in_a_copy_frees_only_the_copys_files(client, lab):
    client.create_experiment("the user's")
    run_sweep(QUICK)
    run_sweep([*QUICK, 'mlflow.experiment="the user\'s"'])
    copy = shutil.copytree(lab, lab.with_name("copy"))
    sql(copy, "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = 1")
    uri = "sqlite:///mlflow.db"
    gc = [sys.executable, "-m", "mlflow", "gc", "--backend-store-uri", uri, "--tracking-uri", uri]
    subprocess.run(gc, cwd=copy, check=True, capture_output=True)
    assert (len(results_in(lab)), len(results_in(copy))) == (2, 0)


@pytest.mark.parametrize("left_out", [(), ("mlruns",)], ids=["folder", "database alone"])
def test_a_copy_of_a_released_store_gets_files_of_its_own(client, lab, left_out):
    run_sweep([*QUICK, "snr=0,5"])
    as_released(lab)
    copy = shutil.copytree(lab, lab.with_name("copy"), ignore=shutil.ignore_patterns(*left_out))
    localise(copy / "mlflow.db")
    assert all(uri.startswith("mlruns/1/") for (uri,) in sql(copy, "SELECT artifact_uri FROM runs"))
    shutil.move(lab, lab.with_name("away"))
    with chdir(lab.parent), chdir(copy):
        assert len(load_runs()) == 2


def test_what_is_not_ours_keeps_its_place(client, lab):
    kind = {"mlflow.experimentKind": "custom_model_development"}
    client.create_experiment("empty", tags=kind)
    for name, place in {"theirs": None, "chosen": str(lab.parent / "disk/mlruns/3")}.items():
        run = client.create_run(client.create_experiment(name, place, kind))
        client.log_text(run.info.run_id, "theirs", "note.txt")
    run_sweep([*QUICK, "mlflow.experiment=chosen"])
    queries = ["SELECT artifact_location FROM experiments", "SELECT artifact_uri FROM runs"]
    copy = shutil.copytree(lab, lab.with_name("copy"))
    localise(copy / "mlflow.db")
    assert [sql(copy, each) for each in queries] == [sql(lab, each) for each in queries]
    assert len(results_in(lab.parent / "disk")) == 1


def test_refused_results_block_no_others_and_are_logged_once_they_can_be(client, lab):
    (lab / "file").touch()
    client.create_experiment("broken", str(lab / "file/below"))
    assert "lacks 3" in run_sweep([*QUICK, "snr=0,5,10", "mlflow.experiment=broken"]).problems[0]
    listener = Listener()
    sweep = run_sweep([*QUICK, "snr=7"], observer=listener)
    assert not sweep.problems and "still refuses 3 runs" in listener.heard
    assert client.get_run(sweep.runs[0].run_id).info.status == "FINISHED"
    (lab / "file").unlink()
    run_sweep([*QUICK, "snr=7"])
    assert len(load_runs("broken")) == 3 and not Store().names("outbox")


def test_a_refused_run_does_not_hold_up_the_rest_of_its_sweep(client, lab):
    refuse = "WHEN NEW.name LIKE 'snr=0%' BEGIN SELECT RAISE(ABORT, 'no'); END"
    sql(lab, f"CREATE TRIGGER refuse BEFORE INSERT ON runs {refuse}")
    assert "lacks 3" in run_sweep([*QUICK, "snr=0,0.1,0.2,5"]).problems[0]
    assert [run.data.params["snr"] for run in logged(client)] == ["5"]


def test_the_same_command_brings_deleted_artifacts_back(client, lab):
    first = run_sweep([*QUICK, "snr=0,5"]).runs
    run_sweep([*QUICK, "snr=20"])
    shutil.rmtree(lab / "mlruns")
    with pytest.raises(ConfigError, match="Its command makes it again: python -m mimoexp"):
        load_runs()
    run_sweep([*QUICK, "snr=0,5"])
    heard = []
    assert [run.run_id for run in load_runs(warn=heard.append)] == [run.run_id for run in first]
    assert "1 runs are left out" in heard[0] and "snr=20" in heard[0]


def test_an_experiment_made_in_the_ui_needs_no_server(client):
    client.create_experiment("from the UI", "mlflow-artifacts:/1")
    (run,) = run_sweep([*QUICK, "mlflow.experiment='from the UI'"]).runs
    assert [each.run_id for each in load_runs("from the UI")] == [run.run_id]
    assert "result.npz" in {each.path for each in client.list_artifacts(run.run_id)}
    assert client.get_experiment("1").artifact_location == "mlflow-artifacts:/1"


def test_mlflows_own_choice_of_store_and_experiment_is_followed(lab, empty_database, monkeypatch):
    other = Path(shutil.copy(empty_database, lab.parent / "other.db"))
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_ID"):
        monkeypatch.setenv(name, "")  # so that they are taken away afterwards
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "set earlier")
    monkeypatch.setattr(mlflow.tracking.fluent, "_active_experiment_id", None)
    try:
        mlflow.set_tracking_uri(f"sqlite:///{other}")
        chosen = mlflow.set_experiment("chosen").experiment_id
        assert run_sweep(QUICK).experiment_id == chosen
        assert run_sweep([*QUICK, "mlflow.experiment=typed"]).experiment_id != chosen
        client = MlflowClient()
    finally:
        mlflow.set_tracking_uri(None)
    (run,) = client.search_runs([chosen])
    assert (
        run.info.user_id == getpass.getuser() and len(client.list_artifacts(run.info.run_id)) == 3
    )
    assert not (lab / "mlflow.db").exists()


@pytest.mark.parametrize("number", ["77", "abc"])
def test_an_unknown_experiment_id_is_refused_before_any_work(client, monkeypatch, number):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", number)
    with pytest.raises(ConfigError, match=f"MLFLOW_EXPERIMENT_ID={number}"):
        run_sweep(QUICK)
    assert not Store().names("results")


def test_two_threads_log_at_once_and_leave_the_environment_as_it_was(client, monkeypatch):
    for name in ENVIRONMENT.keys() - {"MLFLOW_DISABLE_TELEMETRY"}:
        monkeypatch.delenv(name)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "7")
    before = dict(os.environ)
    with ThreadPoolExecutor(2) as pool:
        sweeps = list(pool.map(run_sweep, [[*QUICK, "snr=0,5"], [*QUICK, "snr=5,10"]]))
    assert [sweep.problems for sweep in sweeps] == [[], []]
    assert sorted(run.result.config["snr"] for run in load_runs()) == [0, 5, 10]
    assert len(logged(client)) == 3 and dict(os.environ) == before


def test_a_folder_may_have_quotes_and_colons_in_its_name(lab, empty_database):
    (folder := lab / """bob's "lab" :one""").mkdir()
    shutil.copy(empty_database, folder)
    with chdir(folder):
        assert not run_sweep(QUICK).problems and len(load_runs()) == 1


def test_a_user_id_needs_no_name(client, monkeypatch):
    for name in ("LOGNAME", "USER", "LNAME", "USERNAME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    (run,) = run_sweep(QUICK).runs
    assert client.get_run(run.run_id).info.user_id == "uid 54321"


def test_a_user_id_needs_no_home(client, monkeypatch):
    monkeypatch.delenv("HOME")
    nobody = "import os, runpy; os.getuid = lambda: 54321"
    nobody += "; runpy.run_module('mimoexp', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", nobody, *QUICK], capture_output=True, text=True)
    assert done.returncode == 0 and len(logged(client)) == 1, done.stderr


def test_mlflow_takes_the_database_that_we_make_even_in_place_of_a_deleted_one(client, lab):
    """This fails if MLflow changes the private names that `database.create` uses."""
    run_sweep(QUICK)
    (lab / "mlflow.db").unlink()
    database.create(lab / "mlflow.db", Store())
    assert not run_sweep([*QUICK, "snr=3"]).problems
    assert sql(lab, "SELECT status FROM runs") == [("FINISHED",)]


@pytest.mark.parametrize("table", ["params", "tags"])
def test_asynchronous_logging_hides_no_refusal(client, lab, monkeypatch, table):
    monkeypatch.setenv("MLFLOW_ENABLE_ASYNC_LOGGING", "true")
    if table == "tags":  # a reused run gets one
        run_sweep(QUICK)
    sql(lab, f"CREATE TRIGGER refuse BEFORE INSERT ON {table} BEGIN SELECT RAISE(ABORT, 'no'); END")
    assert "lacks 1" in run_sweep(QUICK).problems[0]
    sql(lab, "DROP TRIGGER refuse")
    run_sweep([*QUICK, "snr=3"])
    assert ["snr" in run.data.params for run in logged(client)] == [True, True]
