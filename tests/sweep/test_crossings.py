"""Searches, stages and reruns, where they meet each other and the links."""

from dataclasses import dataclass
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from small_runs import SMALL

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.execution.observer import Observer
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls, Trainable
from mimoexp.workflows.rerun import replan

pytestmark = [pytest.mark.usefixtures("lab"), pytest.mark.filterwarnings("ignore::UserWarning")]
SOUNDING = ["link=sounding", "link.prbs=1", "channel.panel=[1,2,2]", "frames=4", "trials=2"]
ADAPTIVE = "link=nr link.prbs=1 code.n_tx=1 fec=ldpc fec.mcs=adaptive link.processes=1 frames=4"


@dataclass
class Counting(Rls, Trainable):
    def fit(self, data, log):
        return {"antennas": np.array(float(data.sizes["rx"]))}


def progress_of(*words, **parts):
    heard = []

    class Listening(Observer):
        def progress(self, finished, runs, share):
            heard.append((runs, share))

    choose(make_plan([*SMALL, "trials=8", "n_jobs=1", *words], parts), None, Listening())
    return heard


def test_progress_moves_within_the_first_round_of_tuning(monkeypatch):
    monkeypatch.setattr("mimoexp.sweep.compute.time", SimpleNamespace(monotonic=count().__next__))
    heard = progress_of("tracker=rls", "tracker.forgetting=interval(0.5,1)", "tune.evaluations=3")
    shares = [share for _, share in heard]
    assert shares == sorted(shares) and shares[-1] == 1
    assert any(0 < share < 1 for share in shares)


def test_progress_counts_each_fit():
    heard = progress_of("train.trials=2", "train.repeats=3", tracker=Counting)
    assert {runs for runs, _ in heard} == {3}


@pytest.mark.slow
def test_the_antennas_follow_another_panel_in_training_and_in_a_rerun():
    words = [*SOUNDING, "n_jobs=1"]
    training = ["train.trials=2", "train.channel.panel=[1,1,2]"]
    assert mimoexp.study([*words, *training], False, tracker=Counting).weights()["antennas"] == 2
    (run,) = mimoexp.study([*words, "tracker=hold"], False)._each
    assert replan(run, ["channel.panel=[1,1,2]"]).runs[0].config["n_rx"] == 2


@pytest.mark.slow
def test_link_adaptation_is_judged_by_its_goodput():
    results = mimoexp.study(f"{ADAPTIVE} tracker=ls,perfect trials=4 n_jobs=1", False)
    assert list(results.winner()["metric"]) == ["goodput"]
    with pytest.raises(ConfigError, match="goodput"):
        mimoexp.study(f"{ADAPTIVE} snr=auto", False)
