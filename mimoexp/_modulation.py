"""Gray-mapped constellations of unit mean energy."""

from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import WIDTH, abs2, exp, kernel, maximum, minimum, tile, where
from mimoexp._kernels.linear import dense

Modulation = Literal["bpsk", "qpsk", "8psk", "16qam", "64qam"]

_BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}


class Constellation:
    """`points[label]` is the symbol whose bits are those of the integer `label`.

    >>> Constellation("bpsk").nearest(np.array([0.3 + 2j, -0.1]))
    array([0, 1])
    """

    def __init__(self, name: Modulation) -> None:
        self.name, self.bits = name, _BITS[name]
        self.constant_modulus = name.endswith("psk")
        if name == "8psk":
            points = np.exp(2j * np.pi * _gray_positions(3) / 8)
        elif name == "bpsk":
            points = np.array([1, -1], np.complex128)
        else:
            levels = 2 ** (self.bits // 2) - 1 - 2 * _gray_positions(self.bits // 2)
            points = (levels[:, None] + 1j * levels).ravel()
        self.points: Complex = points / np.sqrt(np.mean(abs(points) ** 2))

    def nearest(self, values: Complex) -> Integers:
        """The label of the point nearest to each value."""
        labels = np.empty(values.size, np.int64)
        _nearest(dense(values).ravel(), self.points, labels)
        return labels.reshape(values.shape)

    def posterior_mean(self, values: Complex, variance: Real) -> Complex:
        """E[s | s + CN(0, variance) = value]."""
        return self.posterior(values, variance)[0]

    def posterior(self, values: Complex, variance: Real) -> tuple[Complex, Real]:
        """The mean and variance of s, given s + CN(0, variance) = value."""
        means = np.empty(values.size, np.complex128)
        variances = np.array(np.broadcast_to(variance, values.shape), np.float64).ravel()
        _posterior(dense(values).ravel(), variances, self.points, means)
        return means.reshape(values.shape), variances.reshape(values.shape)


def _gray_positions(bits: int) -> Integers:
    """Where each label sits on a line or circle whose neighbours differ in one bit."""
    position = np.arange(2**bits)
    return np.argsort(position ^ (position >> 1))


@kernel
def _nearest(values: Complex, points: Complex, labels: Integers) -> None:
    for t in range(0, values.size, WIDTH):
        z = tile(values, t)[()]
        best, label = abs2(z - points[0]), 0
        for m in range(1, points.size):
            distance = abs2(z - points[m])
            label = where(distance < best, m, label)
            best = minimum(best, distance)
        tile(labels, t)[()] = label


@kernel
def _posterior(values: Complex, variances: Real, points: Complex, means: Complex) -> None:
    """Overwrites the noise's `variances` with the symbols'."""
    for t in range(0, values.size, WIDTH):
        z, precision = tile(values, t)[()], 1.0 / tile(variances, t)[()]
        nearest, total, energy, weights = np.inf, 0j, 0.0, 0.0
        for point in points:
            nearest = minimum(abs2(z - point), nearest)
        for point in points:
            weight = exp(minimum(nearest - abs2(z - point), 0.0) * precision)
            total += weight * point
            energy += weight * abs2(point)
            weights += weight
        tile(means, t)[()] = total / weights
        tile(variances, t)[()] = maximum(energy / weights - abs2(total / weights), 0.0)
