"""What `fit` is given, and that it is never what a run is scored or tuned on."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from catalogue.walk import LINKS

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.execution import fitting
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Oracle, Tracker, Trainable

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

SMALL = {"channel": "ar1", "frames": 1, "training.data": 4, "trials": 5, "train.trials": 12}
DOPPLERS = "tag(random,interval(0.002,0.02))"


@dataclass
class Spy(Tracker, Trainable, Oracle):
    knob: float = 0.5

    def fit(self, data, log):
        np.seen["train"].append(data)
        return {"a": np.zeros(1)}

    def reveal(self, channel):
        np.seen["run"].append(channel.copy())

    def update(self, y, x):
        self.estimate = self.estimate * 0 + self.knob


class UpdateSpy(Spy):
    learns_from = "updates"


@pytest.fixture
def seen(monkeypatch):
    """Kept on a library's module, which is no part of a tracker's identity."""

    def run(settings, tracker=Spy):
        monkeypatch.setattr(np, "seen", {"train": [], "run": []}, raising=False)
        np.seen["table"] = mimoexp.run(settings | {"n_jobs": 1}, track=False, tracker=tracker)
        return np.seen

    return run


def values(arrays):
    return set(np.concatenate([np.ravel(each) for each in arrays]).round(12).tolist())


def test_a_key_that_is_not_given_is_the_runs_own(seen):
    found = seen(SMALL | {"snr": [0, 10], "n_rx": 3, "train.frames": 50, "train.trials": 40})
    for data, snr in zip(found["train"], (0, 10), strict=True):
        assert set(data.data_vars) == {"h", "x", "y", "pilot"}
        assert data.h.shape == (40, 400, 3, 2)
        noise = abs(data.y - (data.h * data.x).sum("tx")).values.ravel() ** 2
        assert noise.mean() == pytest.approx(10 ** (-snr / 10), rel=4 / noise.size**0.5)


def test_an_option_for_training_brings_what_it_needs(seen):
    (data,) = seen({"trials": 2, "frames": 1, "train.trials": 2, "train.channel": "pedA"})["train"]
    assert "subcarrier" in data.h.dims


def test_train_snr_takes_the_place_of_the_runs_ebno(seen):
    (data,) = seen(SMALL | {"ebno": [3, 4], "train.snr": 20})["train"]
    assert data.noise_variance == pytest.approx(0.01)


def test_a_drawn_key_is_a_coordinate_that_tells_the_truth(seen):
    settings = SMALL | {"train.channel.doppler": DOPPLERS, "train.frames": 100, "train.trials": 16}
    found = seen(settings)
    (data,) = found["train"]
    doppler = data["channel.doppler"]
    assert len(found["table"]) == 1 and doppler.dims == ("trial",)
    assert len(set(doppler.values)) == 16 and 0.002 <= doppler.min() < doppler.max() <= 0.02
    # A step of AR(1) fading has the power 2 (1 - J0), which is 2 (pi doppler)^2 to within 0.1%.
    change = (abs(data.h.diff("step")) ** 2).mean(["step", "rx", "tx"])
    np.testing.assert_allclose(change, 2 * (np.pi * doppler) ** 2, rtol=4.5 / 3200**0.5)


def test_the_scenarios_of_the_test_share_a_fit(seen):
    drawn = {"channel.doppler": DOPPLERS, "train.channel.doppler": DOPPLERS, "samples": 4}
    found = seen(SMALL | drawn)
    assert len(found["train"]) == 1 and len(found["table"]) == 4
    assert not values([found["train"][0].h]) & values(found["run"])


def test_no_seed_and_no_repeat_meets_the_draws_of_another_or_of_tuning(seen):
    tuned = {"tracker.knob": "interval(0,1)", "tune.evaluations": 3}
    found = seen(SMALL | tuned | {"seed": [0, 1], "train.seed": 1, "train.repeats": 2})
    by_seed = {data.attrs["seed"]: values([data.h]) for data in found["train"]}
    first, second = by_seed.values()
    assert len(found["train"]) == 2 * 3  # the chosen value's fit serves the reported runs
    assert not first & second and not (first | second) & values(found["run"])
    assert found["table"]["repeat"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("tracker", [Spy, UpdateSpy])
def test_every_link_gives_data_over_drawn_conditions(link, tracker, seen):
    settings = {key: value for key, value in LINKS[link].items() if key != "tracker"}
    settings |= {"train.trials": 3, "train.snr": "tag(random,interval(100,120))"}
    (data,) = seen(settings, tracker)["train"]
    assert data.snr.dims == ("trial",) and data.sizes["trial"] == 3
    if tracker is Spy:
        np.testing.assert_allclose(
            data.y, (data.h * data.x).sum("tx").transpose(*data.y.dims), atol=1e-4
        )
    else:  # on the slot, H is only the part of the channel that the basis of delays can hold
        error = data.yx.values - data.h.values @ data.xx.values
        assert abs(error).max() < (0.02 if link == "slot" else 1e-4) * abs(data.yx).max()


def test_large_data_lie_on_disk_and_are_the_same(seen, monkeypatch):
    settings = SMALL | {"train.snr": "tag(random,interval(0,9))", "train.samples": 4}
    settings |= {"train.dtype": "complex64", "train.variables": ["h", "errors"]}
    (small,) = seen(settings)["train"]
    monkeypatch.setattr(fitting, "_MOST_IN_MEMORY", 100)
    (large,) = seen(settings)["train"]
    assert set(large.data_vars) == {"h", "errors"} and large.h.dtype == np.complex64
    assert isinstance(large.h.values.base, np.memmap) and small.h.values.base is None
    xr.testing.assert_identical(small, large)


@pytest.fixture
def clock(tmp_path):
    """A recorded channel whose phase tells the time."""
    times = np.arange(400)
    np.save(tmp_path / "h.npy", np.exp(1j * times / 400)[:, None, None] * np.ones((2, 2)))
    file = {"channel": "file", "channel.path": tmp_path / "h.npy"}
    return SMALL | file | {"channel.axes": ["time", "rx", "tx"], "trials": 40, "train.trials": 60}


def times(arrays):
    return {round(400 * np.angle(each)) for each in values(arrays)}


def test_a_recorded_channel_is_split_in_time(clock, seen):
    found = seen(clock | {"train.snr": "tag(random,interval(0,9))"})
    assert times([found["train"][0].h]) == set(range(200))
    reported = times(found["run"])
    assert reported <= set(range(300, 400))
    found = seen(clock | {"tracker.knob": "interval(0,1)", "tune.evaluations": 3})
    assert times(data.h for data in found["train"]) == set(range(200))
    assert times(found["run"]) - reported == {each - 100 for each in reported}


def test_the_rivals_get_the_same_part_of_a_file(clock):
    def parts(settings, **own):
        return [run.config["channel"]["part"] for run in make_plan(settings, own).runs]

    assert parts(clock | {"tracker": "rls"}, tracker=Spy) == ["test", "test"]
    np.save(other := clock["channel.path"].with_name("other.npy"), np.ones((50, 2, 2), complex))
    assert parts(clock | {"train.channel.path": other}, tracker=Spy) == ["all"]
    assert parts(clock | {"train.channel": "jakes"}, tracker=Spy) == ["all"]
    for change in ({"channel.part": "all"}, {"train.channel.part": "test"}):
        with pytest.raises(ConfigError, match="would meet the fades of the test"):
            parts(clock | change, tracker=Spy)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"train.snrr": 3}, "train.snrr=3: .* Did you mean train.snr"),
        ({"train.trials": "auto"}, "train.trials=auto"),
        ({"train.repeats": 0}, "train.repeats=0"),
        ({"train.channel.doppler": 7}, "train.channel.doppler=7"),
        ({"train.tracker.forgetting": 1}, "tracker=perfect"),
        ({"train.auto.precision": 0.1}, "fixed train.trials"),
        ({"train.n_jobs": 2}, "no such key"),
        ({"train.trials": "tag(random,interval(1,9))"}, "cannot be drawn"),
        ({"repeat": 1}, "repeat=1"),
    ],
)
def test_bad_keys_are_refused(change, said):
    with pytest.raises(ConfigError, match=said):
        make_plan(SMALL | change, {"tracker": Spy})


def test_training_keys_need_a_learned_tracker_and_it_needs_fit():
    with pytest.raises(ConfigError, match="tracker=rls is not trained"):
        make_plan(["tracker=rls", "train.snr=3"])
    lazy = type("Lazy", (Tracker, Trainable), {"update": Spy.update, "__module__": __name__})
    with pytest.raises(ConfigError, match=r"must define fit\(data, log\)"):
        make_plan([], {"tracker": lazy})


def test_a_trace_with_drawn_keys_holds_the_scenarios_of_the_run(tmp_path):
    words = ["channel=ar1", "frames=1", f"channel.doppler={DOPPLERS}", "samples=4", "trials=3"]
    table = mimoexp.run([*words, "n_jobs=1"], track=False)
    data = mimoexp.trace(words, "all")
    error = (abs(data.h - data.estimate) ** 2).isel(step=~data.pilot).groupby("channel.doppler")
    expected = table.sort_values("channel.doppler")
    np.testing.assert_allclose(error.mean(...), expected["mse"], rtol=1e-9)
    worst = mimoexp.trace(words, "worst")
    each = (abs(data.h - data.estimate) ** 2).isel(step=~data.pilot).mean(["step", "rx", "tx"])
    assert worst.trial.item() == each.idxmax().item()

    mimoexp.trace(words, 12, variables=["h", "y"], dtype=np.complex64, output=tmp_path / "t.nc")
    kept = xr.load_dataset(tmp_path / "t.nc", engine="h5netcdf")
    xr.testing.assert_equal(kept, data[["h", "y"]].astype(np.complex64))


@pytest.mark.parametrize(
    ("words", "options", "said"),
    [
        ([], {"variables": ["H2"]}, "variables"),
        ([], {"dtype": "float32"}, "complex64"),
        (["n_rx=tag(random,interval(1,4))"], {}, "n_rx. changes the layout of h"),
    ],
)
def test_a_trace_refuses_what_it_cannot_hold(words, options, said):
    with pytest.raises(ConfigError, match=said):
        mimoexp.trace(["frames=1", *words], 4, **options)
