"""Every switch turns off what it names. Each needs a test here that says what that is."""

from typing import get_args

import numpy as np
import pytest
from catalogue.walk import LINKS, OPTIONS, keys_of, numbers

import mimoexp

FLAT = LINKS["flat"] | {"snr": 15, "channel.doppler": 0.005}
SLOT = LINKS["slot"] | {"snr": 12, "channel.speed": 200, "frames": 3}
TURBO = SLOT | {"tracker": "turbo_kalman"}
COVERED = set()

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def covers(*switches):
    COVERED.update(switches)
    return pytest.mark.slow


def test_every_switch_has_a_test():
    switches = {
        f"{option}:{key}"
        for group, option in OPTIONS
        for key, annotation in keys_of(group, option).items()
        if bool in (annotation, *get_args(annotation))
    }
    assert switches == COVERED


def mse(settings):
    return numbers(settings)[0]["mse"]


def depends(settings, key, values, measure=mse):
    one, other = (measure(settings | {key: value}) for value in values)
    return not np.allclose(one, other, rtol=1e-9, atol=0)


def assert_cuts(settings, switch, key, values, measure=mse):
    """The measure depends on the key through what the switch names, and in no other way."""
    assert depends(settings | {switch: True}, key, values, measure)
    assert not depends(settings | {switch: False}, key, values, measure)


def traced(settings):
    return mimoexp.trace(settings | {"n_jobs": 1})


@covers("turbo_kalman:tracker.feedback")
def test_without_feedback_the_decoder_does_not_matter():
    assert_cuts(TURBO | {"snr": 6}, "tracker.feedback", "fec.iterations", [1, 20])


@covers("turbo_kalman:tracker.resume")
def test_only_a_resumed_decoding_adds_its_iterations_to_the_last_ones():
    def ber(changes):
        settings = TURBO | {"snr": 6, "n_rx": 4, "fec.iterations": 1, "frames": 2, "n_jobs": 1}
        return mimoexp.run(settings | changes, track=False).ber[0]

    resumed, restarted = ber({}), ber({"tracker.resume": False})
    assert resumed < 0.5 * restarted


@covers("turbo_kalman:tracker.sweep")
def test_without_the_sweep_a_first_slot_is_estimated_from_its_dmrs_alone():
    assert_cuts(TURBO | {"frames": 1}, "tracker.sweep", "fec.rate", [0.3, 0.5])


@covers("turbo_kalman:tracker.carry", "turbo_kalman:tracker.adapt")
@pytest.mark.parametrize(("switch", "other"), [("carry", "adapt"), ("adapt", "carry")])
def test_only_carry_and_adapt_pass_a_decoded_slot_on(switch, other):
    settings = TURBO | {"tracker.sweep": False, f"tracker.{other}": False}
    assert_cuts(settings, f"tracker.{switch}", "tracker.feedback", [False, True])


@covers("nr:link.ici")
def test_without_ici_a_subcarrier_hears_only_itself():
    def residual(settings):
        found = traced(settings)
        return float(abs(found.y - (found.h * found.x).sum("tx")).max())

    settings = SLOT | {"snr": 150, "channel.speed": 500}
    assert residual(settings | {"link.ici": False}) < 1e-6 < residual(settings | {"link.ici": True})


@covers(*(f"{name}:tracker.reset" for name in ("rls", "vff_rls", "sew_rls", "off_rls")))
@pytest.mark.parametrize("tracker", ["rls", "vff_rls", "sew_rls", "off_rls"])
def test_a_reset_acts_between_frames_alone(tracker):
    settings = FLAT | {"tracker": tracker}
    assert not depends(settings | {"frames": 1}, "tracker.reset", [False, True])
    assert depends(settings, "tracker.reset", [False, True])


@covers("lms:tracker.normalise")
def test_only_normalised_lms_is_blind_to_the_symbols_energy():
    settings = FLAT | {"tracker": "lms", "snr": 150, "tracker.decisions": "genie"}
    assert depends(settings | {"tracker.normalise": False}, "power", ["total", "symbol"])
    normalised = (mse(settings | {"power": each}) for each in ("total", "symbol"))
    assert next(normalised) == pytest.approx(next(normalised), rel=1e-4)


@covers("blind:tracker.derotate", "noncoherent:tracker.derotate")
@pytest.mark.parametrize("tracker", ["blind", "noncoherent"])
def test_derotation_acts_on_a_rotation_alone(tracker):
    settings = FLAT | {"tracker": tracker}
    assert not depends(settings, "tracker.derotate", [False, True])
    turning = settings | {"channel.rotation": 0.2}
    assert mse(turning | {"tracker.derotate": True}) < mse(turning | {"tracker.derotate": False})


@covers("cdlA:channel.direct_ray")
def test_a_direct_ray_does_not_fade():
    def swing(settings):
        size = abs(traced(settings).h)
        return float(size.std("step").mean() / size.mean())

    settings = SLOT | {"channel": "cdlD", "channel.speed": 500, "frames": 10}
    assert swing(settings) < swing(settings | {"channel.direct_ray": False})


PATCHES = ("panel", "antenna", "entry")


@covers(*(f"adaptive_predictor:tracker.{name}" for name in (*PATCHES, "blend")))
def test_without_blending_a_forecast_is_the_mean_of_the_patches_that_are_on():
    def forecast(*kept, blend=False):
        settings = LINKS["sounding"] | {"tracker": "adaptive_predictor", "frames": 12, "trials": 1}
        settings |= {f"tracker.{name}": name in kept for name in PATCHES}
        return traced(settings | {"tracker.blend": blend}).estimate.to_numpy()

    panel, antenna, entry = map(forecast, PATCHES)
    mean = (4 * panel + antenna + entry) / 6
    np.testing.assert_allclose(forecast(*PATCHES), mean, atol=1e-4)
    assert not np.allclose(forecast(*PATCHES, blend=True), mean, atol=1e-2)
    assert not any(np.allclose(each, mean, atol=1e-2) for each in (panel, antenna, entry))


@covers("adaptive_kalman:tracker.full_bank")
def test_the_full_bank_adds_only_filters_that_have_no_weight():
    settings = FLAT | {"tracker": "adaptive_kalman", "snr": 25, "frames": 10, "trials": 16}
    few, full = (mse(settings | {"tracker.full_bank": each}) for each in (False, True))
    assert 0 < abs(10 * np.log10(few / full)) < 0.1
