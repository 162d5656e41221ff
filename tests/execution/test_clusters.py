import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from small_runs import (
    QUICK,
    SMALL,
    afresh,
    assert_same_numbers,
    batch_size,
    logged,
    notebook_class,
    read_table,
    wait_for,
)

import mimoexp
from mimoexp.cli import main
from mimoexp.execution import dask_inputs
from mimoexp.execution.dask import dask_pool
from mimoexp.execution.observer import Observer
from mimoexp.sweep.compute import compute
from mimoexp.sweep.launch import results
from mimoexp.sweep.plan import make_plan

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two worker processes, started before any lab exists, so that they cannot import from it."""
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as started:
        yield started


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(cluster, lab):
    words = [*SMALL, "tracker=unruly", f"tracker.hold='{lab / 'hold'}'", "snr=8,20"]
    words += [f"trials=auto,{6 * batch_size(*words)}", "auto.max_trials=3000"]
    expected = afresh(*words)
    (lab / "hold-on").touch()

    def kill_one():
        (marker, *_) = wait_for(lambda: list(lab.glob("hold.*")), 60)
        os.kill(int(marker.suffix[1:]), signal.SIGKILL)
        (lab / "hold-on").unlink()

    with ThreadPoolExecutor() as threads:
        killed = threads.submit(kill_one)
        table = mimoexp.run([*words, f"dask={cluster.scheduler_address}"], track=False)
        killed.result()
    assert_same_numbers(table, expected)


def test_dask_gives_the_same_numbers_to_runs_that_share_draws_though_one_fails(cluster, lab):
    words = [*SMALL, "tracker=rls,unruly", "snr=0,10", "auto.max_trials=4000"]
    with pytest.raises(RuntimeError, match="2 of 6 runs failed") as caught:
        mimoexp.run(
            [*words, "tracker.fault=none,raise", f"dask={cluster.scheduler_address}"], track=False
        )
    assert_same_numbers(caught.value.table, afresh(*words))


def taught(weights, home):
    """A tracker that reads its step from a file or a folder, and says if that lay in `home`."""
    home = str(home.resolve())

    class Taught(notebook_class()):
        def __init__(self, weights):
            self.weights = weights

        def start(self, problem, trials):
            super().start(problem, trials)
            path = Path(self.weights).resolve()
            self.step = sum(map(np.load, sorted(path.rglob("*.npy")) if path.is_dir() else [path]))
            self.at_home = np.full(trials, float(path.is_relative_to(home)))

        def report(self):
            return {"at_home": self.at_home}

    return Taught(weights)


@contextmanager
def without_the_lab(cluster):
    """The workers share this disk, so they are made to believe that they lack every input."""

    def hide():
        dask_inputs.real, dask_inputs._digests = dask_inputs._digests, lambda path: {}

    def show():
        dask_inputs._digests = dask_inputs.real

    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        client.run(hide)
        try:
            yield client
        finally:
            client.run(show)


@pytest.mark.parametrize(
    "weights", ["w.npy", "model", "../outside.npy", "{lab}/w.npy", "{lab}/model"]
)
def test_dask_workers_get_the_weights_that_they_lack(cluster, lab, weights):
    (lab / "model" / "layer").mkdir(parents=True)
    for name, step in {"w": 0.2, "model/a": 0.1, "model/layer/b": 0.2, "../outside": 0.4}.items():
        np.save(f"{name}.npy", step)
    tracker = taught(weights.format(lab=lab), lab.parent)
    expected = mimoexp.run([*SMALL, "trials=40", "n_jobs=1"], track=False, tracker=tracker)
    words = [*SMALL, "trials=40", f"dask={cluster.scheduler_address}"]
    shared_disk = mimoexp.run(words, track=False, tracker=tracker)
    with without_the_lab(cluster):
        own_disk = mimoexp.run(words, track=False, tracker=tracker)
    assert_same_numbers(shared_disk, expected)
    assert_same_numbers(own_disk, expected)
    assert (shared_disk["at_home"][0], own_disk["at_home"][0]) == (1, 0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_dask_workers_get_a_channel_file_that_they_lack(cluster, lab):
    np.save("trace.npy", np.random.default_rng(0).normal(size=(400, 2, 2)).cumsum(axis=0) + 1j)
    words = [*QUICK, "channel=file", "channel.path=trace.npy", "channel.axes=[time,rx,tx]"]
    expected = afresh(*words)
    with without_the_lab(cluster) as client:
        plan = make_plan([*words, f"dask={cluster.scheduler_address}"])
        with dask_pool(cluster.scheduler_address, plan.runs, Observer()) as pool:
            Path("trace.npy").unlink()
            (end,) = compute(plan.runs, pool, None, Observer())
        left = client.run(
            lambda dask_worker: list(Path(dask_worker.local_directory).rglob("*.npy"))
        )
    assert end.result.tally.samples["mse"].mean == expected["mse"][0]
    assert not any(left.values())


def test_dask_workers_with_other_code_are_refused(cluster, lab):
    plan = make_plan([*QUICK, f"dask={cluster.scheduler_address}"])
    plan.runs = [replace(p, provenance=p.provenance | {"source": "other"}) for p in plan.runs]
    (end,) = results(plan, None, Observer())
    assert "is not the code that this sweep was started with" in end.traceback


def test_submitit_jobs_give_the_same_numbers_and_a_lost_job_costs_one_run(client):
    words = [*QUICK, "tracker=unruly", "tracker.fault=die,tell", "output=table.csv", "n_jobs=2"]
    assert main([*words, "hydra/launcher=submitit_local", "hydra.launcher.timeout_min=3"]) == 1
    table = read_table("table.csv")
    assert_same_numbers(table, afresh(*QUICK, "tracker=mine"))
    assert table["has_mlflow"][0] == 0 and table["pid"][0] != os.getpid()
    assert sorted(run.info.status for run in logged(client)) == ["FAILED", "FINISHED"]


@pytest.mark.parametrize("place", ["dask", "submitit"])
def test_a_search_finds_the_same_snr_on_a_cluster(place, request):
    words = ["channel=awgn", "frames=1", "snr=auto", "search.target=0.05", "search.range=[2,6]"]
    expected = afresh(*words, "n_rx=1", "search.precision=0.5")
    if place == "dask":
        words += [f"dask={request.getfixturevalue('cluster').scheduler_address}"]
    else:
        words += ["hydra/launcher=submitit_local", "n_jobs=2"]
    table = mimoexp.run([*words, "n_rx=1", "search.precision=0.5"], track=False)
    assert table["trials"].nunique() > 1
    assert_same_numbers(table, expected)
