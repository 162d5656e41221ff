"""Numbers as people write them: with units, as fractions, and in ranges."""

import re
from decimal import Decimal
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from idle_tracker import Idle
from omegaconf import OmegaConf

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan

pytestmark = pytest.mark.usefixtures("lab")

SLOT = "link=nr link.prbs=2"


def values(overrides, key):
    return [parameters(run.config)[key] for run in make_plan(overrides).runs]


def keys(*arguments):
    return [run.key for run in make_plan(*arguments).runs]


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("channel.carrier", "3500MHz", "3.5e9"),
        ("channel.delay_spread", "0.3us", "300"),
        ("channel.speed", "10m/s", "36"),
        ("fec.rate", "1/3,490/1024", "0.3333333333333333,0.478515625"),
    ],
)
def test_units_and_fractions_give_the_same_runs(key, typed, meant):
    assert keys(f"{SLOT} fec=ldpc {key}={typed}") == keys(f"{SLOT} fec=ldpc {key}={meant}")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"{SLOT} channel.carrier=3500", "channel.carrier is in Hz.*=3500MHz"),
        (f"{SLOT} channel.carrier=28000", "=28000MHz"),
        (f"{SLOT} channel.delay_spread=0.3,1", "channel.delay_spread is in ns.*=0.3us"),
        (f"{SLOT} channel=cdlC channel.rx_spacing=0.043", "in wavelengths"),
        (f"{SLOT} channel=epa channel.delays=[0,2.5] channel.powers=[0,-3]", "in ns.*2.5us"),
        (f"{SLOT} channel=epa channel.delays=[0,90] channel.powers=[1,0.5]", "in dB"),
        ("channel.rotation=2", "in radians.*=2deg"),
    ],
)
def test_a_value_in_another_unit_gets_one_warning(words, said):
    (warning,) = make_plan(words).warnings
    assert re.search(said, warning)


def test_usual_values_get_no_warning():
    assert not make_plan(f"{SLOT} channel.carrier=7e8,2.8e10 channel.delay_spread=0,10").warnings


@pytest.mark.parametrize(
    ("words", "unit"),
    [
        (f"{SLOT} channel.carrier=900", "Hz"),
        (f"{SLOT} channel.carrier=3us", "Hz"),
        ("channel.doppler=100", "cycles per step"),
    ],
)
def test_a_refusal_names_the_unit(words, unit):
    with pytest.raises(ConfigError, match=f"in {unit}"):
        make_plan(words)


@pytest.mark.parametrize("channel", ["tdlC", "tdlD", "cdlC", "vehA", "scm"])
def test_without_a_delay_spread_every_path_arrives_at_once(channel):
    (slot,) = make_plan(f"{SLOT} channel={channel} channel.delay_spread=0").runs
    assert not slot.link.open().channel.path_delays(30e3, 24).any()
    plan = make_plan(f"link=auto channel={channel} channel.delay_spread=0")
    powers = plan.runs[0].link.open().channel.tap_covariance().diagonal().real
    assert powers[0] == pytest.approx(1)
    assert not any("within one tap" in each for each in plan.warnings)


def test_fractions_in_python_in_presets_and_in_functions():
    Path("experiments/mine.yaml").write_text("sweep: {channel.rx_correlation: [1/4, 1/2]}")
    key = "channel.rx_correlation"
    for overrides in (
        "experiment=mine",
        f"{key}=range(1/4,3/4,1/4)",
        {key: "1/4,1/2"},
        {key: ["1/4", Fraction(1, 2)]},
        {key: [Decimal("0.25"), 0.5]},
    ):
        assert values(overrides, key) == [0.25, 0.5]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("range(-0.3,0.11,0.1)", [-0.3, -0.2, -0.1, 0, 0.1]),
        ("range(-0.9,0,0.3)", [-0.9, -0.6, -0.3]),
        ("range(0.3,-0.01,-0.1)", [0.3, 0.2, 0.1, 0]),
        ("range(-1,1/3,1/3)", [-1, -0.666666666667, -0.333333333333, 0]),
        (np.arange(-0.3, 0.11, 0.1), [-0.3, -0.2, -0.1, 0, 0.1]),
        ([-0.1, 5.55e-17, 0.1], [-0.1, 0, 0.1]),
        (np.logspace(-20, 0, 3), [1e-20, 1e-10, 1]),
    ],
)
def test_a_range_has_no_rounding_errors(given, meant):
    assert values({"snr": given}, "snr") == meant


def test_containers_of_omegaconf_are_taken_like_those_of_python():
    settings = {
        "tracker": ["rls", "lms"],
        "snr": [0, 10],
        "assume": {"snr": [3]},
        "auto": {"metrics": ["ber"]},
        "words": ["snr=0,10"],
    }
    config = OmegaConf.create(settings)
    assert keys(config.pop("words")) == keys(settings.pop("words"))
    assert keys(config) == keys(dict(config)) == keys(settings)
    assert keys([], {"tracker": config.tracker}) == keys("tracker=rls,lms")


class Named(Idle):
    def __init__(self, note: str = ""):
        self.note = note


def test_words_with_commas_in_a_dict_are_a_sweep_unless_the_key_takes_text():
    words = {"modulation": "qpsk, 16qam", "tracker.decisions": "none,soft", "trials": "auto,8"}
    line = "tracker=rls modulation=qpsk,16qam tracker.decisions=none,soft trials=auto,8"
    assert keys({"tracker": "rls", **words}) == keys(line)
    assert values({"tracker": Named, "tracker.note": "a,b"}, "tracker.note") == ["a,b"]


def test_the_version_is_the_installed_one():
    assert mimoexp.__version__ == version("mimoexp")
