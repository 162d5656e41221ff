"""Keys that are drawn at random, and the means over those scenarios."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import mlflow
import numpy as np
import pytest
from scipy import stats

import mimoexp
from benchmarks.pooling import Case, coverage
from mimoexp._errors import ConfigError
from mimoexp.analysis.grouping import split_curves
from mimoexp.results import Result, Run, Sample, Tally, parameters
from mimoexp.sweep.plan import make_plan
from mimoexp.workflows.rerun import replan

pytestmark = pytest.mark.usefixtures("lab")

DOPPLER = "channel.doppler=tag(random,log,interval(0.001,0.016))"
SMALL = "frames=1 trials=24 n_jobs=1 figures=false snr=20"
TWO = f"{SMALL} tracker=rls,lms tracker.decisions=genie {DOPPLER} samples=4"


def column(overrides, key):
    return [parameters(run.config).get(key) for run in make_plan(overrides).runs]


def keys(overrides):
    return [run.key for run in make_plan(overrides).runs]


def test_the_keys_are_drawn_together_and_fill_their_square_evenly():
    words = f"{DOPPLER} snr=tag(random,interval(0,20))"
    across = np.log2(np.array(column(words, "channel.doppler")) / 0.001)
    down = np.array(column(words, "snr")) / 5
    assert len(set(zip(across.astype(int), down.astype(int), strict=True))) == 16


def test_every_method_meets_the_same_scenarios_and_each_has_its_own_seed():
    for key in ("channel.doppler", "seed", "sample"):
        values = column(TWO, key)
        assert values[:4] == values[4:] and len(set(values)) == 4
    assert not set(column(TWO, "seed")) & set(column(f"{TWO} seed=1", "seed"))


def test_more_samples_and_other_spellings_give_the_same_runs():
    Path("experiments/p.yaml").write_text(f"base: {{samples: 2, {DOPPLER.replace('=', ': ')}}}")
    two = keys(f"{DOPPLER} samples=2")
    assert two == keys(DOPPLER)[:2] == keys("experiment=p")
    assert two == keys({"channel.doppler": DOPPLER.partition("=")[2], "samples": 2})


def test_each_whole_number_is_as_likely_as_the_others():
    assert Counter(column("n_rx=tag(random,interval(1,4))", "n_rx")) == {1: 4, 2: 4, 3: 4, 4: 4}
    words = "training.pilots=tag(random,interval(4,5)) samples=4"
    assert sorted(column(words, "training.pilots")) == [4, 4, 5, 5]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("seed=tag(random,interval(0,9))", "cannot be drawn"),
        ("snr=tag(random,choice(0,9))", "only an interval is drawn"),
        ("modulation=tag(random,interval(0,9))", "must be one of"),
        ("snrr=tag(random,interval(0,9))", "Did you mean snr"),
        (f"{DOPPLER} sample=32", "Did you mean samples"),
        (f"{DOPPLER} samples=0", "a whole number from 1"),
    ],
)
def test_what_cannot_be_drawn_is_refused(words, message):
    with pytest.raises(ConfigError, match=message):
        make_plan(words)


def test_samples_without_a_drawn_key_is_pointed_out():
    assert "samples has no effect" in make_plan("samples=4").warnings[0]


def test_a_scenario_is_planned_again_as_it_was():
    planned = make_plan(TWO).runs[2]
    stored = Run(Result(planned.config, Tally(0, {}, {}), 0.0, "count"))
    assert replan(stored).runs[0].key == planned.key
    assert "sample" not in replan(stored, ["channel.doppler=0.01"]).runs[0].config


@pytest.fixture(scope="module")
def results():
    return mimoexp.study(TWO, track=False)


def by_scenario(results, tracker):
    table = results.table
    return table[table.tracker == tracker].sort_values("sample").mse.to_numpy()


def test_the_mean_and_the_difference_are_those_of_the_scenarios(results):
    rls, lms = by_scenario(results, "rls"), by_scenario(results, "lms")
    pooled = results.pooled()
    assert list(pooled.tracker) == ["rls", "lms"] and list(pooled.scenarios) == [4, 4]
    assert list(pooled.mse) == pytest.approx([rls.mean(), lms.mean()])
    assert list(pooled.mse_se) == pytest.approx([stats.sem(rls), stats.sem(lms)])
    (row,) = results.compare("rls").itertuples()
    ends = stats.ttest_rel(lms, rls).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(ends)
    assert 0 < row.share_won == np.mean(lms < rls) < 1


def test_a_scenario_is_a_run_that_can_be_made_alone(results):
    row = results.table.iloc[5]
    words = f"{SMALL} tracker=lms tracker.decisions=genie seed={row.seed}"
    alone = mimoexp.run(f"{words} channel.doppler={row['channel.doppler']}", track=False)
    assert alone.mse[0] == row.mse


def test_methods_are_compared_on_the_scenarios_that_both_ran(results):
    some = mimoexp.Results(results._each[:4] + results._each[5:])
    gap = by_scenario(results, "lms") - by_scenario(results, "rls")
    assert some.compare("rls").difference[0] == pytest.approx(gap[1:].mean())
    assert "no run of lms" in some.winner("mse").note[0]


@pytest.mark.slow
def test_a_scenario_is_never_ranked_or_coloured_as_a_method(results):
    assert len(results.winner("mse")) == 1
    assert len(results.winner("mse", x="channel.doppler")) == 4
    assert "Means over 4 random scenarios" in results.to_latex("mse")
    assert "Scenarios won" in repr(results)
    assert list(split_curves(results._each)[1]) == ["rls", "lms"]
    lines = results.plot(y="mse").axes[0].lines
    assert [(line.get_label(), len(line.get_xdata())) for line in lines] == [("RLS", 4), ("LMS", 4)]
    drawn = results.plot_scenarios("mse", "rls").axes[0].lines[0]
    ratios = 10 * np.log10(by_scenario(results, "lms") / by_scenario(results, "rls"))
    assert sorted(drawn.get_ydata()) == pytest.approx(sorted(ratios))
    assert drawn.get_color() == lines[1].get_color()


@pytest.mark.slow
def test_keys_that_follow_or_are_tuned_do_not_split_a_pool():
    words = f"{SMALL} {DOPPLER} samples=2 assume.doppler=${{channel.doppler}} tracker=rls,kalman"
    tuned = "tracker.forgetting=interval(0.5,1) tune.evaluations=3"
    with pytest.warns(UserWarning):
        results = mimoexp.study(f"{words} {tuned}", track=False)
    assert list(results.pooled().scenarios) == [2, 2]


@pytest.mark.slow
def test_an_ablation_is_pooled_and_a_stored_sweep_is_extended_and_loaded(capsys):
    base = f"{SMALL} tracker=rls tracker.decisions=genie {DOPPLER}"
    changes = {"short": ["tracker.forgetting=0.5"]}
    mimoexp.ablate(f"{base} samples=2", changes)
    results = mimoexp.ablate(f"{base} samples=4", changes)
    assert "Reused 4" in capsys.readouterr().err
    means = results.table.groupby("variant").mse.mean()
    assert list(results.effects().difference) == pytest.approx([means["short"] - means["base"]])
    assert list(mimoexp.load().pooled().mse) == list(results.pooled().mse)
    logged = mlflow.search_runs(search_all_experiments=True, order_by=["start_time DESC"])
    curves = logged.dropna(subset="metrics.pooled/mse")[:2].set_index("tags.mlflow.runName")
    assert dict(curves["metrics.pooled/mse"]) == pytest.approx(dict(means))


@pytest.mark.slow
def test_each_scenario_has_its_own_search_and_the_required_snrs_are_pooled(lab):
    words = f"frames=1 n_jobs=1 tracker=rls,lms tracker.decisions=genie {DOPPLER} samples=4"
    results = mimoexp.study(f"{words} snr=auto search.target=0.1 search.precision=1", track=False)
    each = results.required_snr(pooled=False).groupby("tracker", sort=False).snr
    assert list(each.size()) == [4, 4]
    assert list(results.required_snr().snr) == pytest.approx(list(each.mean()))
    assert list(results.pooled().required_snr) == pytest.approx(list(each.mean()))
    gap = each.mean()["lms"] - each.mean()["rls"]
    assert results.compare("rls").difference[0] == pytest.approx(gap)
    assert results.gain("rls").gain_db[0] == pytest.approx(-gap)
    assert len(results.select(sample=2).winner()) == 1
    assert len(results.winner()) == 1 and "Scenarios won" in repr(results)
    folder = results.save(lab / "report", baseline="rls", winner=True)
    assert (folder / "scenarios_required_snr_vs_channel_doppler.png").exists()
    with pytest.raises(ConfigError, match="its own SNRs"):
        results.required_snr(0.2)


def test_the_luck_of_training_widens_the_intervals(results):
    """Three fits differ far more than their trials do, so the interval is nearly Student's."""
    template, noise = results._each[0], 1e-6 * np.random.default_rng(0).random(24)
    config = {k: v for k, v in template.result.config.items() if k not in ("sample", "_drawn_")}

    def run(variant, mse, **more):
        tally = Tally(24, {"mse": Sample.of(mse + noise, 0)}, {})
        return Run(replace(template.result, config=config | more, tally=tally), None, variant)

    fits = [1.0, 1.1, 1.3]
    runs = [run("learned", mse, repeat=n) for n, mse in enumerate(fits)] + [run("rls", 1.0)]
    found, ends = mimoexp.Results(runs), [*stats.ttest_1samp(fits, 0).confidence_interval()]
    row, (change,) = found.pooled().iloc[0], found.compare("rls").itertuples()
    assert (row.mse_low, row.mse_high) == pytest.approx(ends, rel=1e-4)
    assert (change.difference_low + 1, change.difference_high + 1) == pytest.approx(ends, rel=1e-4)


@pytest.mark.slow
def test_the_interval_holds_the_true_mean():
    """If the coverage is 95%, more than 4 misses in 20 have a chance of 0.3%."""
    found = coverage(Case(0, 20, samples=8, trials=20), seeds=20)
    assert min(found.mean, found.difference) >= 0.8
    assert found.excess < 10
