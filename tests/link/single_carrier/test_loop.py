from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from support import assert_mean, assert_metric, simulate

from mimoexp._errors import IncompatibleError
from mimoexp.channels import Ar1, Jakes, Multipath
from mimoexp.codes import G3, G4, Alamouti, Multiplex, Rate34
from mimoexp.detectors import Mmse
from mimoexp.link import make_link
from mimoexp.trackers import Kalman, OstbcKalman, Perfect, Rls, Tracker
from mimoexp.training import Hybrid, Periodic


def parts(**changes):
    usual = {"code": Multiplex(2), "channel": Ar1(0.01), "training": Periodic(4, 12)}
    return usual | {"detector": Mmse(), "tracker": Rls(), "frames": 2} | changes


@dataclass
class Eavesdropper(Perfect):
    """Records the true channel and each regression."""

    decisions = "genie"
    heard: ClassVar[list] = []

    def update(self, y, x):
        self.heard.append((self.estimate, y, x))


def overhear(trials, **changes):
    Eavesdropper.heard.clear()
    simulate(trials, **parts(tracker=Eavesdropper(), frames=1, **changes))
    h, y, x = map(np.array, zip(*Eavesdropper.heard, strict=True))
    signal = np.einsum("nrpt,npst->nrst", h, x)
    return h, x, signal, y - signal


def power(values):
    return np.mean(abs(values) ** 2, axis=(0, 1, 2))


@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
@pytest.mark.parametrize("code", [*map(Multiplex, (1, 2, 4)), Alamouti(), Rate34(), G3(), G4()])
def test_measured_snr_is_the_stated_one(code, modulation):
    _, _, signal, noise = overhear(1000, code=code, modulation=modulation, snr=7)
    assert_mean(power(signal), 1)
    assert_mean(power(noise), 10**-0.7)


def test_symbol_power_gives_each_antenna_unit_energy():
    assert_mean(power(overhear(1000, code=Multiplex(4), power="symbol")[2]), 4)


@pytest.mark.parametrize("n_tx", [2, 3, 4])
def test_orthogonal_pilots_are_orthogonal(n_tx):
    x = overhear(1, code=Multiplex(n_tx), power="symbol")[1][:n_tx, :, 0, 0]
    np.testing.assert_allclose(x.T @ x.conj(), n_tx * np.eye(n_tx), atol=1e-12)


def test_runs_share_fades_symbols_and_noise_across_snr_and_training():
    h, x, _, noise = overhear(5, snr=0, channel=Jakes(0.01))
    other = overhear(5, snr=20, channel=Jakes(0.01), training=Periodic(2, 14, "random"))
    assert np.array_equal(h, other[0]) and np.array_equal(x[4:], other[1][4:])
    np.testing.assert_allclose(noise, 10 * other[3], atol=1e-12)
    assert not np.allclose(h, overhear(5, channel=Jakes(0.01), seed=1)[0])


def test_a_trial_scores_the_same_in_any_batch():
    link = make_link(**parts())
    whole, tail = link.simulate(0, 21).samples, link.simulate(18, 3).samples
    for metric in ("ber", "mse"):
        assert np.array_equal(whole[metric].bin_totals[18:], tail[metric].bin_totals)


@pytest.mark.parametrize(("estimator", "mse"), [("ml", 1 / 4), ("mmse", 1 / 5)])
def test_the_block_estimate_has_its_closed_form_error(estimator, mse):
    training = Hybrid(pace=4, estimator=estimator, pilots=0, data=3)
    static = {"channel": Ar1(0), "snr": 0, "power": "symbol", "tracker": Rls(decisions="none")}
    assert_metric(simulate(4000, **parts(training=training, **static)), "mse", mse)


def test_means_count_data_after_the_warm_up_and_curves_count_every_step():
    tally = simulate(50, **parts(frames=3, warmup=1, snr=3))
    counted = np.tile([False] * 4 + [True] * 12, 3) & (np.arange(48) >= 16)
    for metric in ("ber", "mse", "nmse"):
        curve = tally.curves[metric].mean
        assert tally.samples[metric].mean == pytest.approx(curve[counted].mean())
    assert np.isfinite(tally.curves["mse"].mean).all()
    assert not tally.curves["ber"].count[:4].any()


def test_an_error_free_link_has_the_goodput_of_its_data():
    tally = simulate(8, **parts(code=Rate34(), tracker=Perfect(), snr=60))
    assert tally.samples["goodput"].mean == pytest.approx(2 * 3 / 4 * 12 / 16)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e9])
def test_diverged_trials_are_counted_and_kept_out_of_the_mse(value):
    class Diverging(Rls):
        def predict(self):
            super().predict()
            self.estimate[..., :5] = value

    tally, sound = simulate(20, **parts(tracker=Diverging())), simulate(20, **parts())
    assert tally.samples["diverged"].mean == 0.25
    assert tally.samples["mse"].mean == pytest.approx(sound.samples["mse"].bin_totals[5:].mean())
    assert tally.samples["ber"].count == 20
    assert np.isfinite(tally.curves["mse"].mean).all()


def test_an_estimate_of_the_wrong_shape_is_named():
    class TrialsFirst(Tracker):
        def predict(self):
            self.estimate = np.zeros((5, 2, 2))

        def update(self, y, x):
            pass

    with pytest.raises(ValueError, match=r"\(rows, size, trials\) = \(2, 2, 5\)"):
        simulate(5, **parts(tracker=TrialsFirst()))


def test_an_assumption_that_nothing_uses_is_reported():
    assert "assume.doppler" in make_link(**parts(assume_doppler=0.1)).warnings[0]
    assert not make_link(**parts(assume_snr=3)).warnings
    assert "assume.snr" in make_link(**parts(assume_snr=3, code=Alamouti())).warnings[0]


def three_taps(**changes):
    channel = Multipath(
        delays=[0, 200, 400], powers=[0, -3, -6], taps=3, doppler=0, waveform="single_carrier"
    )
    return {"channel": channel} | changes


def test_single_carrier_multipath_is_a_convolution():
    h, x, signal, noise = overhear(500, **three_taps(training=Periodic(8, 40)))
    symbols, taps = x[:, ::3, 0], h[0].reshape(2, 2, 3, -1)
    convolved = sum(np.convolve(symbols[:, a, 0], taps[1, a, :, 0])[:48] for a in range(2))
    np.testing.assert_allclose(signal[:, 1, 0, 0], convolved, atol=1e-12)
    assert_mean(power(noise), 0.1)
    stacked = x[2:8, :, 0, 0]
    np.testing.assert_allclose(stacked.T @ stacked.conj(), 3 * np.eye(6), atol=1e-12)


def test_cancelling_the_echoes_of_pilots_leaves_the_first_tap_alone():
    link = three_taps(code=Multiplex(1), n_rx=1, tracker=Perfect(), training=Periodic(2, 1))
    tally = simulate(4000, **parts(**link, frames=12))
    snr_a_bit = 10 / 2 / (1 + 10**-0.3 + 10**-0.6)
    assert_metric(tally, "ber", (1 - np.sqrt(snr_a_bit / (1 + snr_a_bit))) / 2)


@pytest.mark.parametrize("tracker", [Rls(forgetting=1), Kalman()])
def test_trackers_learn_the_taps_from_their_own_decisions(tracker):
    link = three_taps(tracker=tracker, n_rx=4, snr=30, training=Periodic(8, 100), frames=1)
    tally = simulate(100, **parts(**link))
    mse = tally.curves["mse"].mean
    assert mse[-1] < mse[8] / 10 and tally.samples["ber"].mean < 1e-3


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        (three_taps(code=Alamouti()), "code=multiplex"),
        (three_taps(training=Hybrid()), "training=periodic"),
        ({"training": Hybrid(pace=3)}, "multiple of 2"),
        ({"warmup": 2}, "leaves none"),
        ({"frames": 1_000_000}, "the limit is"),
    ],
)
def test_senseless_links_are_refused(changes, advice):
    with pytest.raises(IncompatibleError, match=advice):
        make_link(**parts(**changes))


ECHOES = Multipath([0, 200], [0, 0], taps=2, doppler=1e-4, waveform="single_carrier")


def test_true_symbols_for_the_tracker_do_not_help_the_detector_to_cancel_echoes():
    told, untold = (
        simulate(200, **parts(tracker=tracker, channel=ECHOES, snr=5)).samples["ber"]
        for tracker in (Eavesdropper(), Perfect())
    )
    assert told.total == untold.total > 0
    # At this SNR many decisions are wrong, and yet the tracker's X must explain Y.
    *_, noise = overhear(200, channel=ECHOES, snr=5)
    assert_mean(power(noise), 10**-0.5)


def test_a_single_carrier_needs_a_first_tap():
    def link(delays, powers):
        channel = Multipath(delays, powers, taps=2, waveform="single_carrier")
        return make_link(**parts(channel=channel))

    assert not link([0, 200], [0, 0]).warnings
    assert "only 9% of the power" in link([0, 200], [-10, 0]).warnings[0]
    with pytest.raises(IncompatibleError, match="first tap, which is empty"):
        link([200], [0])


def test_a_known_rotation_costs_the_block_estimate_nothing():
    channel, training = Ar1(0, rotation=1.0), Hybrid(pace=4, pilots=0, data=5)
    tracker = Kalman(decisions="none")
    tally = simulate(1000, **parts(tracker=tracker, channel=channel, training=training))
    assert_metric(tally, "mse", 0.1 / (4 * 0.5))


def test_without_block_pilots_a_kalman_filter_restarts_from_its_prior():
    common = {"tracker": Kalman(prior="genie", p0=3), "channel": Ar1(0.01, tx_correlation=0.9)}
    periodic, hybrid = (
        simulate(50, **parts(training=training, frames=1, **common)).samples["mse"].total
        for training in (Periodic(2, 5), Hybrid(2, 5, "orthogonal", pace=0))
    )
    assert periodic == hybrid


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"tracker": Kalman(p0=2), "training": Hybrid()}, "tracker.p0"),
        ({"tracker": OstbcKalman("none"), "training": Hybrid()}, "tracker.restart"),
        ({"training": Hybrid(pace=0, estimator="mmse")}, "training.estimator"),
    ],
)
def test_a_setting_that_the_training_makes_idle_is_pointed_out(changes, key):
    (warning,) = make_link(**parts(code=Alamouti(), **changes)).warnings
    assert warning.startswith(f"{key} has no effect")


def test_a_detector_that_cancels_in_place_leaves_the_trackers_y_alone():
    class Cancelling(Mmse):
        def decide(self, r, g):
            labels = super().decide(r, g)
            r[:] = 0
            return labels

    class Plain(Mmse):
        """A subclass too, so that both take the general loop and round alike."""

    plain, cancelling = (
        simulate(50, **parts(detector=detector, power="symbol")).samples["mse"].total
        for detector in (Plain(), Cancelling())
    )
    assert plain == cancelling
