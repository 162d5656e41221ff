"""Guard subcarriers, paths, and the axes that merge or vanish."""

import re
from dataclasses import replace

import numpy as np
import pytest
from channel_files import FLAT, WIDE, fading, replay, saved, unit
from scipy.io import savemat

import mimoexp
from mimoexp._errors import ConfigError, IncompatibleError
from mimoexp.channels import FromFile

GUARDS = [0, 1, 2, 3, 4, 5, 32, 59, 60, 61, 62, 63]
TAPS, PATHS = [*FLAT, "tap"], [*FLAT, "path"]
SPACING = 30e3


def capture(junk):
    h = np.fft.fft(fading(30, 3, 2, 4), 64)
    h[..., GUARDS] = junk
    return h


def response(gains, delays, spacing, subcarriers):
    return gains @ np.exp(-2j * np.pi * np.outer(delays, spacing * np.arange(subcarriers)))


def per_subcarrier(h):
    return h / np.sqrt(np.mean(abs(h) ** 2))


@pytest.mark.parametrize("junk", [0, 1e-4j, 1 + 1j, 300 * fading(30, 3, 2, 12), np.nan, 1e300])
def test_guards_are_named_and_may_hold_anything_once_left_out(junk):
    h = capture(junk)
    try:
        said = " ".join(saved(h, WIDE).warnings(30, 1))
    except ConfigError as error:
        said = str(error)
    assert f"channel.null_subcarriers={GUARDS}".replace(" ", "") in said
    channel = saved(h, WIDE, null_subcarriers=GUARDS[::-1])
    assert np.array_equal(replay(channel, 30), replay(saved(np.delete(h, GUARDS, -1), WIDE), 30))
    assert channel.warnings(30, 1) == []


def test_guards_that_remain_are_counted_in_the_order_of_the_file():
    (warning,) = saved(capture(1e3), WIDE, null_subcarriers=[0, 1, 2]).warnings(30, 1)
    assert str(GUARDS).replace(" ", "") in warning


@pytest.mark.parametrize("taps", [[1, 0, 0, 0.75], [1, 0.999], [1] * 7, [1, 2, 1]])
def test_the_peaks_and_fades_of_echoes_are_no_guards(taps):
    h = np.fft.fft(1e-3 * fading(30, 1, 1, len(taps)) + taps, 64)
    assert "null_subcarriers" not in " ".join(saved(h, WIDE).warnings(30, 1))


@pytest.mark.parametrize("delays", [[0, 2e-7, 7e-7], [3e-7, 3e-7, 4e-7], [1.3e-8, 2.5e-7, 9.99e-7]])
def test_paths_give_their_exact_response_on_the_subcarriers(delays):
    gains = fading(30, 3, 2, 3)
    channel = saved(gains, PATHS, delays=delays, bandwidth=1e7, subcarriers=48)
    taps = replay(channel, 30)[..., 0]
    assert np.allclose(np.fft.fft(taps, 48), per_subcarrier(response(gains, delays, 1e7 / 48, 48)))
    assert channel.taps == {0: 8, 3e-7: 5, 1.3e-8: 48}[delays[0]]
    rows = taps.reshape(-1, channel.taps)
    assert np.allclose(channel.tap_covariance(), rows.conj().T @ rows / len(rows))
    assert np.array_equal(replay(replace(channel), 30)[..., 0], taps)


def test_paths_on_a_single_carrier_are_sincs():
    gains, keys = fading(30, 2, 2, 1), {"bandwidth": 1e6, "waveform": "single_carrier"}
    assert saved(gains, PATHS, delays=[2e-6], **keys).taps == 3
    with pytest.raises(ConfigError, match="Say how many"):
        saved(gains, PATHS, delays=[0.5e-6], **keys)
    channel = saved(gains, PATHS, delays=[0.5e-6], taps=4, **keys)
    pulse = np.sinc(np.arange(-1, 3) - 0.5)
    assert np.allclose(replay(channel, 30)[..., 0], unit(gains * pulse))
    assert channel.facts()["power_lost"] == pytest.approx(1 - np.sum(pulse**2), abs=1e-3)


@pytest.mark.parametrize("first", [0, 20, 46])
def test_taps_keeps_the_strongest_window(first):
    h = fading(30, 3, 2, 48) * np.where(np.arange(48) < 4, 1, 0.01)
    channel = saved(np.roll(h, first, -1), TAPS, taps=4)
    assert np.allclose(replay(channel, 30)[..., 0], unit(h[..., :4]))
    assert channel.facts()["first_tap"] == first


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("dtype", ["f8", ">f4", "i2"])
def test_a_complex_axis_may_be_anywhere(place, dtype):
    h = np.round(100 * fading(30, 3, 2))
    parts = np.stack([h.real, h.imag], place).astype(dtype)
    channel = saved(parts, [*FLAT[:place], "complex", *FLAT[place:]])
    assert np.allclose(replay(channel, 30)[..., 0], unit(h))


def test_repeated_antenna_axes_merge_with_the_earlier_the_slower():
    h = fading(30, 6, 4)
    split = h.reshape(30, 2, 3, 2, 1, 2).transpose(1, 3, 0, 4, 2, 5)
    channel = saved(split, ["rx", "tx", "time", "_", "rx", "tx"])
    assert np.allclose(replay(channel, 30)[..., 0], unit(h))
    assert saved(fading(3, 16, 16, 2), ["time", "rx", "rx", "tx"]).antennas == (256, 2)


@pytest.mark.parametrize(
    ("axes", "settings", "cause"),
    [
        ([*FLAT, "_"], {}, "length 1, and this one has 3"),
        ([*FLAT, "complex"], {}, "2 and not 3"),
        (["time", "complex", "rx", "tx"], {}, "complex already"),
        (["time", "rx", "tap", "path"], {}, "not both"),
        (PATHS, {"bandwidth": 1e6}, "delays=null"),
        (PATHS, {"bandwidth": 1e6, "delays": [0, 1e-6]}, "3 paths"),
        (PATHS, {"bandwidth": 1e6, "delays": [0, 100, 300]}, "in seconds"),
        (PATHS, {"bandwidth": 1e6, "delays": [0, -1e-6, 1e-6]}, "negative"),
        (PATHS, {"bandwidth": 1e7, "delays": [0, 0.1, 0.3]}, "Delays are in seconds"),
        (PATHS, {"bandwidth": 1e6, "delays": [0, 0, 9e-6], "subcarriers": 8}, "a whole symbol"),
        (PATHS, {"delays": [0, 1e-6, 2e-6]}, "bandwidth=null"),
        (TAPS, {"delays": [0, 1e-6, 2e-6]}, "needs a path axis"),
        (TAPS, {"null_subcarriers": [0]}, "needs a subcarrier axis"),
        (TAPS, {"shape": [2, 2, 3]}, "only for a CSV"),
        (WIDE, {"null_subcarriers": [3]}, "from 0 to 2"),
        (WIDE, {"null_subcarriers": [-1]}, "from 0 to 2"),
        (WIDE, {"null_subcarriers": [0, 1, 2]}, "leaves no subcarrier"),
    ],
)
def test_settings_that_do_not_fit_are_refused(axes, settings, cause):
    with pytest.raises(ConfigError, match=re.escape(cause)):
        saved(fading(9, 2, 2, 3), axes, **settings)


def test_a_bandwidth_that_is_unused_or_assumed_is_pointed_out():
    h = fading(30, 2, 2, 3)
    assert "is unused" in saved(h, TAPS, bandwidth=1e6).warnings(30, 1)[0]
    assert "are taken to lie" in saved(h, TAPS, waveform="slot").warnings(30, 1)[0]
    assert "nearly flat" in saved(h, PATHS, delays=[0, 0, 1e-6], bandwidth=20).warnings(30, 1)[0]


def on_slot(channel, subcarriers):
    gains = replay(channel, 14)[..., 0].reshape(14, 2, 2, -1)
    return response(gains, channel.path_delays(SPACING, subcarriers), SPACING, subcarriers)


def test_each_kind_of_axis_gives_the_slot_the_same_response():
    gains, taps = fading(14, 2, 2, 3), np.arange(3) / (48 * SPACING)
    h = response(unit(gains), taps, SPACING, 48)
    for channel in [
        saved(gains, PATHS, delays=taps, waveform="slot"),
        saved(gains, TAPS, bandwidth=48 * SPACING, waveform="slot"),
        saved(h, WIDE, waveform="slot"),
        saved(h[..., ::2], WIDE, bandwidth=48 * SPACING, waveform="slot"),
    ]:
        assert np.allclose(on_slot(channel, 36), h[..., :36])
    assert np.allclose(on_slot(saved(gains, TAPS, waveform="slot"), 48), h)
    flat = saved(gains[..., 0], waveform="slot")
    assert np.allclose(on_slot(flat, 12), unit(gains[..., :1]))


@pytest.mark.parametrize("shift", [-1, 0, 5])
def test_the_slot_keeps_a_common_delay_and_what_comes_before_delay_zero(shift):
    h = response(unit(fading(14, 2, 2, 3)), (np.arange(3) + shift) / (48 * SPACING), SPACING, 48)
    channel = saved(h[..., ::2], WIDE, bandwidth=48 * SPACING, waveform="slot")
    assert np.allclose(on_slot(channel, 48), h)


@pytest.mark.parametrize(("tap", "is_late"), [(3, False), (4, True), (47, False)])
def test_power_beyond_the_prefix_of_the_slot_is_pointed_out(tap, is_late):
    h = response(fading(14, 2, 2, 1), [tap / (48 * SPACING)], SPACING, 48)
    channel = saved(h, WIDE, waveform="slot", step_time=15 / (14 * SPACING))
    assert ("100% of the power" in " ".join(channel.warnings(14, 1))) == is_late


def test_noisy_subcarriers_reach_the_slot_exactly_or_are_refused():
    h = fading(14, 2, 2, 30)
    assert np.allclose(on_slot(saved(h, WIDE, waveform="slot"), 24), per_subcarrier(h)[..., :24])
    for settings, cause in [
        ({"waveform": "slot"}, "link.prbs=2"),
        ({"waveform": "slot", "bandwidth": 1e6}, "covers only"),
        ({"waveform": "ofdm"}, "not for the slot"),
    ]:
        with pytest.raises(IncompatibleError, match=cause):
            saved(h, WIDE, **settings).path_delays(SPACING, 36)


@pytest.mark.filterwarnings("ignore:.*changes little")
def test_paths_between_taps_run_like_their_frequency_response():
    gains, delays = fading(20, 2, 2, 2), [0, 2.5e-7]
    np.save("a.npy", gains)
    np.save("b.npy", response(gains, delays, 1e7 / 16, 16))
    paths = "channel.delays=[0,2.5e-7] channel.bandwidth=1e7 channel.subcarriers=16"
    a, b = (
        mimoexp.run(f"channel=file {words} trials=2 n_jobs=1".split(), track=False).mse[0]
        for words in (
            f"channel.path=a.npy channel.axes=[time,rx,tx,path] {paths}",
            "channel.path=b.npy channel.axes=[time,rx,tx,subcarrier]",
        )
    )
    assert a == pytest.approx(b, rel=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_tx", [1, 2])
def test_paths_taps_and_subcarriers_run_alike_on_the_slot(n_tx):
    gains, bandwidth = unit(fading(56, 3, n_tx, 3)), 48 * SPACING
    delays = np.arange(3) / bandwidth
    np.save("a.npy", gains)
    np.save("b.npy", response(gains, delays, SPACING, 48))
    link = "link=nr link.prbs=4 tracker=ls,mmse2d snr=20 frames=2 trials=2 n_jobs=1 channel=file"
    paths, *others = (
        mimoexp.run(f"{link} channel.axes=[time,rx,tx,{words}".split(), track=False).mse.tolist()
        for words in (
            f"path] channel.path=a.npy channel.delays=[{','.join(map(str, delays))}]",
            f"tap] channel.path=a.npy channel.bandwidth={bandwidth}",
            "subcarrier] channel.path=b.npy",
        )
    )
    assert others == [pytest.approx(paths, rel=1e-6)] * 2 and max(paths) < 0.2


@pytest.mark.parametrize("version", ["4", "5"])
def test_the_columns_of_a_matlab_matrix_split_like_those_of_a_table(version):
    h = fading(30, 3, 2)
    savemat("h.mat", {"H": h.reshape(30, 6, order="F")}, format=version)  # reshape(H, 30, [])
    channel = FromFile("h.mat", axes=["time", "tx", "rx"], shape=[2, 3])
    np.testing.assert_allclose(replay(channel, 30), replay(saved(h, FLAT), 30))
    with pytest.raises(ConfigError, match="30 rows of 6 columns"):
        FromFile("h.mat", axes=FLAT, shape=[2, 2])


def test_repeated_trial_axes_merge():
    h = fading(8, 2, 3, 2)
    split = saved(h.transpose(1, 0, 2, 3), ["trial", "time", "trial", "rx"])
    found, scale = replay(split, 8, trials=6), split.facts()["scale"]
    assert np.allclose(found[:, :, 0], scale * h.reshape(8, 6, 2).transpose(0, 2, 1))
