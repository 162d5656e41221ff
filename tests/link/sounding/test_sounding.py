import math
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
from catalogue.walk import config_of, options
from scipy.special import exp1, j0
from support import assert_mean, assert_metric

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.link.shared import SharedDraws
from mimoexp.link.sounding.precoding import beams, sgcs, spectral_efficiency
from mimoexp.results import Result
from mimoexp.results.storage import decode, encode
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Kalman, Tracker

SMALL = {"link": "sounding", "link.prbs": 3, "channel.panel": [2, 2, 1], "frames": 6, "warmup": 2}
DIFFUSE = SMALL | {"channel": "tdlC"}
RECURSIVE = [
    "hold",
    "ls",
    "lms",
    "rls",
    "sew_rls",
    "off_rls",
    "vff_rls",
    "kalman",
    "ostbc_kalman",
    "adaptive_kalman",
]


def link_of(settings):
    return make_plan(settings).runs[0].link.open()


def means(settings, trials=8):
    return {name: each.mean for name, each in link_of(settings).simulate(0, trials).samples.items()}


def test_the_link_alone_brings_what_it_needs():
    plan = make_plan({"link": "sounding"})
    link = plan.runs[0].link.open()
    assert plan.warnings == [] and link.soundings.panel == (4, 4, 2)
    assert (link.settings.frames, link.settings.warmup) == (32, 24)
    assert link.channel.doppler == pytest.approx(30 / 3.6 / 299_792_458 * 3.5e9 * 2.5e-3)
    assert link_of({"link": "sounding", "frames": 8}).settings.warmup == 6
    assert link_of({"link": "sounding", "n_rx": 6}).soundings.panel == (1, 6, 1)


@pytest.mark.parametrize("channel", ["tdlA", "tdlD", "vehA", "scm", "cdlD", "jakes", "ar1", "awgn"])
@pytest.mark.slow
def test_other_channels_need_no_further_keys(channel):
    plan = make_plan({"link": "sounding", "channel": channel, "link.prbs": 2, "frames": 2})
    assert plan.warnings == []
    assert plan.runs[0].link.open().simulate(0, 2).samples["sgcs"].mean > 0


@pytest.mark.parametrize("precoder", ["rzf", "zf", "mrt"])
@pytest.mark.slow
def test_the_columns_follow_from_the_trace(precoder):
    users, noise = 3, 0.1
    settings = SMALL | {"link.users": users, "link.horizon": 2, "link.precoder": precoder}
    settings |= {"link.sector": 90, "channel.speed": 3}
    trace = mimoexp.trace(settings, 5)
    tally = link_of(settings).simulate(0, 5)
    h, g = (trace[k].transpose(..., "tx", "rx").values[:, 4:] for k in ("h", "estimate"))
    rates, cosines = np.zeros((2, *h.shape[:3]))
    for at in np.ndindex(rates.shape):
        w = g[at].conj().T
        if precoder != "mrt":
            w = w @ np.linalg.inv(g[at] @ w + (precoder == "rzf") * users * noise * np.eye(users))
        powers = abs(h[at] @ (w / np.linalg.norm(w, axis=0))) ** 2 / users
        for u, (true, told) in enumerate(zip(h[at], g[at], strict=True)):
            rates[at] += math.log2(1 + powers[u, u] / (powers[u].sum() - powers[u, u] + noise))
            cosine = abs(np.vdot(true, told)) / np.linalg.norm(true) / np.linalg.norm(told)
            cosines[at] += cosine**2 / users
    expected = {"mse": abs(h - g) ** 2, "sgcs": cosines, "spectral_efficiency": rates}
    assert tally.samples.keys() == expected.keys() | {"nmse", "diverged"}
    for name, values in expected.items():
        by_step = values.reshape(5, 4, -1).mean(axis=2)
        np.testing.assert_allclose(tally.samples[name].bin_totals, by_step.mean(1), rtol=1e-8)
        np.testing.assert_allclose(tally.curves[name].mean[4:], by_step.mean(0), rtol=1e-8)
    np.testing.assert_allclose(trace.estimate[:, 2:], trace.y[:, :-2], atol=1e-8)  # hold
    unexplained = trace.y.values - np.einsum("nmrtk,nmtsk->nmrsk", trace.h, trace.x)
    assert_mean(abs(unexplained.ravel()) ** 2, noise)


def test_forecasts_that_are_zero_or_alike_score_finitely():
    h = np.array([[1, 1j], [1, -1]])
    for precoder in ("rzf", "zf", "mrt"):
        assert spectral_efficiency(h, beams(0 * h, precoder, 0.1), 0.1) == 0
        assert 0 <= spectral_efficiency(h, beams(h[[0, 0]], precoder, 0.1), 0.1) < 10
    assert sgcs(h, h * [[0], [2j]]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("speed", "horizon", "frames"), [(10, 0, 6), (10, 3, 6), (130, 1, 6), (130, 1, 150)]
)
def test_hold_meets_its_closed_form(speed, horizon, frames):
    """At 130 km/h a step is a whole Doppler cycle. The long trial takes the Doppler filter."""
    link = link_of(DIFFUSE | {"channel.speed": speed, "link.horizon": horizon, "frames": frames})
    expected = 2 - 2 * j0(2 * math.pi * link.channel.doppler * horizon) + 0.1
    assert_metric(link.simulate(0, 40), "mse", expected)


def test_perfect_zero_forcing_meets_its_closed_form():
    """With as many users as antennas, each user's gain is exponential."""
    settings = DIFFUSE | {"tracker": "perfect", "link.users": 4, "link.precoder": "zf"}
    tally = link_of(settings).simulate(0, 100)
    assert_metric(tally, "spectral_efficiency", 4 * math.exp(0.4) * exp1(0.4) / math.log(2))
    assert tally.samples["mse"].mean == 0 and tally.samples["sgcs"].mean == pytest.approx(1)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.slow
def test_kalman_forecasts_as_the_batch_solution_does(order):
    """Its model has the true correlation up to lag `order`, and then goes on by Yule-Walker."""
    settings = SMALL | {"channel": "jakes", "channel.rotation": 0.4, "link.horizon": 3}
    del settings["channel.panel"]
    trace = mimoexp.trace(settings, 2, tracker=Kalman(order=order, loading=0))
    lags = list(j0(2 * math.pi * link_of(settings).channel.doppler * np.arange(order + 1)))
    gaps = abs(np.subtract.outer(range(9), range(9)))
    weights = np.linalg.solve(np.take(lags, gaps[:order, :order]), lags[1:])
    while len(lags) < 9:
        lags.append(weights @ lags[: -order - 1 : -1])
    turns = np.exp(0.4j * np.arange(9))
    covariance = np.take(lags, gaps) * np.outer(turns, turns.conj())
    wiener = covariance[8, :6] @ np.linalg.inv(covariance[:6, :6] + 0.1 * np.eye(6))
    expected = np.tensordot(wiener, trace.y.values[:, :6], (0, 1))
    np.testing.assert_allclose(trace.estimate[:, 8], expected, atol=1e-8)


def test_the_other_kalman_filters_forecast_too():
    settings = DIFFUSE | {"link.horizon": 2, "frames": 20, "warmup": 16, "snr": 20}
    first, third = (means(settings | {"tracker": Kalman(order)})["mse"] for order in (1, 3))
    assert means(settings | {"tracker": "ostbc_kalman"})["mse"] == pytest.approx(first)
    assert means(settings | {"tracker": "adaptive_kalman"})["mse"] < 1.2 * third < first


def recorded(folder, h, axes="[trial,time,subcarrier,rx]", name="h.npy"):
    np.save(folder / name, h)
    return [
        "link=sounding",
        "channel=file",
        f"channel.path='{folder / name}'",
        f"channel.axes={axes}",
    ]


def gaussian(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)).view(complex)[..., 0]


def causal_trackers():
    """Those of conf/ that the link accepts, so that a new predictor is covered by itself."""
    names = (name for name in options("tracker") if name != "perfect")
    return [name for name in names if config_of(SMALL | {"tracker": name})]


@pytest.mark.slow
def test_no_forecast_can_see_a_later_sounding(tmp_path):
    h = gaussian(2, 22, 12, 4) + 3 * np.exp(0.3j * np.arange(22))[:, None, None]
    changed = np.concatenate([h[:, :17], -h[:, 17:]], axis=1)  # of the same power
    files = [recorded(tmp_path, each, name=f"{n}.npy") for n, each in enumerate((h, changed))]
    trackers = causal_trackers()
    assert set(trackers) >= set(RECURSIVE)
    for tracker in trackers:
        words = [f"tracker={tracker}", "frames=20", "link.horizon=2", "link.users=2"]
        words += ["assume.doppler=0.05"] * told(tracker)
        if tracker == "kalmannet":  # both runs get the same weights, which saw neither file
            words += ["channel.part=all", "train.trials=2", "tracker.iterations=2"]
            words += [f"train.channel.path='{tmp_path / 'other.npy'}'"]
            np.save(tmp_path / "other.npy", gaussian(2, 88, 12, 4))
        one, other = (mimoexp.trace([*each, *words], 1).estimate for each in files)
        np.testing.assert_allclose(one[:, :19], other[:, :19], atol=1e-9, err_msg=tracker)
        assert abs(one[:, 19] - other[:, 19]).max() > 1e-3, tracker


def told(tracker):
    """A file's Doppler is measured on all of it, so a tracker that uses it is given another."""
    return "doppler" not in link_of(SMALL | {"tracker": tracker}).tracker.ignores


def test_a_public_data_set_is_replayed_as_it_is(tmp_path):
    """Samples, users, time, resource blocks, and the panel's three axes."""
    h = gaussian(3, 2, 7, 5, 2, 3, 2).cumsum(axis=2)
    words = recorded(tmp_path, h, "[trial,trial,time,subcarrier,rx,rx,rx]")
    words += ["link.users=2", "frames=5", "link.horizon=2", "trials=3"]
    plan = make_plan(words)
    assert plan.warnings == [] and plan.runs[0].link.open().soundings.panel == (2, 3, 2)
    seen = mimoexp.trace(words).h.transpose("trial", "tx", "step", "subcarrier", "rx").values
    np.testing.assert_allclose(seen * np.sqrt(np.mean(abs(h) ** 2)), h.reshape(seen.shape))
    assert "Trials overlap" in make_plan([*words[:-1], "trials=4"]).warnings[0]
    for more, cause in [
        ("link.horizon=3", "takes 8 steps"),
        ("link.prbs=6", "link.prbs=5"),
        ("channel.panel=[4,4,2]", "12 receive antennas"),
        ("channel.axes=[trial,tx,time,subcarrier,rx,rx,rx]", "a user has one antenna"),
    ]:
        kept = [word for word in words if not word.startswith(more.partition("=")[0])]
        with pytest.raises(ConfigError, match=cause):
            make_plan([*kept, more])


def test_trials_depend_on_neither_batches_nor_shared_draws():
    link = link_of(SMALL | {"link.users": 3, "link.sector": 60, "tracker": "adaptive_kalman"})
    whole, shared = link.simulate(0, 7).samples, SharedDraws()
    for _ in range(2):
        for name, part in link.simulate(3, 2, shared=shared).samples.items():
            np.testing.assert_allclose(part.bin_totals, whole[name].bin_totals[3:5], rtol=1e-9)


def test_a_stored_result_gains_no_column():
    tally = link_of(SMALL).simulate(0, 2)
    stored, _ = decode(encode(Result({}, tally, 0.0, "count")))
    assert stored.tally.samples.keys() == tally.samples.keys()


@dataclass
class Faulty(Tracker):
    fault: str = "diverges"

    def update(self, y, x):
        self.estimate[:] = y

    def forecast(self, horizon):
        if self.fault == "diverges":
            self.estimate[..., 0] = np.nan
        return self.estimate[:, 0] if self.fault == "shape" else self.estimate


def test_a_diverged_user_is_not_served():
    settings = SMALL | {"link.users": 2}
    sound, lost = (
        link_of(settings | {"tracker": Faulty(f)}).simulate(0, 4) for f in ("", "diverges")
    )
    assert lost.samples["diverged"].total == 1 and lost.samples["mse"].count == 3
    for name in ("sgcs", "spectral_efficiency"):
        assert lost.samples[name].count == 4
        np.testing.assert_array_equal(*(t.samples[name].bin_totals[1:] for t in (sound, lost)))
    # It writes into its old array, which must not reach the forecast that waits.
    assert sound.samples["mse"].mean == pytest.approx(means(settings, 4)["mse"])


def test_a_forecast_of_the_wrong_shape_is_named():
    with pytest.raises(ValueError, match=r"forecast has shape \(12, 8\)"):
        means(SMALL | {"tracker": Faulty("shape")})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"link.users": 5, "link.precoder": "zf"}, "link.users=5 with 4 antennas"),
        ({"link.users": 17}, "link.users=17"),
        ({"link.horizon": -1}, "link.horizon=-1"),
        ({"link.period": 0}, "link.period=0"),
        ({"n_rx": 5}, "has 4 antennas"),
        ({"code": "alamouti"}, "a user has one antenna"),
        ({"fec": "ldpc"}, "sends no bits"),
        ({"ebno": 3}, "sends no bits"),
        ({"channel.step_time": 1e-3}, "link.period"),
        ({"channel.speed": 3000}, "the most is 16"),
        ({"link": "auto", "channel.doppler": 0.1, "channel.waveform": "sounding"}, "link=sounding"),
    ],
)
@pytest.mark.slow
def test_refusals(change, cause):
    with pytest.raises(ConfigError, match=cause):
        make_plan(({} if "link" in change else SMALL) | change)


@pytest.mark.parametrize(
    "change",
    [
        {"modulation": "16qam"},
        {"power": "symbol"},
        {"detector": "zf"},
        {"training": "hybrid"},
        {"link.sector": 30},
        {"link.precoder": "mrt"},
        {"assume.snr": 3},
        {"tracker.decisions": "genie", "tracker": "rls"},
    ],
)
def test_a_setting_without_effect_is_named(change):
    (warning,) = make_plan(DIFFUSE | change).warnings
    assert warning.startswith(f"{next(iter(change))} has no effect")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_frames():
    def peak(frames):
        link = link_of({"link": "sounding", "link.users": 2, "frames": frames})
        link.simulate(0, 1)
        tracemalloc.start()
        link.simulate(0, 2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(200) < 1.1 * peak(40)


def test_the_largest_link_takes_one_trial_at_a_time_or_is_refused():
    largest = {"link": "sounding", "link.prbs": 273, "link.users": 16, "channel.panel": [8, 16, 2]}
    assert link_of(largest).batch_size == 1
    with pytest.raises(ConfigError, match="the limit is"):
        make_plan(largest | {"link.horizon": 200})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:tracker=rls")
def test_tuning_pairing_and_figures(tmp_path):
    words = [f"{key}={value}".replace(" ", "") for key, value in DIFFUSE.items()]
    words += ["channel.speed=1", "snr=0", "link.users=2", "n_jobs=1"]
    tuned = ["tracker.forgetting=interval(0.01,0.99)", "tune.metric=spectral_efficiency"]
    results = mimoexp.study(
        [*words, *tuned, "tracker=hold,rls", "trials=16", "tune.evaluations=5"], track=False
    )
    assert results.table["tracker.forgetting"].iloc[1] > 0.3
    paired = results.compare("hold", metric="spectral_efficiency")
    assert len(paired) == 1 and paired["difference_low"].iloc[0] > 0
    mimoexp.trace([*words, "tracker=perfect", "trials=3"], "worst", output=tmp_path / "trial.png")
    assert (tmp_path / "trial.png").exists()
