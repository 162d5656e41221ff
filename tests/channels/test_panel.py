"""Panels, tested by their spatial correlation against a sum over every pairing of angles."""

import numpy as np
import pytest

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.channels import FromFile
from tests.channels.test_slot_channels import OFFSETS, on_slot, realise, table

XPR = {"cdlA": 10, "cdlB": 8, "cdlC": 7, "cdlD": 11, "cdlE": 8}  # TR 38.901, Tables 7.7.1-1 to 5


def cluster_covariances(name, panel, element, turn=0.0):
    """E[h h'] of each cluster, from the equations of TR 38.901."""
    keys, (rows, columns, polarisations) = table(name), panel
    row, column = np.indices((rows, columns)).reshape(2, -1, 1)
    slants = np.radians([45, -45] if polarisations == 2 else [0])
    clusters = []
    for n, power in enumerate(keys["powers"]):
        scatters = n > 0 or not keys["direct_ray"]
        offsets = scatters * np.concatenate([OFFSETS, -OFFSETS])
        phi = np.repeat(keys["aod"][n] + turn + keys["asd"] * offsets, 20)
        theta = np.tile(keys["zod"][n] + keys["zsd"] * offsets, 20)
        phi = np.degrees(np.angle(np.exp(1j * np.radians(phi))))
        loss = np.minimum(12 * ((theta - 90) / 65) ** 2 + 12 * (phi / 65) ** 2, 30)
        phi, theta = np.radians(phi), np.radians(theta)
        steering = np.exp(1j * np.pi * (row * np.cos(theta) + column * np.sin(theta) * np.sin(phi)))
        gain = 10 ** ((power - (element == "sector") * loss) / 10)
        slanted = np.outer(np.cos(slants), np.cos(slants))
        slanted += scatters * np.outer(np.sin(slants), np.sin(slants)) / 10 ** (XPR[name] / 10)
        clusters.append(np.kron((steering * gain) @ steering.conj().T, slanted))
    return np.array(clusters) / np.mean(np.sum(clusters, 0).diagonal().real)


def assert_mean(samples, expected):
    error = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    assert np.all(abs(samples.mean(axis=-1) - expected) < 4.5 * error + 1e-9)


@pytest.mark.parametrize(
    ("name", "panel", "element", "sector"),
    [
        ("cdlA", [3, 2, 1], "isotropic", 0),
        ("cdlB", [1, 3, 1], "sector", 0),
        ("cdlC", [2, 2, 2], "sector", 0),
        ("cdlD", [2, 2, 2], "sector", 120),
        ("cdlE", [1, 2, 2], "isotropic", 0),
        ("cdlC", [1, 3, 1], "isotropic", 360),
    ],
)
@pytest.mark.slow
def test_spatial_correlation_and_delay_profile(name, panel, element, sector):
    channel = on_slot(name, panel=panel, element=element)
    channel.tap_covariance()  # what this caches must not reach the turned channel
    channel = channel.in_sector(sector)
    turns = np.unique(sector * (np.arange(60) - 29.5) / 60)
    expected = np.mean([cluster_covariances(name, panel, element, each) for each in turns], 0)
    h = realise(channel, int(np.prod(panel)), trials=1600)[0, :, 0]
    assert_mean(np.einsum("apt,bpt->abt", h, h.conj()), expected.sum(0))
    profile = np.einsum("paa->p", expected).real / len(h)
    assert_mean(np.mean(abs(h) ** 2, axis=0), profile)
    np.testing.assert_allclose(channel.tap_covariance().diagonal(), profile, rtol=0.02)


def test_the_profiles_have_the_standards_cross_polarisation():
    assert {name: table(name)["xpr"] for name in XPR} == XPR


def test_the_first_row_of_a_panel_is_the_line_of_antennas():
    line = realise(on_slot("cdlC"), 3, 2, steps=3, trials=5)
    panel = realise(on_slot("cdlC", panel=[2, 3, 1]), 6, 2, steps=3, trials=5)
    np.testing.assert_allclose(panel[:, :3], line, atol=1e-12)


def test_a_trial_does_not_depend_on_its_batch():
    channel = on_slot("cdlD", panel=[2, 2, 2], element="sector").in_sector(120)
    together, alone = realise(channel, 8, trials=11), realise(channel, 8, trials=1, first=9)
    np.testing.assert_allclose(together[..., 9:10], alone, atol=1e-12)


def run(words):
    return mimoexp.run(f"link=nr link.prbs=2 frames=1 trials=2 n_jobs=1 {words}", track=False)


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["cdlC channel.element=sector", "tdlC"])
def test_a_panel_sets_the_receive_antennas_of_the_slot(channel):
    words = f"channel={channel} channel.panel=[2,2,2]"
    assert run(words).mse[0] == run(f"{words} n_rx=8").mse[0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("channel.panel=[2,2,2] n_rx=4", "has 8 antennas, and n_rx=4"),
        ("channel.panel=[4,4]", r"\[rows,columns,polarisations\]"),
        ("channel.panel=[4,4,3]", "1 or 2 polarisations"),
        ("channel.panel=[0,4,1]", "channel.panel"),
        ("channel.panel=32", "channel.panel"),
        ("channel.panel=[16,16,2]", "512 antennas; the most is 256"),
    ],
)
def test_a_panel_that_does_not_fit_is_refused(words, cause):
    with pytest.raises(ConfigError, match=cause):
        run(f"channel=cdlC {words}")


def test_a_file_must_fill_its_panel(tmp_path):
    np.save(path := tmp_path / "h.npy", np.exp(1j * np.arange(240.0)).reshape(40, 6, 1))
    keys = {"path": path, "axes": ["time", "rx", "tx"]}
    assert FromFile(**keys, panel=[1, 3, 2]).layout(6) == (1, 3, 2)
    with pytest.raises(ConfigError, match="the file has 6 receive antennas"):
        FromFile(**keys, panel=[2, 2, 2])


def test_an_element_without_angles_is_not_silently_ignored():
    assert "no angles" in on_slot("tdlC", element="sector").warnings(1, 1)[0]
    assert not on_slot("cdlC", element="sector").warnings(1, 1)
