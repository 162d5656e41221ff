"""Interference, as the covariance R of the residual over the antennas on each resource element.

An interferer has a channel of its own, so R changes with time and frequency. It is averaged over a
window around the element. The element itself is left out, or R would excuse its wrong symbols.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    complex_scratch,
    conj,
    inline,
    kernel,
    log,
    maximum,
    real_scratch,
    sqrt,
    tile,
    where,
)
from mimoexp._kernels.linear import adjoint, copy, dense, product
from mimoexp.trackers.slot.likelihood import Symbols

MOST_ANTENNAS = 16  # beyond, a covariance on each element takes too much memory

_MOST_DIRECTIONS = 8  # of interference
_POWER_ITERATIONS = 3
_MEMORY = 0.7  # of the test for interference, per slot
_SIGNIFICANT = 5.0  # standard errors
_RELEVANT = 0.02  # of the way from white noise to a single direction
_WIDER = 1.5
_WIDTHS = (0.7, 40.0)  # the least and the most


class Alignment(NamedTuple):
    """A test for interference. In white noise, neighbours' residuals have unrelated directions.

    Their squared cosine then has the law Beta(1, n_rx - 1), whatever their powers are.
    """

    excess: float = 0.0  # a fading sum of cosines, scaled to 0 for white noise and 1 at most
    pairs: float = 0.0
    variance: float = 0.0  # of that sum, in white noise

    def after(self, residuals: Complex) -> "Alignment":
        """`residuals` is (symbols, n_rx, subcarriers)."""
        if not 1 < (n := residuals.shape[1]) <= MOST_ANTENNAS:
            return self
        first, second = residuals[..., 0::2], residuals[..., 1::2]
        powers = np.sum(abs(residuals) ** 2, axis=1) + 1e-100
        cosines = (
            abs(np.sum(first.conj() * second, axis=1)) ** 2 / powers[:, 0::2] / powers[:, 1::2]
        )
        return Alignment(
            _MEMORY * self.excess + float(np.sum(n * cosines - 1)) / (n - 1),
            _MEMORY * self.pairs + cosines.size,
            _MEMORY**2 * self.variance + cosines.size / (n**2 - 1),
        )

    @property
    def shows_interference(self) -> bool:
        return self.excess > max(_SIGNIFICANT * math.sqrt(self.variance), _RELEVANT * self.pairs)


class Window(NamedTuple):
    """The widths of the window, as in `_weights`."""

    symbols: float = 1.5
    subcarriers: float = 4.0

    def neighbours(self) -> list["Window"]:
        """Itself, and those that are a step narrower or wider along one axis."""
        steps = [(1, 1), (_WIDER, 1), (1 / _WIDER, 1), (1, _WIDER), (1, 1 / _WIDER)]
        return [Window(*np.clip(np.multiply(self, each), *_WIDTHS).tolist()) for each in steps]


class Covariance(NamedTuple):
    """On one symbol. Matrices are (n_rx, n_rx, subcarriers)."""

    matrix: Complex
    inverse: Complex
    floor: Real  # the smallest eigenvalue, which is the white part
    log_determinant: Real


class Colour:
    """On one sub-band of one slot. `least` is the lowest floor that R may have."""

    def __init__(self, shape: tuple[int, ...], window: Window, least: float) -> None:
        symbols, n_rx, subcarriers = shape
        self._window, self.least = window, least
        self._samples = np.zeros((symbols, subcarriers, n_rx, n_rx), np.complex128)
        self._seen = [False] * symbols

    def see(self, symbol: int, y: Complex, h: Complex, x: Symbols) -> None:
        """Keep the mean of r r' over the symbols x, for r = y - H x."""
        residual = y[:, None] - product(h, x.mean[:, None])
        sample = residual * residual.conj().swapaxes(0, 1)
        if len(x.covariance):
            sample += product(product(h, x.covariance), adjoint(h))
        self._samples[symbol], self._seen[symbol] = sample.transpose(2, 0, 1), True

    def at(self, symbol: int, window: Window | None = None) -> Covariance:
        (symbols, subcarriers, n_rx, _), window = self._samples.shape, window or self._window
        in_time = _weights(tuple(self._seen), window.symbols)[symbol]
        in_frequency = _weights((True,) * subcarriers, window.subcarriers)
        own = in_time[symbol] * in_frequency.diagonal()
        summed = in_time @ self._samples.reshape(symbols, -1).view(np.float64)
        summed = in_frequency @ summed.reshape(subcarriers, -1)
        summed = summed.view(np.complex128).T.reshape(n_rx, n_rx, subcarriers)
        mean = dense((summed - own * self._samples[symbol].transpose(1, 2, 0)) * (1 / (1 - own)))
        squares = in_time @ in_time * np.einsum("jk,jk->j", in_frequency, in_frequency) - own**2
        found = Covariance(np.empty_like(mean), np.empty_like(mean), *np.empty((2, subcarriers)))
        _level(mean, (1 - own) ** 2 / squares, self.least, *found)
        return found

    def check(self, window: Window) -> tuple[float, float]:
        """Of every third symbol's residuals: the mean -log density, and the white power."""
        misfits, powers = [], []
        for symbol in np.flatnonzero(self._seen)[::3].tolist():
            found = self.at(symbol, window)
            whitened = np.einsum("abk,kba->k", found.inverse, self._samples[symbol]).real
            misfits.append(found.log_determinant + whitened)
            powers.append(found.floor * whitened / len(found.matrix))
        return float(np.mean(misfits)), float(np.mean(powers))


@lru_cache(maxsize=128)
def _weights(seen: tuple[bool, ...], width: float) -> Real:
    """Row i averages the places that were `seen` around place i, or else the nearest ones.

    It is twice a Gaussian less a wider one, which has no second moment. A plain average over a
    turning direction would show a second interferer, and its null would cost an antenna.
    """
    places = np.arange(len(seen))
    squares = np.where(seen, ((places[:, None] - places) / width) ** 2, np.inf)
    wide = np.exp(-np.minimum(squares - squares.min(axis=1, keepdims=True), 400) / 4)
    narrow = wide**2
    return np.asarray(2 * narrow / narrow.sum(axis=1)[:, None] - wide / wide.sum(axis=1)[:, None])


@inline
def _deflate(a: Tile, vectors: Tile, j: int, image: Tile) -> Lanes:
    """Find A's strongest direction v, take it out of A, and return v' A v."""
    n, largest, value = a.shape[0], -1.0, 0.0
    for m in range(n):
        better, largest = a[m, m].real > largest, maximum(a[m, m].real, largest)
        for i in range(n):
            image[i] = where(better, a[i, m], image[i])
    for _ in range(_POWER_ITERATIONS):
        norm, value = 1e-300, 0.0
        for i in range(n):
            norm += abs2(image[i])
        scale = 1.0 / sqrt(norm)
        for i in range(n):
            vectors[j, i] = image[i] * scale
        for i in range(n):
            total = 0j
            for m in range(n):
                total += a[i, m] * vectors[j, m]
            image[i] = total
            value += (conj(vectors[j, i]) * total).real
    for i in range(n):
        for m in range(n):
            across = conj(image[m] - vectors[j, m] * value)
            a[i, m] -= image[i] * conj(vectors[j, m]) + vectors[j, i] * across
    return value


@kernel
def _level(
    means: Complex,
    counts: Real,
    least: float,
    matrices: Complex,
    inverses: Complex,
    floors: Real,
    log_determinants: Real,
) -> None:
    """Keep the directions that stand out, and give all others their mean power.

    So few samples spread the eigenvalues of white noise, up to the Marchenko-Pastur edge.
    """
    n = len(means)
    most = min(n - 1, _MOST_DIRECTIONS)
    a, image = complex_scratch((n, n)), complex_scratch((n,))
    vectors, values = complex_scratch((most, n)), real_scratch((most,))
    for k in range(0, means.shape[2], WIDTH):
        rest, samples = 0.0, maximum(tile(counts, k)[()], 1.0)
        copy(a, tile(means, k))
        for i in range(n):
            rest += a[i, i].real
        for j in range(most):
            values[j] = _deflate(a, vectors, j, image)
            rest -= values[j]
        floor, kept = rest / (n - most), 0.0
        for j in range(most - 1, -1, -1):
            edge, below = 1.0 + sqrt((n - j) / samples), maximum(rest / (n - j - 1), least)
            stands_out = (values[j] > edge * edge * below) & (samples > 2.0 * j)
            rest += values[j]
            kept = maximum(kept, where(stands_out, j + 1.0, 0.0))
            floor = where(kept > 0.0, floor, rest / (n - j))
        tile(floors, k)[()] = floor = maximum(floor, least)
        matrix, inverse, logs = tile(matrices, k), tile(inverses, k), (n - most) * log(floor)
        for i in range(n):
            for m in range(n):
                matrix[i, m] = floor * (1.0 if i == m else 0.0)
                inverse[i, m] = (1.0 if i == m else 0.0) / floor
        for j in range(most):
            value = where(kept > j + 0.5, maximum(values[j], floor), floor)
            more, less = value - floor, 1.0 / value - 1.0 / floor
            logs += log(value)
            for i in range(n):
                for m in range(n):
                    outer = vectors[j, i] * conj(vectors[j, m])
                    matrix[i, m] += outer * more
                    inverse[i, m] += outer * less
        tile(log_determinants, k)[()] = logs
