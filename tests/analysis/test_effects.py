"""An ablation's statistics, against the same numbers worked out from single trials."""

import numpy as np
import pytest
from made_runs import made_run
from scipy import stats

from mimoexp import Results

TRIALS = 1000


def factorial(seed=0, together=1.0):
    """a doubles the MSE, b halves it, and both also multiply it by `together`."""
    random = np.random.default_rng(seed)
    shared = random.exponential(size=TRIALS)
    factors = {"base": 1, "a": 2, "b": 0.5, "a + b": together}
    values = {k: f * shared * random.uniform(0.5, 1.5, TRIALS) for k, f in factors.items()}
    runs = [made_run({"ber": v / 100, "mse": v}, variant=k) for k, v in values.items()]
    return Results(runs), values


def test_effects_and_interaction_are_paired_t_intervals():
    results, v = factorial(together=2)
    table = results.effects()
    assert table["kind"].tolist() == ["change"] * 3 + ["interaction"]
    per_trial = [v[k] - v["base"] for k in ("a", "b", "a + b")]
    per_trial.append(v["a + b"] - v["a"] - v["b"] + v["base"])
    for row, each in zip(table.itertuples(), per_trial, strict=True):
        assert row.difference == pytest.approx(each.mean())
        half_width = row.difference_high - row.difference
        assert half_width == pytest.approx(1.96 * stats.sem(each), rel=0.03)
    ratio = v["a + b"].mean() * v["base"].mean() / (v["a"].mean() * v["b"].mean())
    assert table["ratio_db"][3] == pytest.approx(10 * np.log10(ratio))
    assert results.compare()["difference"].tolist() == table["difference"][:3].tolist()


@pytest.mark.slow
def test_changes_that_only_multiply_are_seldom_found_to_interact():
    repeats = 100
    found = [factorial(seed)[0].effects()["finding"][3] for seed in range(repeats)]
    assert repeats - found.count("undecided") <= stats.binom.ppf(0.999, repeats, 0.05)
    assert factorial(together=1.2)[0].effects()["finding"][3] == "higher"


def test_an_interaction_of_rare_errors_is_not_judged():
    counts = {"base": 2, "a": 3, "b": 2, "a + b": 1}
    runs = [made_run({"ber": 0.1 * (np.arange(500) < n)}, variant=k) for k, n in counts.items()]
    assert Results(runs).effects("ber")["finding"][3] == "too few trials"


def test_the_forest_plot_and_the_table_show_each_effect():
    results, _ = factorial()
    (axes,) = results.plot(y="mse").axes
    assert axes.get_yticklabels()[3].get_text().startswith("Interaction: a")
    points = [line for line in axes.lines if line.get_marker() == "o"]
    assert [each.get_xdata()[0] for each in points] == results.effects()["ratio_db"].tolist()
    assert [each.get_markerfacecolor() == "white" for each in points] == [False, False, True, True]
    rows = results.to_latex("mse").splitlines()
    assert [r"\textbf" in row for row in rows if row[0] in "Bab"] == [False, False, True, False]
