from pathlib import Path

import numpy as np
import pytest
from omegaconf import OmegaConf
from scipy.integrate import quad
from support import assert_mean

import mimoexp
from mimoexp._errors import SettingError
from mimoexp.channels import Ar1, Draws, Iid, Jakes, Multipath, Scm
from mimoexp.training import Comb

PROFILE = {"delays": [310, 0, 710], "powers": [-1, 0, -9], "taps": 5}
RMS_SPREADS = {
    **{"vehA": 370.39, "vehB": 4001.4, "pedA": 45.994, "pedB": 633.42},
    **{"epa": 43.129, "eva": 356.65, "etu": 990.94},
    **{"tdlA": 1.0001, "tdlB": 0.99999, "tdlC": 1.0},
}


def first_step(channel, n_rx, n_tx, trials=20_000):
    h = next(channel.realise(Draws(0, trials), n_rx, n_tx, 1))
    return h.reshape(n_rx, n_tx, channel.taps, trials)


def rms_spread(delays, powers):
    return np.sqrt(np.cov(delays, aweights=powers, ddof=0))


def laplacian_mean(function, angle, spread):
    def density(offset):
        return np.exp(-np.sqrt(2) * abs(offset) / spread)

    def weighted(offset):
        return density(offset) * function(np.radians(angle + offset))

    total = quad(weighted, -180, 180, points=[0], complex_func=True, limit=400)[0]
    return total / quad(density, -180, 180, points=[0])[0]


@pytest.mark.parametrize(("name", "spread"), RMS_SPREADS.items())
def test_a_profile_has_its_standard_spread_and_a_numerology_that_holds_it(name, spread):
    keys = OmegaConf.to_container(
        OmegaConf.load(Path(__file__).parents[2] / "conf" / "channel" / f"{name}.yaml")
    )
    channel = Multipath(**{key: value for key, value in keys.items() if key[0] != "_"})
    powers = 10 ** (np.array(channel.powers) / 10)
    assert rms_spread(channel.delays, powers) == pytest.approx(spread, rel=1e-4)
    tap_delays = np.arange(channel.taps) * 1e9 / channel.bandwidth
    on_grid = rms_spread(tap_delays, channel.tap_covariance().diagonal().real)
    assert on_grid == pytest.approx(channel.delay_spread or spread, rel=0.1)
    pilots = Comb(keys["_brings_"]["training.pilots"]).positions(channel.subcarriers, channel.taps)
    if name == "vehA":
        assert (channel.subcarriers, channel.taps, len(pilots)) == (64, 32, 22)
        assert list(np.flatnonzero(channel.tap_covariance().diagonal())) == [0, 2, 4, 5, 9, 13]
    else:
        phases = np.outer(pilots, range(channel.taps)) / channel.subcarriers
        assert np.linalg.cond(np.exp(2j * np.pi * phases)) < 2


@pytest.mark.parametrize(
    "channel",
    [
        Iid(),
        Ar1(rician_factor=2, tx_correlation=0.6, rx_correlation=0.3),
        Multipath(**PROFILE, pulse="raised_cosine"),
        Multipath(**PROFILE, rician_factor=1.5, tx_correlation=0.8),
        Scm(**PROFILE),
        Scm(**PROFILE, fading="rays", tx_spacing=4),
    ],
)
def test_declared_covariances_are_the_measured_ones(channel):
    h = first_step(channel, 2, 3, 4000)[1]
    row = h.reshape(3 * channel.taps, -1)
    assert_mean(row.conj()[:, None] * row, channel.row_covariance(3))
    assert_mean(h[0].conj()[:, None] * h[0], channel.tap_covariance())
    assert_mean(np.einsum("alt,blt->abt", h.conj(), h), channel.transmit_covariance(3))


def test_antenna_correlation_is_exponential_and_separable():
    h = first_step(Jakes(rx_correlation=0.5, tx_correlation=0.9), 3, 2)[:, :, 0]
    assert_mean(h * h[0, 0].conj(), np.outer([1, 0.5, 0.25], [1, 0.9]))


def test_the_line_of_sight_has_its_share_and_arrives_with_the_earliest_path():
    h = first_step(Multipath(**PROFILE, rician_factor=3), 1, 1)[0, 0]
    assert_mean(h, [np.sqrt(0.75), 0, 0, 0, 0])
    flat = first_step(Iid(rician_factor=3), 1, 1).ravel()
    assert_mean(abs(flat) ** 4, (2 + 4 * 3 + 3**2) / (1 + 3) ** 2)


def test_only_independent_links_of_zero_mean_claim_to_be_rayleigh():
    assert Jakes().rayleigh and Iid().rayleigh and Multipath(**PROFILE).rayleigh
    for key in ("rician_factor", "rx_correlation", "tx_correlation"):
        assert not Jakes(**{key: 0.1}).rayleigh
        assert not Multipath(**PROFILE, **{key: 0.1}).rayleigh
    assert not Scm(**PROFILE).rayleigh


@pytest.mark.parametrize("fading", ["ar1", "rays"])
def test_scm_antennas_see_their_azimuth_spectra(fading):
    h = first_step(Scm([0], [0], taps=1, fading=fading, tx_spacing=4), 2, 2)[:, :, 0]
    mobile = laplacian_mean(lambda angle: np.exp(1j * np.pi * np.sin(angle)), 67.5, 35)
    base = laplacian_mean(lambda angle: np.exp(8j * np.pi * np.sin(angle)), 20, 5)
    assert_mean(h * h[0, 0].conj(), np.outer([1, mobile], [1, base]))


def test_scm_rays_shift_by_their_angle_to_the_direction_of_travel():
    channel = Scm([0], [0], doppler=0.1, taps=1, fading="rays", travel=-30)
    h = np.array(list(channel.realise(Draws(0, 8000), 1, 1, 5))).reshape(5, -1)
    expected = laplacian_mean(lambda a: np.exp(0.8j * np.pi * np.cos(a + np.pi / 6)), 67.5, 35)
    assert_mean(h[4] * h[0].conj(), expected)


def test_delay_spread_stretches_the_profile():
    channel = Multipath([0, 1], [0, 0], delay_spread=300, bandwidth=1e7, taps=8)
    assert list(np.flatnonzero(channel.tap_covariance().diagonal())) == [0, 6]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"taps": 4}, "taps=4: the last path, at 710 ns, needs 5 taps"),
        ({"delay_spread": 3000}, "needs .* taps"),
        ({"subcarriers": 4}, "taps=5: the cyclic prefix .* subcarriers=4"),
        ({"powers": [0, 0]}, "one power for each delay"),
        ({"delays": [0, 3e-7, 7e-7]}, "nanoseconds"),
        ({"delay_spread": 1e-7}, "delay_spread=.*nanoseconds"),
        ({"delays": [5, 5, 5], "delay_spread": 10}, "two different delays"),
    ],
)
def test_a_profile_that_cannot_be_held_is_refused(settings, message):
    with pytest.raises(SettingError, match=message):
        Multipath(**PROFILE | settings)


def test_delays_in_microseconds_draw_a_warning():
    assert "delays are in ns" in Multipath([0, 0.31, 2.5], [0, -1, -9]).warnings(10, 10)[0]
    assert not Multipath(**PROFILE).warnings(10, 10)


def run(overrides):
    return mimoexp.run(f"{overrides} tracker=perfect trials=8 n_jobs=1".split(), track=False)


def test_an_own_profile_is_two_lists_in_a_file_or_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf" / "channel").mkdir(parents=True)
    (tmp_path / "conf" / "channel" / "hall.yaml").write_text(
        "_target_: mimoexp.channels.Multipath\ndelays: [0, 900]\npowers: [0, -3]\n"
    )
    from_file = run("channel=hall snr=0")
    typed = run("channel=vehA channel.delays=[0,900] channel.powers=[0,-3] snr=0")
    assert from_file.ber[0] == typed.ber[0] != run("channel=vehA snr=0").ber[0]


def test_a_speed_replaces_the_usual_doppler_but_not_a_chosen_one():
    motion = "channel=ar1 channel.carrier=2.99792458e9 channel.step_time=1e-4"
    table = run(f"{motion} channel.speed=36,108")
    assert list(table.doppler) == pytest.approx([0.01, 0.03])
    assert "channel.doppler" not in table
    with pytest.raises(SettingError, match=r"channel\.doppler=0\.004: speed"):
        run(f"{motion} channel.speed=36 channel.doppler=0.004")


def test_a_single_carrier_brings_its_own_code_and_training():
    assert run("channel=pedA channel.waveform=single_carrier frames=1 snr=60").ber[0] == 0
