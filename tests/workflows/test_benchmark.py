"""The standard suite, from Python and from the command line."""

from pathlib import Path

import pandas as pd
import pytest

import mimoexp
from mimoexp.analysis.leaderboard import SUITE, scenarios_of
from mimoexp.cli import main
from mimoexp.config.presets import load_preset
from mimoexp.store.disk import Store
from mimoexp.store.identity import digest
from mimoexp.workflows.benchmark import Entry

SMALL = {"quick": True, "scenarios": ["flat, markov", "OFDM, fast"]}
BASELINES = load_preset(SUITE).content["baselines"]


class Blank(mimoexp.trackers.Tracker):
    """Learns nothing, and only on a flat channel."""

    def start(self, problem, trials):
        super().start(problem, trials)
        if problem.taps > 1:
            raise ZeroDivisionError("too many taps")

    def update(self, y, x):
        pass


def test_a_published_suite_never_changes():
    suite = load_preset("benchmark/v1")
    assert (
        digest(scenarios_of(suite), suite.content["baselines"])
        == "7ef5f677b977cc051418460f7d5e71c0"
    )


@pytest.mark.slow
def test_a_tracker_is_ranked_and_the_baselines_are_computed_once(client, capsys):
    with pytest.warns(UserWarning, match="too many taps"):
        results = mimoexp.benchmark(Blank(), "n_jobs=1", **SMALL)
    table = results.leaderboard().set_index("tracker")
    assert table.index[-1] == "Blank" and table.scenarios["Blank"] == 1
    assert table["rank"]["Blank"] == len(table)
    assert table.tuned["rls"] == "tracker.forgetting" and "Doppler" in table.told["kalman"]
    cells = results.leaderboard(by_scenario=True).query("tracker == 'Blank'")
    assert "cannot run: it failed with ZeroDivisionError" in cells.note.iloc[1]
    assert "cannot run" in repr(results) and results.table.scenario.nunique() == 2
    pd.testing.assert_frame_equal(mimoexp.load().leaderboard(), results.leaderboard())
    assert len(results.plot().axes[0].get_yticklabels()) == len(table)

    stored = set(Store().names("results"))
    flags = ["--quick", "--scenario=flat, markov", "--scenario=ofdm, fast", "--output=out"]
    assert main(["benchmark", "tracker=mine,ostbc_kalman,rls", "n_jobs=1", *flags]) == 0
    assert len(set(Store().names("results")) - stored) == 5
    assert "cannot run" in capsys.readouterr().out
    again = pd.read_csv("out/leaderboard.csv").set_index("tracker")
    assert again.scenarios[["mine", "ostbc_kalman", "rls (yours)"]].tolist() == [2, 1, 2]
    assert again.gap_db["rls"] == pytest.approx(table.gap_db["rls"])
    assert "| mine |" in Path("out/leaderboard.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tracker=lms snr=3", "the suite is fixed"),
        ("tracker.step=0.1", "needs a tracker"),
        ("tracker=lms tracker.stp=0.1", "tracker.step"),
        ("tracker=lms,turbo_kalman", "turbo_kalman"),
    ],
)
def test_bad_settings_are_refused_before_any_work(words, cause, lab):
    with pytest.raises(ValueError, match=cause):
        mimoexp.benchmark(overrides=words, **SMALL)
    assert not Path("mlruns").exists()


@pytest.mark.slow
def test_the_suite_has_every_link_and_runs_every_baseline():
    entry = Entry(None, (), True, ())
    assert {run.variant for run in entry.plan.runs} == set(BASELINES)
    assert {run.config["link"]["_name_"] for run in entry.plan.runs} == {"auto", "nr", "sounding"}


@pytest.mark.slow
@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_is_told_what_the_table_says(name):
    words = [f"tracker={name}", "frames=3", "warmup=1", "trials=2", "n_jobs=1"]
    words += {"turbo_kalman": ["link.prbs=4", "fec=ldpc"]}.get(name, [])
    words += ["link.prbs=4", "frames=20"] * (name in ("wiener", "ar", "pad", "adaptive_predictor"))
    true, *misled = (
        mimoexp.run([*words, *belief], track=False).mse[0]
        for belief in ([], ["assume.doppler=0.05"], ["assume.snr=-3"])
    )
    told = BASELINES[name]["told"]
    assert [abs(each / true - 1) > 1e-6 for each in misled] == ["Doppler" in told, "noise" in told]
