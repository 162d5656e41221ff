"""Real commands, workers and servers, killed at awkward moments."""

import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from mlflow import MlflowClient
from small_runs import (
    QUICK,
    SMALL,
    afresh,
    assert_same_numbers,
    batch_size,
    logged,
    read_table,
    wait_for,
)

from mimoexp.cli import main
from mimoexp.mlflow_log import load_runs
from mimoexp.mlflow_log.ui import serving
from mimoexp.store.disk import Store
from mimoexp.workflows.sweep import run_sweep

pytestmark = pytest.mark.slow
MODULE = [sys.executable, "-m", "mimoexp"]
SCRIPT = [str(Path(sys.executable).with_name("mimoexp"))]


@contextmanager
def started(*command):
    """A command in a process group of its own, as a shell starts it."""
    process = psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stdout.close()


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def stop(process, number, whole_group=False):
    """Signal a command, see that none of its workers outlives it, and return what it printed."""
    family = process.children(recursive=True)
    (os.killpg if whole_group else os.kill)(process.pid, number)
    wait_for(lambda: all(map(is_gone, [process, *family])), 30)
    return process.communicate()[0]


def workers_of(process):
    with suppress(psutil.Error):
        return {each.pid for each in process.children() if "LokyProcess" in str(each.cmdline())}
    return set()


def statuses(lab):
    if not (lab / "mlflow.db").exists():
        return []
    with closing(sqlite3.connect(lab / "mlflow.db", timeout=60)) as connection:
        return [status for (status,) in connection.execute("SELECT status FROM runs")]


def test_a_sweep_survives_kill_ctrl_c_and_sigterm(lab):
    words = [*SMALL, "tracker=unruly", "tracker.hold=hold", "snr=0,10,20", "figures=false"]
    words += [f"trials={100 * batch_size(*words) + 1}", "training.data=1", "output=table.csv"]
    # Even on a busy machine, this is too slow to share its tasks with the two other runs.
    words += ["tracker.pause=3"]
    expected = afresh(*words, "output=null")
    (lab / "hold-on").touch()

    def at_work():
        return list(lab.glob("hold.*"))

    with started(*MODULE, *words, "n_jobs=2") as process:
        wait_for((lab / "mlflow.db.new").exists)
        stop(process, signal.SIGKILL)
    assert not (lab / "mlflow.db").exists()

    with started(*MODULE, *words, "n_jobs=2") as process:
        # Two runs and their curve are in MLflow while the third is still going, and checkpointed.
        wait_for(lambda: statuses(lab) == ["FINISHED"] * 3 and at_work())
        wait_for(lambda: len(Store().names("checkpoints")) == 3)
        printed = stop(process, signal.SIGINT, whole_group=True)
    assert process.returncode == 130 and "Traceback" not in printed

    for path in at_work():
        path.unlink()
    with started(*MODULE, *words, "n_jobs=1") as process:
        wait_for(at_work)
        printed = stop(process, signal.SIGTERM)
    assert process.returncode == 143 and "Traceback" not in printed
    assert "Reused 2 of 3 runs" in printed and "from checkpoints" in printed

    (lab / "hold-on").unlink()
    assert main([*words, "n_jobs=1"]) == 0
    assert_same_numbers(read_table("table.csv"), expected)
    assert statuses(lab) == ["FINISHED"] * 4 and not (lab / "mlflow.db.new").exists()


@pytest.mark.parametrize("delay", [0, 0.3])
def test_ctrl_c_while_workers_start_prints_no_traceback(lab, delay):
    with started(*MODULE, *SMALL, "trials=100000000", "n_jobs=2") as process:
        wait_for(lambda: workers_of(process))
        time.sleep(delay)
        printed = stop(process, signal.SIGINT, whole_group=True)
    assert process.returncode == 130 and printed.rstrip().endswith("from here.")
    assert "Traceback" not in printed and "Warning" not in printed


@pytest.mark.parametrize("ending", ["raise", "raise ImportError('interrupted') from None"])
def test_ctrl_c_in_the_middle_of_an_import_ends_with_130(lab, ending):
    with (lab / "mine.py").open("a") as module:
        module.write("import signal\ntry:\n    exec('signal.raise_signal(signal.SIGINT)')\n")
        module.write(f"except KeyboardInterrupt:\n    {ending}\n")
    done = subprocess.run([*MODULE, "tracker=mine", "n_jobs=1"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.split()[0]) == (130, "Stopped.")


def test_workers_that_start_early_do_the_work_and_find_the_users_modules(lab):
    (lab / "late.py").write_text("STEP = 0.1")
    with (lab / "mine.py").open("a") as module:
        module.write("Mine.new_frame = lambda self: __import__('late')\n")
    words = [*QUICK, "tracker=unruly", "tracker.fault=tell", "output=table.csv", "n_jobs=2"]
    with started(*SCRIPT, *words) as process:
        seen = set()
        while process.poll() is None:
            seen |= workers_of(process)
            time.sleep(0.05)
        assert process.returncode == 0, process.communicate()[0]
    assert len(seen) == 2 and read_table("table.csv")["pid"][0] in seen

    refused = subprocess.run([*MODULE, "snr=loud", "n_jobs=2"], capture_output=True, text=True)
    assert refused.returncode == 2 and len(refused.stderr.splitlines()) == 1


def test_two_commands_share_an_empty_store(lab):
    words = [*QUICK, "tracker=mine"]
    with (
        started(*MODULE, *words, "snr=0,5,10") as one,
        started(*SCRIPT, *words, "snr=5,10,15") as other,
    ):
        for process in (one, other):
            printed = process.communicate(timeout=180)[0]
            assert process.returncode == 0, printed
    assert statuses(lab) == ["FINISHED"] * 6  # four runs, and a curve for each sweep
    assert sorted(run.result.config["snr"] for run in load_runs()) == [0, 5, 10, 15]


def test_a_run_that_raises_or_kills_its_worker_costs_only_itself(client, capsys):
    words = [*QUICK, "tracker=unruly", "tracker.fault=die,none,raise", "output=table.csv"]
    assert main([*words, "n_jobs=2"]) == 1
    assert_same_numbers(read_table("table.csv"), afresh(*QUICK, "tracker=mine"))
    runs = {run.data.params["tracker.fault"]: run for run in logged(client)}
    assert [runs[fault].info.status for fault in ("die", "none", "raise")] == [
        "FAILED",
        "FINISHED",
        "FAILED",
    ]
    traceback = Path(client.download_artifacts(runs["raise"].info.run_id, "traceback.txt"))
    assert "mine.py" in traceback.read_text()
    printed = capsys.readouterr().err
    assert "a worker died" in printed and "as asked" in printed and "2 of 3 runs failed" in printed


def test_a_server_that_is_down_gets_the_results_later(lab, empty_database, monkeypatch):
    remote = lab.with_name("server")
    remote.mkdir()
    shutil.copy(empty_database, remote / "mlflow.db")
    with socket.socket() as reserved:  # bound but not listening, so it refuses
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        with monkeypatch.context() as patch:
            patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
            patch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
            sweep = run_sweep([*QUICK, "snr=0,5"])
    assert len(sweep.runs) == 2 and "MLflow lacks 2" in sweep.problems[0]

    with serving(Store(remote), port) as (address, _):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        assert not run_sweep([*QUICK, "snr=20"]).problems
        assert sorted(run.result.config["snr"] for run in load_runs()) == [0, 5, 20]
        assert {run.info.status for run in logged(MlflowClient(address))} == {"FINISHED"}
    assert not (lab / "mlflow.db").exists()


def test_a_worker_starts_without_the_libraries_that_few_runs_need():
    script = "import sys, mimoexp.execution.worker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numba" in loaded
    slow = {"pandas", "scipy.optimize", "scipy.interpolate", "scipy.sparse", "scipy.fft"}
    assert not slow.intersection(loaded)
