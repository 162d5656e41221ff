"""The rules of the leaderboard, on runs whose errors are chosen."""

import numpy as np
import pytest
from made_runs import made_run
from scipy import stats

from mimoexp.analysis.leaderboard import Board

FADES = np.random.default_rng(0).exponential(size=500)
BASELINES = {"rls": {"told": "nothing"}, "kalman": {"told": "Doppler"}}


def board(**losses):
    """Each tracker's loss in dB per scenario, as a number or per trial. None is no run."""
    runs = {
        name: {
            f"s{at}": made_run(
                {"mse": FADES * 10 ** (loss / 10), "diverged": np.isnan(FADES + loss)}
            )
            for at, loss in enumerate(each)
            if loss is not None
        }
        for name, each in losses.items()
    }
    return Board(["s0", "s1"], runs, BASELINES, {("mine", "s1"): "it needs a slot"})


def ranking(**losses):
    return board(**losses).ranking().set_index("tracker")


def test_the_gap_is_to_each_scenarios_best_baseline():
    table = ranking(rls=[0, 4], kalman=[2, 0], mine=[-1, 0])
    assert table["rank"].to_dict() == {"mine": 1, "kalman": 2, "rls": 3}
    assert table.gap_db.tolist() == pytest.approx([-0.5, 1, 2])
    assert table.told.tolist() == ["not known", "Doppler", "nothing"]
    assert table.us_per_step["mine"] == pytest.approx(1e6 / (500 * 10))


def test_a_difference_within_the_noise_widens_the_rank():
    noise = np.random.default_rng(1).normal(size=500) * 0.1
    paired = stats.ttest_rel(FADES * 10 ** (noise / 10), FADES).confidence_interval()
    table = ranking(rls=[0, None], kalman=[3, None], mine=[noise, None])
    ends = table.loc["mine", ["gap_db_low", "gap_db_high"]].tolist()
    assert ends == pytest.approx(10 * np.log10(1 + np.array(paired) / FADES.mean()), abs=5e-4)
    assert (table.rank_low.tolist(), table.rank_high.tolist()) == ([1, 1, 3], [2, 2, 3])


def test_a_scenario_that_is_left_out_is_shown_and_wins_nothing():
    found = board(rls=[0, 9], kalman=[2, 0], mine=[1, None])
    table = found.ranking().set_index("tracker")
    assert table["rank"]["mine"] == 2  # behind rls where both ran, though its mean gap is less
    assert table.note["mine"] == "cannot run: s1"
    assert found.by_scenario().note.tolist() == [""] * 5 + ["cannot run: it needs a slot"]


def test_trackers_that_share_no_scenario_are_ranked_by_their_gaps():
    table = ranking(rls=[0, 1], kalman=[None, 0], mine=[5, None])
    assert table["rank"].to_dict() == {"kalman": 1, "rls": 2, "mine": 3}


def test_a_tracker_that_diverges_loses():
    lost = np.where(np.arange(500) < 5, np.nan, -10)
    table = ranking(rls=[0, 0], kalman=[1, 1], mine=[-10, lost])
    assert table["rank"]["mine"] == 3 and table.note["mine"] == "diverged in: s1"
