from dataclasses import dataclass

import numpy as np
import pytest
from small_runs import Listener, afresh

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.results import parameters
from mimoexp.store.disk import Store
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Tracker

pytestmark = pytest.mark.usefixtures("lab")
SMALL = ["channel=ar1", "frames=2", "trials=100", "n_jobs=1"]
RLS = [*SMALL, "tracker=rls", "tracker.decisions=genie"]
FORGETTING = "tracker.forgetting=interval(0.5,1)"


@dataclass
class Known(Tracker):
    """Reports a loss whose least is known."""

    a: float = 0.0
    n: int = 0

    def update(self, y, x):
        if self.a > 0.9:
            raise ArithmeticError("too large")
        if self.a < 0.1:
            self.estimate[..., 0] = np.nan

    def report(self):
        loss = -1 if self.a < 0.1 else (self.a - 0.3) ** 2 + (self.n - 4) ** 2 / 100
        return {"loss": np.full(self.estimate.shape[-1], loss)}


def tuned(*words, store=None, **parts):
    listener = Listener()
    runs = choose(make_plan(words, parts), store, listener).runs
    heard = " ".join([listener.heard, *(each for run in runs for each in run.remarks)])
    return [parameters(r.config) for r in runs], [r.tried for r in runs if r.tried], heard


@pytest.mark.slow
def test_rls_comes_within_a_tenth_of_a_decibel_of_a_fine_grid_for_fewer_trials():
    grid = afresh(*RLS, "snr=0,15", "tracker.forgetting=range(0.5,1.001,0.01)")
    table = afresh(*RLS, "snr=0,15", FORGETTING)
    excess = 10 * np.log10(table["mse"].to_numpy() / grid.groupby("snr")["mse"].min().to_numpy())
    assert (excess < 0.1).all()
    assert table["tracker.forgetting"][0] > table["tracker.forgetting"][1] + 0.05
    assert sum(row["trials"] for row in tuned(*RLS, FORGETTING)[1][0]) < grid["trials"].sum() / 4


def test_a_search_has_draws_of_its_own_which_all_its_values_share():
    store = Store()
    (run,), (tried,), _ = tuned(*RLS, FORGETTING, "seed=4", store=store)
    stored = [store.load(name[len("results/") : -len(".npz")]) for name in store.names("results")]
    (seed,) = {each.config["seed"] for each in stored}
    assert seed != run["seed"] == 4 and len(stored) == len(tried)
    best = min(tried, key=lambda row: row["mse"])
    assert run["tracker.forgetting"] == best["tracker.forgetting"]
    value = f"tracker.forgetting={run['tracker.forgetting']}"
    assert afresh(*RLS, value, f"seed={seed}")["mse"][0] == best["mse"]


@pytest.mark.slow
def test_a_search_resumes():
    store = Store()
    _, (first,), _ = tuned(*RLS, FORGETTING, "tune.evaluations=9", store=store)
    runs, searches, heard = tuned(*RLS, FORGETTING, store=store)
    assert len(first) == 9 and "Reused 9 of the" in heard
    assert (runs, searches) == tuned(*RLS, FORGETTING)[:2]


@pytest.mark.slow
def test_tuned_values_are_a_stored_stage_with_an_identity_of_its_own():
    store, words = Store(), [*RLS, FORGETTING, "tune.evaluations=4"]
    first = tuned(*words, store=store)[:2]
    for name in store.names("results"):
        store.remove(name)
    assert tuned(*words, store=store)[:2] == first and not store.names("results")
    (name,) = store.names("stages")
    store.write(name, store.read(name).replace(b"0.", b"1.", 1))
    assert tuned(*words, store=store)[:2] == first and store.names("results")
    others = ["snr=3", "tune.metric=ber", "tune.trials=9", "tracker.forgetting=interval(0.6,0.9)"]
    for count, other in enumerate(others, 2):
        tuned(*words, other, store=store)
        assert len(store.names("stages")) == count


@pytest.mark.slow
def test_workers_choose_the_same_values():
    assert (
        tuned(*RLS, "snr=0,9", FORGETTING, "n_jobs=2")[:2] == tuned(*RLS, "snr=0,9", FORGETTING)[:2]
    )


def test_a_key_is_tuned_only_where_it_exists_and_in_a_presets_variant(lab):
    (lab / "experiments/p.yaml").write_text(
        "base: {tracker: rls, tune: {trials: 20}}\nvariants:\n  fixed: {}\n"
        "  best: {tracker.forgetting: interval(0.5, 1)}\n  Kalman: {tracker: kalman}"
    )
    plan = choose(make_plan([*SMALL, "experiment=p"]), None, Listener())
    marks = [run.config.get("_tuned_") for run in plan.runs]
    assert marks == [None, {"tracker.forgetting": "interval(0.5,1)"}, None]
    assert {row["trials"] for row in plan.runs[1].tried} == {20}
    runs, searches, _ = tuned(*SMALL, "tracker=kalman,rls", FORGETTING, "tune.evaluations=3")
    assert len(runs) == 2 and len(searches) == 1


@pytest.mark.slow
def test_several_keys_avoid_values_that_fail_or_diverge():
    words = [*SMALL, "trials=4", "frames=1", "tune.metric=loss", "tracker.a=interval(0,1)"]
    (run,), _, _ = tuned(*words, "tracker.n=interval(0,9)", tracker=Known)
    assert (run["tracker.a"], run["tracker.n"]) == (pytest.approx(0.3, abs=0.02), 4)
    (run,), _, heard = tuned(*words, tracker=Known)
    assert run["tracker.a"] == pytest.approx(0.3, abs=0.01) and "too large" in heard
    (run,), _, _ = tuned(*words, "tune.goal=max", tracker=Known)
    assert 0.8 < run["tracker.a"] <= 0.9


def test_goodput_is_maximised_and_a_best_value_on_a_limit_is_pointed_out():
    words = [*SMALL, "tracker=perfect", "training.pilots=int(interval(2,12))"]
    (run,), _, heard = tuned(*words, "tune.metric=goodput")
    assert run["training.pilots"] == 2 and "training.pilots, 2, lies on a limit" in heard
    assert "limit" not in tuned(*RLS, FORGETTING)[2]


@pytest.mark.slow
def test_a_coded_slot_is_tuned_by_its_block_errors():
    words = ["link=nr", "fec=ldpc", "link.prbs=2", "frames=1", "trials=24", "n_jobs=1", "snr=8"]
    words += ["channel.speed=350", "tracker=mmse2d", "tune.metric=bler", "tune.evaluations=7"]
    (run,), (tried,), _ = tuned(*words, "assume.doppler=interval(0,0.2)")
    bler = {row["assume.doppler"]: row["bler"] for row in tried}
    assert bler[run["assume.doppler"]] == min(bler.values()) < bler[0.2]


def test_with_automatic_trials_all_values_still_meet_the_same_number():
    _, (tried,), _ = tuned(*RLS, "frames=1", "trials=auto", FORGETTING, "tune.evaluations=3")
    assert len({row["trials"] for row in tried}) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tracker.forgetting=interval(0.5,2)", r"interval\(0.5,2\): must be a number above 0"),
        ("tracker.forgetting=interval(1,0.5)", "the lower one first"),
        ("tracker.forgetting=tag(log,interval(0,1))", "above 0"),
        ("tracker.forgetting=tag(lg,interval(0.5,1))", "the only tag"),
        ("tracker.forgeting=interval(0.5,1)", "Did you mean tracker.forgetting"),
        ("tracker.form=interval(0,1)", "must be one of"),
        ("seed=int(interval(0,9))", "cannot be tuned"),
        ("n_jobs=interval(1,4)", "must be a whole number"),
        (f"{FORGETTING} tune.metric=mes", "Did you mean mse"),
    ],
)
def test_bad_input_is_named(words, message):
    with pytest.raises(ConfigError, match=message):
        mimoexp.run([*RLS, *words.split()], track=False)
