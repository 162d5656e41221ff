import math
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from small_runs import configs

from mimoexp._errors import ConfigError
from mimoexp.config.catalog import Catalog
from mimoexp.config.presets import Preset
from mimoexp.link import Auto
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan
from mimoexp.workflows.rerun import replan

pytestmark = pytest.mark.usefixtures("lab")
TWO_BITS = 10 * math.log10(2)  # Alamouti with QPSK


def levels(*words, preset=None):
    return [(run.config["ebno"], run.config["snr"]) for run in make_plan(words, preset=preset).runs]


def test_snr_and_ebno_may_both_be_typed_only_if_they_agree():
    assert levels("ebno=5", "snr=8.01") == levels("ebno=5") == [(5, 5 + TWO_BITS)]
    with pytest.raises(ConfigError, match=r"snr=10: ebno=5 means snr=8\.01"):
        levels("ebno=5", "snr=10")


def test_a_typed_level_replaces_the_other_of_a_preset_or_a_stored_run():
    assert levels("ebno=5", preset=Preset("p", sweep={"snr": [0, 1]})) == [(5, 5 + TWO_BITS)]
    assert levels("snr=5", preset=Preset("p", sweep={"ebno": [0, 1]})) == [(None, 5)]
    stored = SimpleNamespace(result=make_plan("ebno=5").runs[0], variant="curve")
    for word, expected in {
        "snr=2": (None, 2),
        "ebno=null": (None, 5 + TWO_BITS),
        "modulation=bpsk": (5, 5),
    }.items():
        (run,) = replan(stored, [word]).runs
        assert (run.config["ebno"], run.config["snr"]) == expected


def test_a_reference_to_snr_gets_the_one_that_ebno_gives():
    assert configs("ebno=5", "assume.snr=${snr}")[0]["assume"]["snr"] == 5 + TWO_BITS


@dataclass
class Bossy(Auto):
    rate: float = 0.02

    @classmethod
    def brings(cls, settings):
        return {"channel": "ar1", "channel.doppler": settings["rate"], "tracker.lms.step": 0.125}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["tracker=fussy", "link=Bossy"], {"channel": "ar1", "channel.doppler": 0.02}),
        (["tracker=fussy", "detector=linked"], {"channel": "ar1", "tracker.step": 0.25}),
        (["tracker=lms", "detector=linked", "link.rate=0.03"], {"channel.doppler": 0.03}),
        (["tracker=lms", "detector=linked"], {"link": "Bossy", "tracker.step": 0.125}),
        (["tracker=chained"], {"link": "Bossy", "channel": "linked", "channel.doppler": 0.02}),
        (["tracker=fussy", "detector=linked", "link=auto"], {"channel": "jakes"}),
    ],
)
def test_the_link_brings_first_even_if_it_is_brought(lab, words, expected):
    for name, text in {
        "tracker/fussy": "defaults: [mine]\n_brings_: {channel: jakes, channel.doppler: 0.001}",
        "tracker/chained": "defaults: [mine]\n_brings_: {channel: linked}",
        "channel/linked": "defaults: [jakes]\n_brings_: {link: Bossy}",
        "detector/linked": "defaults: [ml]\n_brings_: {link: Bossy}",
    }.items():
        (lab / "conf" / name).parent.mkdir(exist_ok=True)
        (lab / f"conf/{name}.yaml").write_text(text)
    catalog = Catalog()
    catalog.add_class("link", Bossy)
    (run,) = make_plan(words, catalog=catalog).runs
    assert parameters(run.config).items() >= expected.items()


@pytest.mark.parametrize(
    ("words", "channel"),
    [
        ("link=nr", "tdlC"),
        ("link=nr tracker=mmse2d", "tdlC"),
        ("training=dmrs tracker=mmse2d", "tdlC"),
        ("link=nr channel=tdlA", "tdlA"),
        ("channel=cdlC tracker=mmse2d", "cdlC"),
    ],
)
def test_the_slot_gets_its_own_channel_and_pilots(words, channel):
    found = parameters(*configs(*words.split()))
    assert (found["link"], found["channel"], found["training"]) == ("nr", channel, "dmrs")
    assert (found["channel.waveform"], found["channel.speed"]) == ("slot", 30)
    assert "training.pilots" not in found


def test_a_channel_code_brings_its_modulation_and_stops_on_block_errors():
    (config,) = configs("link=nr", "fec=ldpc", "fec.mcs=20")
    assert (config["modulation"], config["auto"]["metrics"]) == ("64qam", ["bler"])
