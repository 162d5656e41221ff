"""`ablate` and `load`, on real runs."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.analysis.effects import effect_table
from mimoexp.cli import main
from mimoexp.results import parameters
from mimoexp.trackers import Rls
from mimoexp.workflows.ablation import Change, plan_ablation

QUICK = ["frames=1", "trials=40", "n_jobs=1"]


def test_each_change_equals_its_own_run_at_each_point_of_a_sweep():
    changes = {"first": ["tracker.order=1"], "RLS": {"tracker": Rls(forgetting=0.7)}}
    results = mimoexp.ablate([*QUICK, "tracker.order=3", "snr=5,10"], changes, track=False)
    assert results.table["variant"].tolist() == ["base", "base", "first", "first", "RLS", "RLS"]
    base, rls = (
        mimoexp.run([*QUICK, "snr=5,10", *words], track=False)["mse"].to_numpy()
        for words in (["tracker.order=3"], ["tracker=rls", "tracker.forgetting=0.7"])
    )
    for table in (
        results.compare().query("curve == 'RLS'"),
        results.effects().query("effect == 'RLS'"),
    ):
        assert table["difference"].tolist() == pytest.approx(rls - base)
        assert table["snr"].tolist() == [5, 10]


def test_alternatives_are_not_combined_and_a_swap_makes_a_key_moot():
    changes = ["tracker.order=2,3", "tracker=rls"]
    table = mimoexp.ablate(QUICK, changes, track=False, factorial=True).effects()
    assert table["effect"][:5].tolist() == [
        *("tracker.order=2", "tracker.order=3", "tracker=rls"),
        *("tracker.order=2 + tracker=rls", "tracker.order=3 + tracker=rls"),
    ]
    # With RLS the order does nothing, so the interaction undoes the order's own effect.
    assert table["ratio_db"][5:].tolist() == pytest.approx(-table["ratio_db"][:2].to_numpy())


def test_a_swap_meets_every_value_of_a_key_that_it_lacks():
    results = mimoexp.ablate([*QUICK, "tracker.order=1,2"], ["tracker=rls"], track=False)
    first, second, rls = results.table["mse"]
    for table in (results.compare(), results.effects()):
        assert table["difference"].tolist() == pytest.approx([rls - first, rls - second])


SLOT = "link=nr link.prbs=2 fec=ldpc frames=1 trials=8 n_jobs=1"


def planned(base, change):
    plan = plan_ablation(base, [Change("c", change)], factorial=False).plan
    rows = {label: [] for label in ("base", "c")}
    for run in plan.runs:
        rows[run.variant].append(parameters(run.config))
    return rows["base"], rows["c"], " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("base", "change"),
    [
        ("channel=cdlC tracker=ls", "channel=tdlC"),
        ("channel=cdlC,vehA tracker=ls", "tracker=perfect"),
        ("tracker=turbo_kalman", "tracker=ls"),
        ("tracker=mmse2d", "tracker=ls"),
        ("channel=vehA", "channel=pedA"),
        ("channel=iid", "channel=awgn"),
        ("channel=iid", "channel=jakes"),
        (f"{SLOT} fec.mcs=2,11,20", "fec=none"),
    ],
)
@pytest.mark.slow
def test_a_change_keeps_what_the_base_was_brought(base, change):
    bases, changed, warnings = planned(base, change)
    group = change.partition("=")[0]
    for before, after in zip(bases, changed, strict=True):
        assert {k.partition(".")[0] for k in before if before[k] != after.get(k)} == {group}
    assert "also sets" not in warnings


@pytest.mark.parametrize(
    ("base", "change", "named"),
    [
        ("tracker=ls", "tracker=turbo_kalman", "link=nr"),
        ("", "channel=vehA", "training=comb"),
        (f"{SLOT} fec.mcs=2", "fec.mcs=11", "modulation=16qam"),
    ],
)
@pytest.mark.slow
def test_what_a_change_cannot_keep_is_named(base, change, named):
    assert re.search(f"c also sets .*{named}", planned(base, change)[2])


def test_a_key_that_refers_to_the_changed_one_follows_it():
    _, (changed,), warnings = planned("snr=5 assume.snr=${snr}", "snr=8")
    assert changed["assume.snr"] == 8 and not warnings


@pytest.mark.filterwarnings("ignore:.*also sets")
@pytest.mark.parametrize("indices", ["2,5,11", "2,5,10", "1,2", "5,11"])
@pytest.mark.slow
def test_a_change_meets_the_base_of_the_swept_key_not_of_one_that_follows(indices):
    base = f"{SLOT} fec.mcs={indices} snr=4"
    results = mimoexp.ablate(base, {"c": "fec.mcs_table=qam256"}, track=False)
    ber = results.table.pivot(index="fec.mcs", columns="variant", values="raw_ber").dropna()
    right = (ber["c"] - ber["base"]).tolist()
    for table in (results.compare(metric="raw_ber"), results.effects("raw_ber")):
        assert table["difference"].tolist() == pytest.approx(right)
    # Without the last base, as if it had failed, its changed run meets no other.
    last = len(right) - 1
    runs = [run for number, run in enumerate(results._runs) if number != last]
    assert effect_table(runs, ["raw_ber"])["difference"].tolist() == pytest.approx(right[:last])


@pytest.mark.slow
def test_a_change_may_be_tuned():
    base = [*QUICK, "tracker=rls", "tracker.forgetting=0.3", "snr=5,15"]
    results = mimoexp.ablate(base, {"tuned": ["tracker.forgetting=interval(0.3,1)"]}, track=False)
    assert (results.table["tracker.forgetting"][2:] > 0.4).all()
    assert results.compare()["finding"].tolist() == ["lower", "lower"]


@pytest.mark.parametrize(
    ("base", "changes", "message"),
    [
        ([], {}, "at least one change"),
        ([], {"base": ["n_rx=1"]}, "the base has this label"),
        ([], {"x": []}, "sets nothing"),
        ([], {"x": ["tracker.ordr=2"]}, "Did you mean"),
        ([], {"x": ["n_jobs=2"]}, "to the base"),
        ([], "n_rx=1", "are a dict"),
        (["snr=0,5"], {"x": ["ebno=3"]}, "the base sweeps snr"),
        (["experiment=loiola/fig3"], {"x": ["n_rx=2"]}, "variants of its own"),
    ],
)
def test_bad_input_is_refused_before_any_work(lab, base, changes, message):
    with pytest.raises(ConfigError, match=message):
        mimoexp.ablate(base, changes)
    assert not Path("mlflow.db").exists()


@pytest.mark.slow
def test_the_printed_command_repeats_it_and_load_finds_both(client, capsys):
    changes = {"-it's 5% = a: b": ["tracker=rls", "tracker.forgetting=0.8"], "zf": ["detector=zf"]}
    first = mimoexp.ablate([*QUICK, "figures=false"], changes, factorial=True)
    command = capsys.readouterr().err.partition("To repeat it: ")[2].splitlines()[0]
    assert main(shlex.split(command)[3:]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Change from the base") and command in printed
    again = mimoexp.load()
    pd.testing.assert_frame_equal(again.effects(), first.effects())
    pd.testing.assert_frame_equal(again.compare(), first.compare())
    written = next(Path("mlruns/sweeps").glob("*/effects.csv"))
    assert len(pd.read_csv(written)) == 8 and written.with_suffix(".tex").exists()

    sweep = printed.partition("Sweep ")[2][:8]
    mimoexp.run([*QUICK, "figures=false", "snr=3"])
    assert mimoexp.load().table["snr"].tolist() == [3]
    assert len(mimoexp.load(sweep=sweep)) == 4
    assert len(mimoexp.load(experiment="mimoexp", filter="params.tracker = 'rls'")) == 2
    with pytest.raises(ConfigError, match="either a sweep"):
        mimoexp.load(experiment="mimoexp", sweep=sweep)


@pytest.mark.parametrize(
    ("words", "warns"),
    [
        ("--vary tracker.order=2 tracker.decisions=soft", True),
        ("--vary=tracker.order=2 snr=5 tracker.decisions=soft", True),
        ("--vary 'tracker.order=2 tracker.decisions=soft' trials=5", False),
        ("tracker.decisions=soft --vary tracker.order=2", False),
    ],
)
def test_forgotten_quotes_around_a_change_are_pointed_out(words, warns, capsys):
    assert main(["ablate", *shlex.split(words), "--dry-run"]) == 0
    assert ("tracker.decisions=soft sets the base" in capsys.readouterr().err) == warns
