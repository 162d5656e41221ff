"""Every option in conf/ is covered here, so a new one needs no new contract test."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from catalogue.walk import briefly

import mimoexp
from mimoexp._groups import GROUPS
from mimoexp.channels import Draws
from mimoexp.cli import compatibility
from mimoexp.config.catalog import Catalog
from mimoexp.config.compose import Composer
from mimoexp.testing import check_tracker

OPTIONS = {group: list(Catalog().built_in[group]) for group in GROUPS}
RECURSIVE = ["hold", "lms", "rls", "sew_rls", "off_rls", "vff_rls", "kalman"]
SMALL_OFDM = {"channel": "pedA", "training": "comb"}


@pytest.fixture(scope="module")
def composer():
    return Composer(Catalog())


@pytest.mark.parametrize(("group", "option"), [(g, o) for g in GROUPS for o in OPTIONS[g]])
@pytest.mark.slow
def test_an_option_runs_with_everything_else_left_alone(group, option, tmp_path):
    overrides = [f"{group}={option}", "trials=3", "n_jobs=1"]
    overrides += [f"{key}={value}" for key, value in briefly(group, option).items()]
    if option == "file":
        drift = np.random.default_rng(0).normal(size=(2000, 2, 4)).cumsum(axis=0)
        np.save(tmp_path / "h.npy", drift.view(complex))
        overrides += [f"channel.path='{tmp_path / 'h.npy'}'", "channel.axes=[time,rx,tx]"]
    (row,) = mimoexp.run(overrides, track=False).itertuples()
    assert row.trials == 3
    assert 0 < row.sgcs <= 1 if hasattr(row, "sgcs") else 0 <= row.ber <= row.ser < 1
    assert 0 <= row.mse < 3


@pytest.mark.parametrize("option", sorted(set(OPTIONS["channel"]) - {"file"}))
@pytest.mark.slow
def test_a_channel_never_overwrites_the_gains_it_yielded(option, composer):
    channel = composer.build(*composer.compose({"channel": option})).channel
    gains = channel.realise(Draws(0, 3), 2, 2, 700)
    kept, copies = zip(*((h, h.copy()) for h in gains), strict=True)
    np.testing.assert_array_equal(kept, copies)


@pytest.mark.parametrize("tracker", OPTIONS["tracker"])
@pytest.mark.slow
def test_a_tracker_keeps_the_contract(tracker, composer):
    assert check_tracker(composer.build(*composer.compose({"tracker": tracker})).tracker)


@pytest.mark.parametrize("tracker", OPTIONS["tracker"])
@pytest.mark.slow
def test_whatever_is_accepted_runs(tracker, composer):
    extras = [{}, *compatibility.EXTRAS.values()]
    links = [
        compatibility.LINKS["flat"],
        compatibility.LINKS["single-carrier multipath"],
        SMALL_OFDM,
    ]
    ran, weights = 0, None
    if briefly("tracker", tracker):  # its weights do not depend on the link
        words = [f"tracker={tracker}", "train.trials=2", "trials=1", "frames=1", "n_jobs=1"]
        weights = mimoexp.study(words, track=False).weights()
    for link, code, extra in product(links, OPTIONS["code"], extras):
        short = {"tracker": tracker, "code": code, "frames": 2, "training.data": 3}
        if built := compatibility.link_or_none(composer, short | link | extra):
            built.tracker.weights = weights
            assert built.simulate(0, 2).samples["diverged"].total == 0, (link, code, extra)
            assert np.isfinite(list(built.theory()[0].values())).all(), (link, code, extra)
            ran += 1
    short = {"tracker": tracker, "frames": 2}
    for link in (compatibility.SLOT, compatibility.SOUNDING):
        if built := compatibility.link_or_none(composer, short | link):
            built.tracker.weights = weights
            assert built.simulate(0, 2).samples["diverged"].total == 0
            ran += 1
    assert ran


@pytest.mark.parametrize("tracker", RECURSIVE)
@pytest.mark.slow
def test_recursive_trackers_lock_with_every_code_detector_and_modulation(tracker, composer):
    """The other settings are drawn, so the seven trackers between them meet most of the grid."""
    rng = np.random.default_rng(RECURSIVE.index(tracker))
    flat = {"channel": "ar1", "training.pilots": 40, "training.data": 10}
    ofdm = SMALL_OFDM | {"training.pilots": 32, "training.codewords": 4}
    codes = [{"code": code} for code in OPTIONS["code"]]
    shapes = [(2, 3, "zf"), (3, 2, "ml"), (1, 4, "mmse")]
    codes += [{"code": "multiplex", "code.n_tx": t, "n_rx": r, "detector": d} for t, r, d in shapes]
    for link, code in product([flat, ofdm], codes):
        if link is ofdm and code["code"] == "ggcc":
            continue
        modulations = ["bpsk", "qpsk", "8psk", "16qam", "64qam"]
        settings = {
            "tracker": tracker,
            "modulation": rng.choice(modulations[: 3 if code["code"] == "differential" else 5]),
            "detector": rng.choice(["zf", "mmse", "ml"]),
            "n_rx": rng.integers(2, 5),
        }
        settings = {key: np.asarray(value).item() for key, value in settings.items()}
        settings |= link | code | {"channel.doppler": 0, "snr": 70, "frames": 6, "warmup": 5}
        samples = composer.build(*composer.compose(settings)).simulate(0, 4).samples
        assert samples["mse"].mean < 1e-3 and samples["ber"].mean < 1e-2, settings


@pytest.mark.slow
def test_the_compatibility_page_is_current():
    written = Path(__file__).parents[1] / "docs" / "compatibility.md"
    assert written.read_text(encoding="utf-8") == compatibility.page(), "run `make reference`"
