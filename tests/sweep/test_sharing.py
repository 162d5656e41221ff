"""Runs that meet the same draws are computed together, and none can tell."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from small_runs import SMALL, Listener, afresh, assert_same_numbers, batch_size

import mimoexp
from mimoexp.channels import Ar1
from mimoexp.execution import worker
from mimoexp.execution.observer import Observer
from mimoexp.execution.pool import local_pool
from mimoexp.store.disk import Store
from mimoexp.sweep.compute import compute
from mimoexp.sweep.launch import results
from mimoexp.sweep.plan import make_plan
from mimoexp.sweep.progress import RunProgress
from mimoexp.sweep.strategy import StagedRun
from mimoexp.sweep.tasks import cut
from mimoexp.trackers import Tracker
from mimoexp.workflows.rerun import is_identical

pytestmark = pytest.mark.usefixtures("lab")
DRAWN = []


class Counted(Ar1):
    def realise(self, *arguments):
        DRAWN.append(1)
        return super().realise(*arguments)


@dataclass
class Vandal(Tracker):
    """Overwrites all that it is given."""

    decisions: str = "genie"

    def update(self, y, x):
        y[...], x[...] = 0, 0


def ends(runs, store=None):
    return {end.key: end.result for end in compute(runs, local_pool(1), store, Observer())}


def assert_as_if_alone(runs, together):
    for run in runs:
        assert is_identical(together[run.key], ends([run])[run.key]), run.config


@pytest.mark.parametrize(
    "words",
    [
        "channel=jakes frames=1 training.data=4 tracker=rls,kalman snr=0,10 trials=8,1003,2000",
        "channel=ar1 frames=1 training.data=4 snr=0,6,12 auto.precision=0.05 auto.max_trials=5000",
        "frames=1 trials=8 code=alamouti,multiplex code.n_tx=2,4 modulation=bpsk,16qam",
        "frames=1 trials=8 training.pilots=2,4 training.data=4,6 power=total,symbol",
        "frames=1,2 trials=8 seed=0,1 n_rx=1,2 channel.doppler=0.01,0.02",
        "channel=vehA frames=1 trials=8 tracker=perfect,hold modulation=qpsk,16qam snr=0,10",
        "link=nr link.prbs=1 frames=1 trials=8 tracker=ls,perfect code.n_tx=1,2 snr=0,10",
    ],
)
@pytest.mark.slow
def test_each_run_has_the_numbers_that_it_has_alone(words):
    runs = make_plan(words).runs
    assert len(runs) > 2
    assert_as_if_alone(runs, ends(runs))


@pytest.mark.slow
def test_no_built_in_receiver_changes_what_the_next_one_gets():
    words = "channel=ar1 training=periodic frames=1 trials=8 code=alamouti,multiplex"
    runs = make_plan(f"{words} tracker=glob(*) detector=glob(*)").runs
    runs = [run for run in runs if not isinstance(run, StagedRun)]  # these have no weights yet
    assert len({run.config["tracker"]["_name_"] for run in runs}) > 8
    assert_as_if_alone(runs, ends(runs))


@pytest.mark.parametrize(
    "link", ["channel=ar1", "channel=ar1 n_rx=64", "channel=vehA", "link=nr link.prbs=1"]
)
@pytest.mark.slow
def test_a_tracker_that_overwrites_its_arguments_harms_no_other_run(link):
    runs = make_plan(f"{link} frames=1 trials=40 snr=0,5", {"tracker": [Vandal, "perfect"]}).runs
    assert len(runs) == 4
    assert_as_if_alone(runs, ends(runs))


def test_each_batch_is_drawn_once_and_each_run_is_charged_for_it(monkeypatch):
    words = ["frames=1", "training.data=4", "tracker=rls,hold", "snr=0,5,10", "n_jobs=1"]
    mimoexp.run([*words, "trials=8"], False, channel=Counted)  # so that nothing is compiled below
    # A clock that only the draws move.
    monkeypatch.setattr(worker._Clock, "_read", staticmethod(lambda: (len(DRAWN), 0.0)))
    DRAWN.clear()
    table = mimoexp.run([*words, f"trials={3 * batch_size(*words)}"], False, channel=Counted)
    assert len(DRAWN) == 3 and table["seconds"].tolist() == [3] * 6


def test_runs_resume_from_results_and_checkpoints_of_their_own():
    words = [*SMALL, "tracker=rls", "n_jobs=1"]
    size, store, listener = batch_size(*words), Store(), Listener()
    for snr, batches in (0, 4), (5, 1), (10, 3):
        ends(make_plan([*words, f"snr={snr}", f"trials={batches * size}"]).runs, store)
    plan = make_plan([*words, "snr=0,5,10,15", f"trials={4 * size}"])
    together = {end.key: end.result for end in results(plan, store, listener)}
    assert "Reused 1 of 4 runs" in listener.heard
    assert f"Reused {4 * size} trials from checkpoints of 2 runs" in listener.heard
    assert_as_if_alone(plan.runs, together)


def test_a_run_that_fails_leaves_the_draws_to_the_others():
    words = [*SMALL, "tracker=unruly", "snr=0,10", "trials=2000"]
    with pytest.raises(RuntimeError, match="2 of 4 runs failed") as caught:
        afresh(*words, "tracker.fault=raise,none")
    assert_same_numbers(caught.value.table, afresh(*words))


def test_a_task_that_runs_out_of_time_is_planned_anew(monkeypatch):
    runs = make_plan([*SMALL, "tracker=rls", "snr=0,5,10", "trials=3000"]).runs
    with monkeypatch.context() as patch:
        patch.setattr(worker, "_PATIENCE_SECONDS", 0.0)
        together = ends(runs)
    assert_as_if_alone(runs, together)


@pytest.mark.parametrize(("workers", "batches"), [(2, 1), (2, 3), (2, 7), (4, 5), (8, 3)])
@pytest.mark.slow
def test_workers_end_together(workers, batches):
    size = batch_size(*SMALL)
    runs = make_plan([*SMALL, "tracker=rls,hold", "snr=range(12)", f"trials={batches * size}"]).runs
    speeds = {run.key: 0.4 if run.config["tracker"]["_name_"] == "rls" else 0.1 for run in runs}
    waiting = [RunProgress(run, batch_seconds=speeds[run.key]) for run in runs]
    busy, done = np.zeros(workers), Counter()
    for task in cut(waiting, workers):
        busy[busy.argmin()] += sum(speeds[each.key] * len(each.trials) for each in task)
        done.update((each.key, first) for each in task for first in each.trials)
    assert done == Counter((key, n * size) for key in speeds for n in range(batches))
    assert np.ptp(busy) <= 0.5 + 1e-9


def test_runs_of_unknown_speed_give_each_worker_several_tasks():
    waiting = [RunProgress(run) for run in make_plan([*SMALL, "snr=range(12)", "trials=8"]).runs]
    assert [len(list(cut(waiting, workers))) for workers in (1, 2, 64)] == [1, 6, 12]
