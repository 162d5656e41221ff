"""`auto.errors`, `auto.floor` and `auto.metrics`."""

from dataclasses import dataclass

import pytest
from small_runs import SMALL, Listener, afresh, assert_same_numbers, batch_size

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.store.disk import Store
from mimoexp.sweep.launch import results
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls

pytestmark = pytest.mark.usefixtures("lab")
RLS = [*SMALL, "tracker=rls", "tracker.decisions=genie"]
CODED = ["link=nr", "fec=ldpc", "link.prbs=1", "frames=3", "warmup=1"]


@pytest.mark.parametrize(
    ("words", "metric", "units"),
    [
        ([*RLS, "snr=8"], "ber", 4 * 2 * 2),  # codewords, symbols, bits
        pytest.param(CODED, "bler", 2, marks=pytest.mark.slow),
    ],
)
def test_a_run_stops_at_the_first_batch_with_enough_errors(words, metric, units):
    row = afresh(*words, "auto.errors=300", "auto.precision=0.001").iloc[0]
    before = afresh(*words, f"trials={row['trials'] - batch_size(*words)}").iloc[0]
    counts = [each[metric] * each["trials"] * units for each in (before, row)]
    assert row["stopped"] == "errors" and counts[0] < 300 <= round(counts[1])


@dataclass
class Reporting(Rls):
    def report(self):
        return {"Offset": self.estimate[0, 0].real - 0.3}


@pytest.mark.parametrize("metric", ["goodput", "Offset"])
def test_any_metric_decides_the_precision(metric):
    def width(*more):
        words = [*SMALL, "snr=0", "n_jobs=1", "tracker.decisions=genie", *more]
        row = mimoexp.run(words, False, tracker=Reporting).iloc[0]
        return (row[f"{metric}_high"] - row[f"{metric}_low"]) / 2 / abs(row[metric]), row["trials"]

    precision = width("trials=3500")[0]
    reached, trials = width(f"auto.metrics={metric}", f"auto.precision={precision}")
    assert reached <= precision < width(f"trials={trials - batch_size(*SMALL)}")[0]


def test_a_metric_that_no_run_measures_is_refused():
    with pytest.raises(ConfigError, match=r"auto.metrics=goodpt.*Did you mean goodput"):
        afresh(*RLS, "auto.metrics=[ber,goodpt]")


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["auto.errors=9", "auto.floor=0.1"])
def test_a_link_without_errors_refuses_rules_that_count_them(rule):
    with pytest.raises(ConfigError, match="needs ber"):
        afresh("link=sounding", rule)


@pytest.mark.parametrize(
    ("rule", "looser", "tighter"),
    [
        ("auto.precision", 0.1, 0.05),
        ("auto.precision=0.001 auto.errors", 300, 900),
        ("snr=0 auto.metrics=goodput auto.precision", 0.015, 0.008),
    ],
)
@pytest.mark.slow
def test_a_tighter_rule_extends_a_stored_run_and_a_looser_one_ignores_it(rule, looser, tighter):
    def ended(value, store):
        listener = Listener()
        plan = make_plan([*RLS, "snr=8", "n_jobs=1", *f"{rule}={value}".split()])
        (end,) = results(plan, store, listener)
        return end.result.tally.trials, end.result.estimates, "Reused" in listener.heard

    store = Store()
    first, second = ended(looser, store), ended(tighter, store)
    assert second == (*ended(tighter, None)[:2], True) and first[0] < second[0]
    for name in store.names("results"):
        store.remove(name)
    assert ended(looser, store)[:2] == first[:2]


@pytest.mark.parametrize("level", ["snr", "ebno"])
def test_each_curve_stops_going_up_once_it_is_below_the_floor(level):
    words = [*RLS, f"{level}=20,0,15,5,10", "n_rx=1,4", "trials=500"]
    every = afresh(*words)
    lowest = every[every["ber_high"] < 0.02].groupby("n_rx")[level].min()
    expected = every[every[level] <= every["n_rx"].map(lowest)].reset_index()
    with pytest.warns(
        UserWarning, match=rf"n_rx=\d: ber is below auto.floor=0.02 .* {level}=.*20 was"
    ):
        table = afresh(*words, "auto.floor=0.02")
    assert lowest[1] > lowest[4] and len(table) < len(every) - 1
    assert_same_numbers(table, expected)


def test_random_scenarios_stop_at_the_floor_together():
    words = [*RLS, "snr=0,5,10,15,20,25", "n_rx=tag(random,interval(1,4))", "samples=4"]
    every = afresh(*words, "trials=500")
    lowest = every[every["ber_high"] < 0.02].groupby("sample")["snr"].min()
    with pytest.warns(UserWarning, match=f"^ber is below auto.floor=0.02 at {lowest.max():g} dB"):
        table = afresh(*words, "trials=500", "auto.floor=0.02")
    assert lowest.min() < lowest.max() < 25
    assert_same_numbers(table, every[every["snr"] <= lowest.max()].reset_index())
