"""Real submitit, with stand-ins for SLURM's commands."""

import os
import shlex
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from small_runs import QUICK, afresh, assert_same_numbers, batch_size, logged, wait_for

import mimoexp
from mimoexp.cli import main
from mimoexp.execution import slurm_queue
from mimoexp.store.disk import Store

pytestmark = pytest.mark.slow
SLURM = "hydra/launcher=submitit_slurm"


@pytest.fixture
def cluster(lab, tmp_path, monkeypatch):
    """The folder that holds the commands and what they were asked."""
    folder = tmp_path / "slurm"
    folder.mkdir()
    stand_in = [sys.executable, str(Path(__file__).with_name("slurm_stand_in.py")), str(folder)]
    for name in ("sbatch", "srun", "squeue", "scontrol"):
        (folder / name).write_text(f'#!/bin/sh\nexec {shlex.join([*stand_in, name])} "$@"\n')
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(slurm_queue, "_GRACE_SECONDS", 0.0)
    return folder


def test_runs_with_the_same_draws_go_into_one_job(cluster):
    words = [*QUICK, "seed=1,2", "snr=0,5,10"]
    assert_same_numbers(mimoexp.run([*words, SLURM], track=False), afresh(*words))
    submitted = (cluster / "submissions").read_text()
    assert submitted.count("#!/bin/bash") == 1 and "--array=0-1" in submitted


def test_the_runs_in_a_job_can_be_limited(cluster):
    words = [*QUICK, "snr=0,5,10", SLURM]
    with pytest.raises(ValueError, match="runs_per_job=0: must be a whole number"):
        mimoexp.run([*words, "hydra.launcher.runs_per_job=0"], track=False)
    assert len(mimoexp.run([*words, "hydra.launcher.runs_per_job=2"], track=False)) == 3
    assert "--array=0-1" in (cluster / "submissions").read_text()


def test_a_lost_job_costs_only_the_run_that_killed_it(cluster, lab, monkeypatch):
    monkeypatch.chdir(lab.rename(lab.with_name("Ann's $lab")))
    with pytest.raises(RuntimeError, match=r"(?s)1 of 2 runs failed.*_0 was lost") as caught:
        mimoexp.run([*QUICK, "tracker=unruly", "tracker.fault=die,none", SLURM], track=False)
    assert_same_numbers(caught.value.table, afresh(*QUICK, "tracker=mine"))
    submitted = (cluster / "submissions").read_text()
    assert submitted.count("#!/bin/bash") == 2 and "--array=0-1" in submitted


def test_a_refused_submission_fails_no_run(cluster, client, capsys):
    assert main([*QUICK, "snr=0,5", SLURM, "hydra.launcher.partition=closed"]) == 2
    printed = capsys.readouterr().err
    assert "invalid partition specified: closed" in printed and "Traceback" not in printed
    assert not logged(client) and not Store().names("outbox")


def test_a_job_with_one_cpu_is_requeued_and_goes_on_from_its_checkpoint(cluster, client, lab):
    words = [*QUICK, "tracker=unruly", "tracker.hold=hold", "snr=20"]
    words.append(f"trials={200 * batch_size(*words)}")
    expected = afresh(*words)
    (lab / "hold-on").touch()

    def warn_the_job():
        (marker,) = wait_for(lambda: list(lab.glob("hold.*")))
        for _ in range(2):  # by then it has finished a batch
            marker.unlink()
            wait_for(marker.exists)
        os.kill(int(marker.suffix[1:]), signal.SIGUSR2)
        wait_for((cluster / "requeued").exists, 30)
        saved = Store().names("checkpoints")
        (lab / "hold-on").unlink()
        return saved

    with ThreadPoolExecutor() as threads:
        warned = threads.submit(warn_the_job)
        table = mimoexp.run([*words, SLURM, "hydra.launcher.max_num_timeout=1"])
    assert warned.result() and (cluster / "requeued").read_text() == "7\n"
    assert_same_numbers(table, expected)


def test_a_folder_that_slurm_would_read_as_a_pattern_is_refused(cluster, lab, monkeypatch):
    monkeypatch.chdir(lab.rename(lab.with_name("100%jobs")))
    with pytest.raises(ValueError, match=r"Set hydra\.launcher\.submitit_folder"):
        mimoexp.run([*QUICK, SLURM], track=False)
