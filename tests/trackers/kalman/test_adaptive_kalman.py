import math
from dataclasses import replace

import numpy as np
import pytest
from support import simulate
from trackers.kalman.scenes import LINKS, gaussian, parts, started

from mimoexp.channels import Ar1, Draws, Jakes
from mimoexp.codes import Precoder
from mimoexp.link import make_link
from mimoexp.link.reception import Reception
from mimoexp.trackers import AdaptiveKalman, Kalman, OffRls, VffRls


def means(tracker, trials=16, **link):
    return {
        name: each.mean for name, each in simulate(trials, **parts(tracker, **link)).samples.items()
    }


def decibels(tracker, trials=16, **link):
    return 10 * math.log10(means(tracker, trials, **link)["mse"])


@pytest.mark.parametrize(("doppler", "snr"), [(0.003, 28), (0.0075, 12), (0.018, 20)])
def test_on_jakes_it_nears_the_told_filter_and_beats_the_papers(doppler, snr):
    link = {"channel": Jakes(doppler), "snr": snr, "trials": 64}
    ours = decibels(AdaptiveKalman(), **link)
    assert ours < decibels(Kalman(order=3), **link) + 1
    assert ours < min(decibels(each, **link) for each in (OffRls(), VffRls(), Kalman())) - 3


@pytest.mark.parametrize(("doppler", "snr"), [(0.003, 12), (0.017, 28)])
def test_on_ar1_it_nears_the_matched_filter(doppler, snr):
    link = {"channel": Ar1(doppler), "snr": snr, "trials": 64}
    assert decibels(AdaptiveKalman(), **link) < decibels(Kalman(), **link) + 1


@pytest.mark.parametrize(
    ("channel", "snr", "spacing", "jakes"), [(Jakes(0.0045), 25, 1.26, 1), (Ar1(0.008), 10, 2, 0)]
)
def test_it_reports_the_doppler_the_noise_and_the_kind_of_fading(channel, snr, spacing, jakes):
    found = means(AdaptiveKalman(), channel=channel, snr=snr, frames=5)
    assert abs(math.log(found["doppler_estimate"] / channel.doppler, spacing)) < 0.5
    assert found["noise_estimate"] == pytest.approx(10 ** (-snr / 10), rel=0.1)
    assert found["jakes_probability"] == pytest.approx(jakes, abs=0.05)


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_it_nears_the_told_filter_on_every_link(link):
    assert decibels(AdaptiveKalman(), **link) < decibels(Kalman(order=3), **link) + 1.5


@pytest.mark.parametrize("decisions", ["hard", "soft"])
@pytest.mark.parametrize("name", ["multiplex", "too many to list", "hybrid", "ofdm"])
def test_assumptions_cannot_change_its_estimates(name, decisions):
    link = LINKS[name] | {"snr": 8, "frames": 2, "warmup": 0, "trials": 4}
    tracker = AdaptiveKalman(decisions=decisions)
    assert means(tracker, **link) == means(tracker, assume_snr=40, assume_doppler=0.2, **link)


def test_it_runs_on_a_problem_that_holds_no_noise_doppler_or_covariance():
    link = make_link(**parts(AdaptiveKalman(), frames=1, warmup=0, assume_snr=3))
    assert any("assume.snr has no effect" in warning for warning in link.warnings)
    tracker = AdaptiveKalman()
    tracker.start(replace(link.problem, noise=None, doppler=None, covariance=None), 1)
    tracker.start_from(np.ones((3, 2, 1), complex), None)
    tracker.predict()
    np.testing.assert_allclose(tracker.estimate, 1, atol=0.2)


def test_pilots_undo_a_slip():
    rng, trials = np.random.default_rng(0), 8
    tracker, detector = started(AdaptiveKalman(), trials)
    h = 1 + 0.1 * gaussian(rng, 3, 2, trials)
    pilots = [np.array([1, sign], complex)[:, None, None] * np.ones(trials) for sign in (1, -1)]

    def receive(x):
        tracker.predict()
        return np.einsum("rit,ict->rct", h, x) + 0.01 * gaussian(rng, 3, 1, trials)

    for x in 50 * pilots:
        tracker.update(receive(x), x)
    before = tracker.report()["noise_estimate"]
    h[..., 0] *= -1  # which BPSK data cannot show
    step = Reception(receive(pilots[0]), None, detector, Precoder())
    step.detect(tracker.estimate)
    tracker.learn(step)
    for x in pilots:
        tracker.update(receive(x), x)
    np.testing.assert_allclose(tracker.estimate, h, atol=0.05)
    np.testing.assert_allclose(tracker.report()["noise_estimate"], before, rtol=0.2)


def test_a_trial_does_not_depend_on_its_neighbours():
    link = make_link(**parts(AdaptiveKalman(decisions="soft"), snr=3, frames=2, warmup=0))
    alone = sum(link.simulate(trial, 1).samples["mse"].mean for trial in range(3))
    assert 3 * link.simulate(0, 3).samples["mse"].mean == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(("snr", "limit"), [(-20, 0), (120, -100)])
def test_it_stays_locked_on_a_fixed_channel_at_any_snr(snr, limit):
    link = {"channel": Jakes(0), "snr": snr, "frames": 8, "warmup": 6}
    assert decibels(AdaptiveKalman(decisions="genie"), 8, **link) < limit


def errors_across_a_change(tracker, before, after, trials=64, steps=400):
    """The MSE at each step after the fading has changed, on pilots. H itself does not jump."""
    rng, (tracker, _) = np.random.default_rng(0), started(tracker, trials)
    first, second = (
        np.array([h.copy() for h in each.realise(Draws(seed, trials), 3, 2, steps)])
        for seed, each in enumerate((before, after))
    )
    first, second = (each.reshape(steps, 3, 2, trials) for each in (first, second))
    errors = []
    for step, h in enumerate([*first, *(second - second[0] + first[-1])]):
        x = np.array([1, (-1) ** step], complex)[:, None, None] * np.ones(trials)
        tracker.predict()
        errors.append(np.mean(abs(tracker.estimate - h) ** 2))
        tracker.update(np.einsum("rit,ict->rct", h, x) + 0.1 * gaussian(rng, 3, 1, trials), x)
    return np.array(errors[steps:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (Jakes(0.002), Jakes(0.02)),
        (Jakes(0.02), Jakes(0.002)),
        (Jakes(0.004), Jakes(0.006)),
        (Jakes(0.004), Ar1(0.01)),
        (Ar1(0.01), Jakes(0.004)),
    ],
)
def test_it_follows_a_change_of_speed_as_the_full_bank_does(before, after):
    ours, full = (
        errors_across_a_change(AdaptiveKalman(full_bank=each), before, after)
        for each in (False, True)
    )
    # It may lag for a few steps. A bank that calls no filter back stays further behind than this.
    assert 10 * np.log10(ours[50:].mean() / full[50:].mean()) < 0.3


def test_the_filters_that_rest_are_not_missed():
    link = {"channel": Jakes(0.005), "snr": 20}
    full = decibels(AdaptiveKalman(full_bank=True), **link)
    assert decibels(AdaptiveKalman(), **link) == pytest.approx(full, abs=0.01)


def test_a_trial_does_not_depend_on_which_filters_its_neighbours_run():
    link = make_link(**parts(AdaptiveKalman(), channel=Jakes(0.02), snr=11, frames=4))
    alone = sum(link.simulate(trial, 1).samples["mse"].mean for trial in range(8))
    assert 8 * link.simulate(0, 8).samples["mse"].mean == pytest.approx(alone, rel=1e-12)
