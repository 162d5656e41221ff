"""Whatever ranks methods must not be misled by a mean that is missing or leaves out trials."""

import numpy as np
import pytest
from made_runs import made_run

from mimoexp import Results
from mimoexp.analysis.claims import Claim, judge
from mimoexp.workflows.questions import summary

DRAWS = np.random.default_rng(0).gamma(30, 1 / 30, 200)


def tracked(name, level, *, slips=0, diverged=0, **parameters):
    """A decision-directed tracker. Its first trials slip, to an MSE of 1, or diverge."""
    slipped, lost = np.arange(200) < slips, np.arange(200) < diverged
    mse = np.where(lost, np.nan, np.where(slipped, 1.0, level * DRAWS))
    values = {"ber": DRAWS / 100, "mse": mse, "mse_locked": np.where(slipped, np.nan, mse)}
    values |= {"slips": slipped, "diverged": lost}
    return made_run(values, tracker=name, tracker__decisions="hard", **parameters)


def bold(table):
    return [row.partition(" &")[0] for row in table.splitlines() if "textbf" in row]


def note(figure):
    return figure.legends[0].get_title().get_text()


@pytest.mark.parametrize("metric", ["mse", "mse_locked"])
@pytest.mark.parametrize("diverged", [1, 150, 200])
@pytest.mark.slow
def test_a_tracker_that_diverged_wins_nothing(metric, diverged):
    runs = [tracked("fragile", 0.001, diverged=diverged), tracked("sound", 0.1)]
    results = Results(runs)
    row = results.winner(metric).iloc[0]
    assert row["winner"] == "sound" and row["note"].startswith("fragile diverged")
    assert bold(results.to_latex(metric)) == ["sound"]
    shown = [results.to_latex(metric), repr(results), results._repr_html_(), *summary(runs)[1:3]]
    shown += [note(results.plot(y=metric)), note(results.plot_winner(metric))]
    assert sum("fragile diverged" in each for each in shown) == 6
    assert results.compare("sound", metric)["finding"].tolist() == ["diverged"]
    assert results.compare("fragile", metric)["finding"].tolist() == ["the baseline diverged"]
    claim = Claim("Better.", metric, {"tracker": "fragile"}, {"tracker": "sound"}, below=0)
    assert judge(claim, runs).outcome == "undecided"
    assert results.winner("ber")["note"].tolist() == [""]  # its decisions all count


def test_nobody_wins_if_all_diverged():
    results = Results([tracked("a", 0.001, diverged=5), tracked("b", 0.1, diverged=5)])
    assert results.winner("mse")["winner"].tolist() == [""] and not bold(results.to_latex("mse"))


def test_a_change_that_diverges_is_no_improvement():
    counts = {"base": 0, "a": 100, "b": 0, "a + b": 0}
    runs = [tracked("rls", 0.01 if n else 0.1, diverged=n, variant=k) for k, n in counts.items()]
    results = Results(runs)
    assert results.effects()["finding"].tolist() == ["diverged", *["identical"] * 2, "diverged"]
    table = results.to_latex("mse")
    assert not bold(table) and r"\rlap{$^*$}" not in table and "diverged" in note(results.plot())


def test_trials_that_diverged_give_no_required_snr():
    runs = [tracked("fragile", level, diverged=99, snr=s) for s, level in [(0, 0.1), (5, 0.001)]]
    runs += [tracked("sound", level, snr=snr) for snr, level in [(0, 0.5), (5, 0.005)]]
    table = Results(runs).required_snr(0.01, "mse")
    assert table["snr"].isna().tolist() == [True, False] and "diverged" in table["note"][0]
    assert bold(Results(runs).to_latex("mse", target=0.01)) == ["sound"]


def test_a_method_without_the_metric_is_named():
    results = Results([tracked("a", 0.1), tracked("b", 0.2), made_run({"mse": DRAWS}, tracker="c")])
    said = "No MSE in lock was measured for c."
    assert results.winner("mse_locked")["note"].tolist() == [said]
    table = results.to_latex("mse_locked")
    assert said in table and "c & --" in table and note(results.plot(y="mse_locked")) == said


def test_a_win_in_lock_says_how_many_trials_it_leaves_out():
    results = Results([tracked("a", 0.01, slips=160), tracked("b", 0.1)])
    assert "a slipped in up to 80%" in results.winner("mse_locked")["note"][0]
    assert r"\dagger" in results.to_latex("mse_locked")
    results = Results([tracked("a", 0.01, slips=200), tracked("b", 0.1)])
    assert results.winner("mse_locked")["winner"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("slips", "rival", "marked"),
    [(0, 0.0101, False), (1, 0.5, False), (1, 0.012, True), (9, 0.5, True), (60, 0.2, False)],
)
def test_slips_mark_an_mse_only_if_a_few_double_it_or_decide_its_rank(slips, rival, marked):
    results = Results([tracked("a", 0.01, slips=slips), tracked("b", rival)])
    table = results.to_latex("mse")
    assert table.count(r"\rlap{$^\dagger$}") == repr(results).count("]?") == marked
    assert table.count(" & ") == 3 and table.count("slipped") == (slips > 1)
    assert not results.plot(y="mse").legends
    assert "dagger" not in results.to_latex(
        "mse", note=""
    ) and "scriptsize" not in results.to_latex("mse", note="")


@pytest.mark.parametrize("metric", ["goodput", "throughput_user0", "sgcs", "spectral_efficiency"])
def test_findings_are_mirrored_where_more_is_better(metric):
    wobble = np.tile([-0.05, 0.05], 100)
    for shift, winner in [(0.004, "tie"), (0.02, "b")]:
        values = {"a": DRAWS, "b": DRAWS + wobble + shift}
        runs = [made_run({metric: each}, tracker=name) for name, each in values.items()]
        assert Results(runs).winner(metric)["winner"].tolist() == [winner]
    rising = {"good": (0.1, 0.3), "never": (0.05, 0.1), "always": (0.3, 0.4)}
    runs = [
        made_run({metric: level * DRAWS}, tracker=name, snr=snr)
        for name, levels in rising.items()
        for snr, level in zip((0, 10), levels, strict=True)
    ]
    assert bold(Results(runs[:4]).to_latex(metric, target=0.2)) == ["good"]
    assert bold(Results(runs).to_latex(metric, target=0.2)) == []
