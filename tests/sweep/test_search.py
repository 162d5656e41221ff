"""`snr=auto`, on real runs."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.special import erfcinv, ndtri
from small_runs import Listener, afresh

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.cli import main
from mimoexp.execution import worker
from mimoexp.store.disk import Store
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls, Tracker, Trainable

pytestmark = [pytest.mark.usefixtures("lab"), pytest.mark.filterwarnings("ignore:.*lost lock")]
SINGLE = "code=multiplex code.n_tx=1 n_rx=1 modulation=bpsk frames=1 n_jobs=1 figures=false"
AWGN = f"{SINGLE} channel=awgn tracker=perfect"
FADING = "channel=ar1 frames=1 training.data=8 n_jobs=1 figures=false snr=auto search.target=0.03"


def study(words, track=False, **parts):
    return mimoexp.study(words, track, **parts)


def assert_near(table, column, truth):
    """Within 3.3 standard errors."""
    se = (table[f"{column}_high"] - table[f"{column}_low"]) / 3.92
    assert (abs(table[column] - truth) < 3.3 * se).all()


def awgn_snr(ber):
    return 20 * math.log10(erfcinv(2 * ber))


def rayleigh_snr(ber):
    return -10 * math.log10((1 - 2 * ber) ** -2 - 1)


@dataclass
class Shaped(Tracker):
    """Reports a curve of a known shape, with little noise."""

    shape: str = "rising"
    snr: float = 0.0

    def update(self, y, x):
        self.noise = y[0, 0].real

    def report(self):
        shapes = {
            "rising": 1 / (1 + math.exp(3 - self.snr)),
            "floor": 0.9 + math.exp(-self.snr / 3),
            "dip": 0.8 + abs(self.snr - 13) / 50 + (self.snr < 0),
            "narrow dip": 0.5 + min(abs(self.snr - 12) / 10, 0.6) + (self.snr < 0),
        }
        return {"level": shapes[self.shape] * (1 + 0.02 * np.tanh(self.noise))}


def shaped(shape, target=0.7):
    words = f"{SINGLE} channel=iid snr=auto search.metric=level search.target={target}"
    return study(f"{words} tracker.shape='\"{shape}\"' tracker.snr=${{snr}}", tracker=Shaped)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "truth"),
    [
        (AWGN, awgn_snr(1e-3)),
        (f"{SINGLE} channel=iid tracker=perfect search.target=0.03", rayleigh_snr(0.03)),
    ],
)
def test_the_interval_covers_the_closed_form_in_spite_of_the_stopping(words, truth):
    seeds = 40
    found = study(f"{words} snr=auto seed=range({seeds})").required_snr()
    assert len(found) == seeds and (found["snr_high"] - found["snr_low"] <= 0.4).all()
    covered = ((found["snr_low"] <= truth) & (truth <= found["snr_high"])).sum()
    assert covered >= 34  # at 95%, fewer have a chance of 0.3%
    error = found["snr"] - truth
    assert abs(error.mean()) < 0.025 + ndtri(0.9995) * error.sem()  # interpolation adds a little


@pytest.mark.slow
def test_points_are_ordinary_runs_on_a_lattice_and_the_trials_go_near_the_crossing():
    results = study(f"{AWGN} snr=auto search.precision=0.1")
    table, (found,) = results.table, results.required_snr().itertuples()
    assert_near(results.required_snr(), "snr", awgn_snr(1e-3))
    assert found.snr_high - found.snr_low <= 0.2 and not found.note
    assert (table["snr"] * 64 % 1 == 0).all()
    assert table["trials"][abs(table["snr"] - found.snr) <= 1].sum() > 0.9 * table["trials"].sum()
    for row in table.itertuples():
        assert afresh(*AWGN.split(), f"snr={row.snr}", f"trials={row.trials}")["ber"][0] == row.ber


def test_ebno_is_searched_on_its_own_lattice():
    results = study(f"{AWGN} modulation=bpsk,qpsk ebno=auto".replace("modulation=bpsk ", ""))
    found = results.required_snr()
    assert (results.table["ebno"] * 64 % 1 == 0).all()
    assert_near(found, "ebno", awgn_snr(1e-3))
    assert (found["snr"] - found["ebno"]).tolist() == pytest.approx([0, 10 * math.log10(2)])


@pytest.mark.slow
def test_a_metric_may_rise():
    (found,) = shaped("rising").required_snr().itertuples()
    assert found.snr == pytest.approx(3 + math.log(0.7 / 0.3), abs=0.1) and not found.note


@pytest.mark.parametrize(
    ("shape", "note"),
    [("floor", "error floor near 0.9"), ("dip", "not monotone: it comes closest at 1[24] dB")],
)
@pytest.mark.slow
def test_a_curve_that_never_gets_there_ends_quickly_with_the_reason(shape, note):
    with pytest.warns(UserWarning, match=note):
        results = shaped(shape)
    found = results.required_snr()
    assert found["snr"].isna().all() and found["note"].str.contains(note).all()
    assert results.table["trials"].sum() < 300


@pytest.mark.slow
def test_a_curve_that_turns_back_gives_its_first_crossing_and_says_so():
    with pytest.warns(UserWarning, match="not monotone: it misses again"):
        found = shaped("narrow dip").required_snr()
    assert found["snr"][0] == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("search.range=[-10,3]", "still above the target at 3 dB"),
        ("search.range=[5,9] search.target=0.2", "already past the target at 5 dB"),
        ("auto.max_trials=60", "60 trials do not give search.precision"),
        ("trials=30", "30 trials do not give search.precision"),
    ],
)
@pytest.mark.slow
def test_limits_end_a_search_with_the_reason(words, note):
    with pytest.warns(UserWarning, match=note):
        results = study(f"{AWGN} snr=auto {words}")
    assert note in results.required_snr()["note"][0] and results.table["trials"].max() <= 96


@pytest.mark.slow
def test_each_curve_of_a_sweep_is_the_search_made_alone():
    words = f"{FADING} tracker=rls,kalman channel.doppler=0.002,0.006"
    results = study(words)
    found = results.required_snr()
    alone = study(f"{FADING} tracker=kalman channel.doppler=0.006").required_snr()
    assert len(found) == 4 and found["snr"][3] == alone["snr"][0]
    gains = results.gain("rls")
    assert gains["gain_db"].tolist() == pytest.approx(found["snr"][:2].values - found["snr"][2:])
    (axes,) = results.plot().axes
    assert "required" in axes.get_ylabel() and "Doppler" in axes.get_xlabel()
    assert f"{found['snr'][3]:.1f}"[:2] in results.to_latex() and "required" in repr(results)


@pytest.mark.slow
def test_the_winner_is_the_method_that_needs_the_least_snr(tmp_path):
    words = f"{FADING} search.precision=1 tracker=rls,perfect n_rx=1,2"
    results = study(words)
    needed, gains = results.required_snr().query("tracker == 'perfect'"), results.gain("rls")
    winners = results.winner()
    assert (gains["gain_db_low"] > 0).all() and list(winners["winner"]) == ["perfect"] * 2
    assert list(winners["n_rx"]) == [1, 2] and list(winners["best"]) == list(needed["snr"])
    saved = pd.read_csv(results.save(tmp_path, winner=True) / "winners.csv")
    assert list(saved["metric"]) == ["required_snr"] * 2
    assert "snr" in results.winner("ber")


def test_a_method_that_is_past_the_target_everywhere_has_not_lost():
    with pytest.warns(UserWarning, match="already past"):
        results = study(
            f"{FADING} tracker=hold,perfect search.metric=mse search.target=0.3 search.precision=2"
        )
    row = results.winner().iloc[0]
    assert row["winner"] == "" and "perfect: mse is already past" in row["note"]


@dataclass
class Lucky(Rls, Trainable):
    def fit(self, data, log):
        return {"unused": np.zeros(1)}


@pytest.mark.slow
def test_repeats_of_a_fit_keep_the_error_of_the_trials_that_they_share(tmp_path):
    words = f"{FADING} search.precision=1 tracker=rls train.snr=9 train.trials=2 train.repeats=2"
    results = study(words, tracker=Lucky)
    plain, learned = results.required_snr()[["snr", "snr_low", "snr_high"]].to_numpy()
    assert learned == pytest.approx(plain) and plain[2] - plain[1] > 0.5
    row = results.compare("rls").iloc[0]
    assert row["metric"] == "required_snr" and row["difference_high"] == pytest.approx(0, abs=1e-9)
    assert list(results.winner()["winner"]) == ["tie"]
    assert (results.save(tmp_path) / "required_snr.tex").exists()


def test_the_target_may_be_swept():
    found = study(f"{AWGN} snr=auto search.target=0.1,0.01").required_snr()
    truth = [awgn_snr(0.1), awgn_snr(0.01)]
    assert found["target"].tolist() == [0.1, 0.01]
    assert_near(found, "snr", truth)


@pytest.mark.slow
def test_each_point_is_tuned_as_it_would_be_alone():
    tuned = "tracker=rls tracker.forgetting=interval(0.5,1) tune.evaluations=4 tune.trials=40"
    with warnings.catch_warnings(action="ignore"):
        results = study(f"{FADING} {tuned} search.precision=0.5")
        row = results.table.sort_values("trials").iloc[-1]
        alone = study(f"{FADING} {tuned} snr={row['snr']} trials={row['trials']}").table.iloc[0]
    assert (row["tracker.forgetting"], row["ber"]) == (alone["tracker.forgetting"], alone["ber"])
    assert results.required_snr()["snr"].notna().tolist() == [True]


def test_an_ablation_gives_the_gain_of_each_change():
    results = mimoexp.ablate(f"{AWGN} snr=auto", {"two antennas": "n_rx=2"}, track=False)
    assert_near(results.gain(), "gain_db", [10 * math.log10(2)])


@pytest.fixture
def simulated(monkeypatch):
    """The trials that are computed. The command is killed once they exceed `simulated.most`."""

    class Count:
        trials, most = 0, math.inf

    def counted(link, portion, first, *others):
        Count.trials += min(portion.trials.step, portion.trials.stop - first)
        if Count.trials > Count.most:
            raise KeyboardInterrupt
        return take_turn(link, portion, first, *others)

    take_turn = worker._take_turn
    monkeypatch.setattr(worker, "_take_turn", counted)
    return Count


def points(words, store):
    runs = choose(make_plan(words), store, Listener()).runs
    return [(run.key, run.earlier.estimates["ber"]) for run in runs]


@pytest.mark.slow
def test_a_killed_search_resumes_and_a_tighter_one_extends_it(simulated):
    words, store = f"{AWGN} snr=auto search.precision=0.06", Store()
    whole = points(words, None)
    once, simulated.trials = simulated.trials, 0
    simulated.most = once // 2
    with pytest.raises(KeyboardInterrupt):
        points(words, store)
    simulated.trials, simulated.most = 0, math.inf
    assert points(words, store) == whole and 0 < simulated.trials < once

    tighter, simulated.trials = words.replace("0.06", "0.05"), 0
    whole = points(tighter, None)
    once, simulated.trials = simulated.trials, 0
    assert points(tighter, store) == whole and 0 < simulated.trials < 0.6 * once


@pytest.mark.slow
def test_workers_do_not_change_the_answer():
    words = f"{FADING} tracker=rls,kalman"
    assert points(words.replace("n_jobs=1", "n_jobs=2"), None) == points(words, None)


@pytest.mark.slow
def test_the_terminal_gives_the_answer_and_load_gives_it_again(client, capsys):
    words = f"{FADING} tracker=rls,hold channel.doppler=0.05 training.data=100".split()
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert "SNR required for BER 0.03" in printed and "error floor" in printed
    with warnings.catch_warnings(action="ignore"):
        expected = study(words).required_snr()
    for loaded in (mimoexp.load(), mimoexp.load(experiment="mimoexp")):
        found = loaded.required_snr().sort_values("curve", ascending=False, ignore_index=True)
        pd.testing.assert_frame_equal(found, expected, check_frame_type=False)
    assert main(["rerun", mimoexp.load().table["run_id"][0]]) == 0
    assert "identical" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("search.target=10", "at most 1"),
        ("search.metric=throughput search.target=70", "at most 1"),
        ("search.target=0", "search.target=0: must be"),
        ("search.metric=mse", "Set search.target"),
        ("search.metric=goodpt search.target=1", "Did you mean goodput"),
        ("search.metric=bler", "measure only"),
        ("search.range=[9,3]", "the lower one first"),
        ("search.range=[0,9999]", "search.range"),
        ("search.precision=0", "search.precision"),
        ("search.precision=interval(0.1,1)", "cannot be tuned"),
        ("ebno=3", "Give one of the two"),
    ],
)
def test_bad_input_is_named(words, message):
    with pytest.raises(ConfigError, match=message):
        study(f"{AWGN} snr=auto {words}")


def test_a_grid_needs_a_target_and_a_trace_needs_an_snr():
    with pytest.raises(ConfigError, match="Give a target"):
        study(f"{AWGN} snr=0,5 trials=8").required_snr()
    with pytest.raises(ConfigError, match="give a number"):
        mimoexp.trace(f"{AWGN} snr=auto")


@pytest.mark.parametrize(
    ("words", "idle"),
    [
        ("search.target=0.1", True),
        ("snr=auto auto.precision=0.2", True),
        ("snr=auto auto.floor=0.2", True),
        ("snr=auto auto.max_trials=99", False),
        ("trials=8 auto.errors=9", True),
        ("trials=8 auto.floor=0.1", False),
    ],
)
def test_a_key_with_nothing_to_steer_is_pointed_out(words, idle):
    assert any("has no effect" in each for each in make_plan(words).warnings) == idle
