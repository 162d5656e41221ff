"""The channels of the NR slot, tested by their statistics."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.special import j0

import mimoexp.channels
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp.channels import Awgn, Draws, Iid, Jakes
from mimoexp.channels.plane_waves import shuffled

SYMBOL = 15 / (14 * 30000)
PROFILES = [f"{kind}{letter}" for kind in ("tdl", "cdl") for letter in "ABCDE"]
# TR 38.901, Table 7.5-3
OFFSETS = np.array([0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551])


def table(name):
    return yaml.safe_load((Path(__file__).parents[2] / f"conf/channel/{name}.yaml").read_text())


def build(name, **chosen):
    """The option as a config gives it: the file, then what it brings, then the user's keys."""
    node = table(name)
    kind = getattr(mimoexp.channels, node["_target_"].rpartition(".")[2])
    keys = {key: value for key, value in node.items() if not key.startswith("_")} | chosen
    for _ in range(2):
        brought = {k: v for k, v in kind.brings(keys).items() if k.startswith("channel.")}
        keys |= {k.removeprefix("channel."): v for k, v in brought.items()} | chosen
    return kind(**keys)


def on_slot(name, **chosen):
    return build(name, waveform="slot", step_time=SYMBOL, **chosen)


def realise(channel, n_rx=1, n_tx=1, steps=1, trials=2000, first=0):
    return np.array(list(channel.realise(Draws(1, trials, first), n_rx, n_tx, steps)))


def assert_mean(samples, expected):
    """Within five standard errors, over the last axis."""
    error = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    assert np.all(abs(samples.mean(axis=-1) - expected) <= 5 * error + 1e-12)


def ray_angles(node, key, spread):
    offsets = np.tile(np.r_[OFFSETS, -OFFSETS], (len(node[key]), 1))
    offsets[0] *= not node["direct_ray"]
    return np.radians(np.array(node[key])[:, None] + node[spread] * offsets)


def shares(node):
    powers = 10 ** (np.array(node["powers"]) / 10)
    return powers / powers.sum()


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.slow
def test_the_delay_profile_is_the_table(name):
    channel, node = on_slot(name, delay_spread=1000), table(name)
    delays, powers = channel.path_delays(30000, 48), shares(node)
    np.testing.assert_allclose(delays, np.array(node["delays"]) * 1e-6, rtol=1e-14)
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(1e-6, rel=0.01)
    gains = realise(channel)[0, 0, 0]
    assert_mean(gains[:, None] * gains.conj(), np.diag(powers))
    np.testing.assert_allclose(channel.tap_covariance(), np.diag(powers), atol=1e-15)


def test_a_profile_in_nanoseconds_keeps_its_delays_or_is_stretched():
    assert on_slot("vehB").path_delays(30000, 48)[-1] == pytest.approx(20e-6)
    two_paths = on_slot("vehA", delays=[0, 10], powers=[0, 0], delay_spread=50)
    np.testing.assert_allclose(two_paths.path_delays(30000, 48), [0, 100e-9])


@pytest.mark.parametrize(("name", "k_db"), [("tdlD", 13.3), ("tdlE", 22), ("cdlD", 13.3)])
def test_the_first_tap_has_the_k_factor_of_the_standard(name, k_db):
    direct, scattered = realise(on_slot(name))[0, 0, 0, :2]
    assert np.ptp(abs(direct)) < 1e-12
    assert_mean(direct, 0)
    assert_mean(abs(scattered / direct) ** 2, 10 ** (-k_db / 10))


def test_the_direct_ray_of_a_tdl_is_common_to_all_antennas_and_shifted():
    direct = realise(on_slot("tdlD", doppler=0.05), 2, 2, steps=3, trials=8)[:, :, :, 0]
    turns = np.exp(2j * np.pi * 0.7 * 0.05 * np.arange(3))[:, None, None, None]
    np.testing.assert_allclose(direct / direct[0, 0, 0], np.broadcast_to(turns, direct.shape))


def test_tdl_paths_fade_with_the_jakes_spectrum_of_their_speed():
    gains = realise(on_slot("tdlC", speed=500), steps=14)[:, 0, 0]
    doppler = 500 / 3.6 * 3.5e9 / 299792458 * SYMBOL
    assert_mean(np.sum(gains * gains[0].conj(), axis=1), j0(2 * np.pi * doppler * np.arange(14)))


@pytest.mark.parametrize("name", ["cdlA", "cdlC", "cdlE"])
@pytest.mark.slow
def test_a_cdl_is_correlated_in_time_and_space_as_its_angles_say(name):
    node = table(name)
    gains = realise(on_slot(name, doppler=0.04, rx_spacing=0.7), 3, 2, steps=17, trials=1000)
    products = gains * gains[0, 0, 0].conj() / shares(node)[:, None]

    def cosines(azimuth, zenith):
        return np.sin(ray_angles(node, *azimuth))[..., None] * np.sin(
            ray_angles(node, *zenith)[:, None]
        )

    at_rx = cosines(("aod", "asd"), ("zod", "zsd"))
    at_tx = cosines(("aoa", "asa"), ("zoa", "zsa"))
    receive = np.exp(2j * np.pi * 0.7 * 2 * at_rx).mean(axis=(1, 2))
    transmit = np.exp(1j * np.pi * at_tx).mean(axis=(1, 2))
    assert_mean(products[0, 2, 0], receive)
    assert_mean(products[0, 0, 1], transmit)
    assert_mean(products[0, 2, 1], receive * transmit)
    for lag in (4, 9, 16):
        sines = np.sin(ray_angles(node, "zoa", "zsa"))
        assert_mean(products[lag, 0, 0], j0(2 * np.pi * 0.04 * lag * sines).mean(axis=1))


@pytest.mark.parametrize(("name", "keys"), [("cdlD", {}), ("tdlD", {"tx_correlation": 0.5})])
def test_the_stated_covariances_hold_in_ofdm(name, keys):
    channel = build(name, taps=4, bandwidth=2e6, **keys)
    taps = realise(channel, n_tx=2)[0, 0]
    row = taps.reshape(8, -1)
    assert_mean(row.conj()[:, None] * row, channel.row_covariance(2))
    assert_mean(np.sum(taps.conj()[:, None] * taps, axis=2), channel.transmit_covariance(2))


def test_every_order_of_a_shuffle_is_equally_likely():
    rows = shuffled(np.array([[0.0, 1, 2]]), Draws(0, 6000))[0]
    codes = np.array([9, 3, 1]) @ rows
    assert_mean(codes == np.array([5, 7, 11, 15, 19, 21])[:, None], 1 / 6)


def test_a_cdl_trial_does_not_depend_on_its_batch_nor_on_the_other_antennas():
    channel = on_slot("cdlB", speed=300)
    few = realise(channel, 1, 1, steps=30, trials=11)[..., 9:]
    many = realise(channel, 64, 2, steps=30, trials=2, first=9)  # in shorter blocks of steps
    np.testing.assert_allclose(many[:, :1, :1], few, atol=1e-13)


@pytest.mark.slow
def test_a_thousand_slots_of_cdl_stay_within_the_stated_memory():
    channel = on_slot("cdlC")
    realise(channel, trials=1)
    tracemalloc.start()
    steps = sum(1 for _ in channel.realise(Draws(0, 8), 4, 2, 14000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert steps == 14000
    assert peak < 8 * channel.memory(4, 2, 14000) < 2e6


@pytest.mark.parametrize("name", ["jakes", "ar1", "vehA", "scm", "tdlC", "cdlC"])
def test_the_slot_has_a_default_speed_that_gives_way_to_a_doppler(name):
    channel = on_slot(name)
    assert (channel.speed, channel.carrier) == (30, 3.5e9)
    assert channel.doppler == pytest.approx(0.0034746, rel=1e-4)
    assert not channel.warnings(14, 1)
    assert not any(key.startswith(("training", "code")) for key in channel.brings(vars(channel)))
    usual = table(name)["doppler"]
    assert on_slot(name, doppler=usual).doppler == usual
    assert "unused" in on_slot(name, doppler=0.01, carrier=2e9).warnings(14, 1)[0]


@pytest.mark.parametrize("key", ["taps", "bandwidth", "subcarriers", "pulse"])
def test_sampling_keys_are_warned_of_on_the_slot_and_needed_elsewhere(key):
    (warning,) = on_slot("tdlC", **{key: table("tdlC")[key]}).warnings(14, 1)
    assert warning.startswith(f"channel.{key}=")
    with pytest.raises(SettingError, match=f"{key}=null"):
        build("tdlC", **{key: None})


def test_paths_beyond_the_prefix_are_noted():
    assert not on_slot("tdlC").notes()
    (note,) = on_slot("vehA", delays=[0, 2300, 2400, 2500], powers=[0] * 4).notes()
    assert "50% of the power" in note


def test_only_flat_channels_and_exact_paths_serve_the_slot():
    assert Iid(waveform="slot").path_delays(30000, 48).tolist() == [0]
    with pytest.raises(IncompatibleError, match="waveform=slot"):
        build("vehA").path_delays(30000, 48)


@pytest.mark.parametrize(
    "given", [{"speed": 60}, {"carrier": 2e9}, {"speed": 60, "step_time": 1e-4}]
)
def test_a_partial_motion_names_exactly_the_keys_still_needed(given):
    with pytest.raises(SettingError) as caught:
        Jakes(**given)
    for key in ("speed", "carrier", "step_time"):
        assert (f"channel.{key}" in caught.value.problem) == (key not in given)


@pytest.mark.parametrize(("n_rx", "n_tx"), [(1, 1), (3, 2), (4, 4)])
def test_awgn_has_unit_gains_and_orthogonal_streams(n_rx, n_tx):
    h = realise(Awgn(), n_rx, n_tx, steps=2, trials=3)[1, ..., 2]
    np.testing.assert_allclose(abs(h), 1)
    np.testing.assert_allclose(h.conj().T @ h, n_rx * np.eye(n_tx), atol=1e-14)
