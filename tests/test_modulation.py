import numpy as np
import pytest

from mimoexp._errors import IncompatibleError
from mimoexp._modulation import Constellation, Modulation
from mimoexp._settings import checked
from mimoexp.channels import Draws

NAMES = ["bpsk", "qpsk", "16qam", "64qam", "256qam"]
every = pytest.mark.parametrize(
    "constellation",
    [Constellation("8psk"), *(Constellation(n, each) for n in NAMES for each in ("gray", "nr"))],
    ids=lambda constellation: f"{constellation.name}-{constellation.labelling}",
)


@every
def test_unit_energy_and_neighbours_differ_in_one_bit(constellation):
    points = constellation.points
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(np.isclose(distance, distance.min()))
    assert set(first) == set(range(len(points)))
    assert np.all(np.bitwise_count(first ^ second) == 1)


@every
def test_nearest_and_posterior_mean_equal_their_definitions(constellation):
    z = Draws(0, 101).normal(3)
    variance = np.geomspace(0.05, 5, 101)
    distance = abs(z[..., None] - constellation.points) ** 2
    assert np.array_equal(constellation.nearest(z), distance.argmin(-1))
    weights = np.exp(-distance / variance[:, None])
    wanted = weights @ constellation.points / weights.sum(-1)
    np.testing.assert_allclose(constellation.posterior_mean(z, variance), wanted, atol=1e-12)


@pytest.mark.parametrize("labelling", ["gray", "nr"])
@pytest.mark.parametrize("name", NAMES)
def test_of_points_as_near_the_lowest_label_wins(name, labelling):
    constellation = Constellation(name, labelling)
    radii = abs(constellation.points)
    innermost = np.flatnonzero(np.isclose(radii, radii.min()))
    assert constellation.nearest(np.array([0, np.nan])).tolist() == [innermost[0], 0]


@every
def test_bits_and_moments_equal_their_definitions(constellation):
    labels = np.arange(len(constellation.points))
    bits = constellation.bits_of(labels)
    assert ["".join(map(str, each)) for each in bits.T] == [f"{m:0{len(bits)}b}" for m in labels]
    assert np.array_equal(constellation.labels_of(np.stack([bits, bits])), [labels, labels])
    llrs = np.random.default_rng(0).normal(0, 3, (2, len(bits), 9))
    weights = np.exp(-np.einsum("kbt,bm->ktm", llrs, bits))
    weights /= weights.sum(-1, keepdims=True)
    mean, variance = constellation.moments(llrs)
    np.testing.assert_allclose(mean, weights @ constellation.points, atol=1e-12)
    np.testing.assert_allclose(variance + abs(mean) ** 2, weights @ abs(constellation.points) ** 2)
    sure = constellation.moments(np.where(bits, -np.inf, np.inf))
    np.testing.assert_allclose(sure, [constellation.points, 0 * labels], atol=1e-12)


def test_nr_labels_follow_the_standards_formulas():
    s = 1 - 2.0 * Constellation("256qam").bits_of(np.arange(256))
    real, imag = (s[i] * (8 - s[i + 2] * (4 - s[i + 4] * (2 - s[i + 6]))) for i in (0, 1))
    np.testing.assert_allclose(Constellation("256qam", "nr").points, (real + 1j * imag) / 170**0.5)
    first = Constellation("16qam", "nr").points[:5] * 10**0.5
    np.testing.assert_allclose(first, [1 + 1j, 1 + 3j, 3 + 1j, 3 + 3j, 1 - 1j])
    with pytest.raises(IncompatibleError, match="no 8psk"):
        Constellation("8psk", "nr")


def test_4qam_is_qpsk():
    assert checked("modulation", "4QAM", Modulation) == Constellation("4qam").name == "qpsk"
