"""Gray-mapped constellations of unit mean energy."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels import WIDTH, abs2, exp, kernel, maximum, minimum, real_scratch, tile
from mimoexp._kernels.linear import dense, require_shape
from mimoexp._kernels.slicing import Slicer, nearest_label
from mimoexp._settings import Synonym, checked

Modulation = Annotated[
    Literal["bpsk", "qpsk", "4qam", "8psk", "16qam", "64qam", "256qam"], Synonym("4qam", "qpsk")
]
Labelling = Literal["gray", "nr"]
Bits = NDArray[np.uint8]

_BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


class Constellation:
    """`points[label]` is the symbol whose bits, highest first, are those of the integer `label`.

    Both labellings are Gray codes. With `gray` the first half of a QAM label sets the real part.
    With `nr` (TS 38.211, 5.1) the bits set the real and the imaginary part in turn.

    A point is a sum of orthogonal components, each set by bits of its own: two for QAM, else one.
    `components[c, m]` is the value of component c if the bits at `component_bits[c]` spell m.

    >>> Constellation("bpsk").nearest(np.array([0.3 + 2j, -0.1]))
    array([0, 1])
    """

    def __init__(self, name: Modulation, labelling: Labelling = "gray") -> None:
        self.name: str = checked("modulation", name, Modulation)
        self.bits, self.labelling = _BITS[self.name], checked("labelling", labelling, Labelling)
        self.constant_modulus = self.name.endswith("psk")
        components, self.component_bits = _components(self.bits, self.labelling == "nr")
        labels = self.labels_of(self.bits_of(np.arange(2**self.bits))[self.component_bits])
        points = np.take_along_axis(components, labels, axis=1).sum(axis=0)
        rms = np.sqrt(np.mean(abs(points) ** 2))
        self.points: Complex = points / rms
        self.components: Complex = components / rms
        self.slicer = self._slicer()

    def _slicer(self) -> Slicer:
        if self.bits < 4:  # so few points are as quick to try one by one
            return self.points[None], np.arange(2**self.bits)[None]
        own_bits = self.bits_of(np.arange(self.components.shape[1]))[self.bits // 2 :]
        return self.components, 2 ** (self.bits - 1 - self.component_bits) @ own_bits

    def labels_of(self, bits: Bits) -> Integers:
        """(..., bits, trials) -> (..., trials)."""
        labels = bits[..., 0, :].astype(np.uint8)
        for position in range(1, bits.shape[-2]):
            labels += labels
            labels |= bits[..., position, :].astype(np.uint8, copy=False)
        return labels.astype(np.int64)

    def bits_of(self, labels: Integers) -> Bits:
        """(..., trials) -> (..., bits, trials)."""
        masks = (1 << np.arange(self.bits)[::-1, None]).astype(np.uint8)
        ones: Flags = (labels.astype(np.uint8)[..., None, :] & masks) != 0
        return ones.view(np.uint8)

    def moments(self, llrs: Real) -> tuple[Complex, Real]:
        """The mean and variance of symbols whose bits are independent, with these LLRs.

        (..., bits, trials) -> (..., trials) each.
        """
        shape = *llrs.shape[:-2], llrs.shape[-1]
        require_shape(llrs, (*shape[:-1], self.bits, shape[-1]))
        rows = np.ascontiguousarray(llrs, np.float64).reshape(-1, self.bits, shape[-1])
        means = np.empty((len(rows), shape[-1]), np.complex128)
        variances = np.empty(means.shape)
        _moments(rows, self.components, self.component_bits, means, variances)
        return means.reshape(shape), variances.reshape(shape)

    def nearest(self, values: Complex) -> Integers:
        """The label of the point nearest to each value."""
        labels = np.empty(values.size, np.int64)
        _nearest(dense(values).ravel(), self.slicer, labels)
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


def _components(bits: int, nr: bool) -> tuple[Complex, Integers]:
    """Each component's unscaled values, and the positions of its bits in a label."""
    positions: Integers = np.arange(bits, dtype=np.int64)
    if bits == 1:
        return np.array([[1, -1]]) * (1 + 1j if nr else 1 + 0j), positions[None]
    if bits == 3:
        if nr:
            raise IncompatibleError("NR has no 8psk. Use modulation=qpsk, 16qam, 64qam or 256qam.")
        return np.exp(2j * np.pi * _gray_positions(3) / 8)[None], positions[None]
    half = bits // 2
    labels = np.arange(2**half)
    if nr:
        labels ^= 2 ** (half - 1) - 1  # NR inverts every bit of the usual Gray code but the sign
    levels = 2**half - 1 - 2 * _gray_positions(half)[labels]
    positions = positions.reshape(half, 2).T.copy() if nr else positions.reshape(2, half)
    return np.array([levels + 0j, 1j * levels]), positions


def _gray_positions(bits: int) -> Integers:
    """Where each label sits on a line or circle whose neighbours differ in one bit."""
    position = np.arange(2**bits)
    return np.argsort(position ^ (position >> 1))


@kernel
def _nearest(values: Complex, slicer: Slicer, labels: Integers) -> None:
    for t in range(0, values.size, WIDTH):
        tile(labels, t)[()] = nearest_label(tile(values, t)[()], slicer)


@kernel
def _moments(
    llrs: Real, components: Complex, positions: Integers, means: Complex, variances: Real
) -> None:
    weights = real_scratch((components.shape[1],))
    for symbol in range(len(llrs)):
        for t in range(0, llrs.shape[-1], WIDTH):
            given, mean, energy = tile(llrs, t), 0j, 0.0
            for c in range(len(components)):
                weights[0] = 1.0
                for b in range(positions.shape[1]):
                    one = 1.0 / (1.0 + exp(minimum(given[symbol, positions[c, b]], 700.0)))
                    for m in range((1 << b) - 1, -1, -1):
                        weights[2 * m + 1] = weights[m] * one
                        weights[2 * m] = weights[m] - weights[2 * m + 1]
                for m in range(components.shape[1]):
                    mean += weights[m] * components[c, m]
                    energy += weights[m] * abs2(components[c, m])
            tile(means, t)[symbol] = mean
            tile(variances, t)[symbol] = maximum(energy - abs2(mean), 0.0)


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
