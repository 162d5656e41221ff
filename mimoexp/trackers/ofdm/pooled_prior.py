"""Learns the taps' covariance C from every frame so far. docs/beyond.md has the reasoning."""

import math

import numpy as np
import scipy
from scipy.special import expit

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, complex_scratch, conj, kernel, tile
from mimoexp._kernels.linear import (
    adjoint,
    cholesky,
    dense,
    product,
    require_shape,
    solve_lower,
    solve_upper,
)
from mimoexp.trackers.ofdm.sparse import SMALLEST_NOISE

_SPAN = 4  # taps that one path reaches

# One set of constants serves every profile, numerology and SNR.
DECAY = 0.25  # of the taps, over which the starting powers fall by a factor e
OFF_GRID = 0.3  # a path between taps starts with this share of its neighbours' power
REVIVAL = 0.1  # of a path's noise level: each fit raises its power to this, so that it can return
SHRINKAGE = 0.5  # standard errors by which a path's evidence is discounted
LOG_ODDS_AGAINST = 2.0  # log odds against a path
SLACK = 2.0  # weight of the directions outside the learnt subspace


class PooledPrior:
    """C for rows y = h X + w of a fixed X (taps, columns), where h ~ CN(0, C).

    With J rows so far, of mean scatter R = mean(y'y), and S = X'C X + noise I:

        paths:     C = sum_k gamma_k a_k' a_k, where a_k is a cubic pulse at delay k / resolution
        MacKay:    gamma_k *= (b S^-1 R S^-1 b') / (b S^-1 b' (1 + SHRINKAGE / sqrt J)),  b = a_k X
        pruning:   gamma_k times the probability that the path is there
        subspace:  C = Re(K R K' + SLACK / sqrt J (C - K X'C)),  K = C X S^-1

    The last step trades the guessed pulse for the directions that the estimates really took.
    """

    def __init__(
        self, x: Complex, noise: float, resolution: int, forgetting: float, trials: int
    ) -> None:
        taps, self._forgetting = len(x), forgetting
        # Rows are kept in units of the noise, and in at most `taps` columns, which loses nothing.
        deviation = math.sqrt(max(noise, SMALLEST_NOISE * abs(x).max() ** 2))
        self._reduce = np.linalg.qr(x.conj().T).Q / deviation
        self._x = dense(x @ self._reduce)
        delays = np.arange((taps - 1) * resolution + 1) / resolution
        pulses = _cubic(np.arange(taps) - delays[:, None])
        pulses /= np.linalg.norm(pulses, axis=1, keepdims=True)
        self._outer = _outer_products(pulses)
        self._spread = scipy.sparse.csr_array(self._outer.T)
        self._energy = np.sum(abs(pulses @ self._x) ** 2, axis=1)[:, None]
        start = (np.exp(-delays / (DECAY * taps)) * np.where(delays % 1, OFF_GRID, 1))[:, None]
        self._gamma = np.repeat(start / start.sum(), trials, axis=1)
        self._least = REVIVAL * start / np.maximum(self._energy, 1e-6 * self._energy.max())
        columns = self._x.shape[1]
        self._past = self._scatter = np.zeros((columns, columns, trials), np.complex128)
        self._past_rows = self._rows = 0.0

    def new_frame(self) -> None:
        """Keep the rows of the last `fit`."""
        self._past = self._forgetting * self._scatter
        self._past_rows = self._forgetting * self._rows

    def fit(self, y: Complex, iterations: int) -> tuple[Real, Real]:
        """C, and its part C - K X'C that one frame leaves unknown. Both are (taps, taps, trials).

        `y` stands for this frame, in place of that of any earlier `fit` in it.
        """
        y = self._reduce.T @ y
        require_shape(y, (len(y), *self._past.shape[1:]))
        self._scatter = self._past + product(adjoint(y), y)
        self._rows = rows = self._past_rows + len(y)
        gamma = np.maximum(self._gamma, self._least)
        shape = len(self._x), len(self._x), y.shape[-1]
        seen, expected = np.zeros(shape), np.zeros(shape)
        for _ in range(iterations):
            paths = (self._spread @ gamma).reshape(shape)
            _sandwich(paths, self._x, self._scatter, False, seen, expected)
            above, below = (self._outer @ each.reshape(-1, shape[-1]) for each in (seen, expected))
            gamma *= np.maximum(above, 0) / np.maximum(below * (rows + SHRINKAGE * rows**0.5), 1e-9)
        self._gamma = gamma
        snr = gamma * self._energy
        likely = expit(rows * (snr - np.log1p(snr)) - LOG_ODDS_AGAINST)
        paths = (self._spread @ (gamma * likely)).reshape(shape)
        _sandwich(paths, self._x, self._scatter, True, seen, expected)
        unknown = paths - expected
        return seen / rows + SLACK / rows**0.5 * unknown, unknown


def _cubic(t: Real) -> Real:
    """The cubic spline with sinc's values and slopes at 0 and 1, which ends flat at 2."""
    t = np.minimum(abs(t), 2)
    return (1 - t) * np.where(t < 1, 1 + t - t * t, (t - 2) ** 2)


def _outer_products(pulses: Real) -> "scipy.sparse.csr_array":
    """Row k is a_k' a_k, flattened."""
    count, taps = pulses.shape
    reach = np.argsort(pulses == 0, axis=1, kind="stable")[:, :_SPAN]
    values = np.take_along_axis(pulses, reach, axis=1)
    products = values[:, :, None] * values[:, None]
    places = reach[:, :, None] * taps + reach[:, None]
    path, i, j = products.nonzero()
    return scipy.sparse.csr_array(
        (products[path, i, j], (path, places[path, i, j])), (count, taps**2)
    )


@kernel
def _sandwich(
    covariances: Real, x: Complex, scatters: Complex, gain: bool, seens: Real, expecteds: Real
) -> None:
    """With W = B S^-1, write Re(W scatter W') and Re(W B'), for a banded C and unit noise.

    If `gain`, B is C X and they are written whole. Otherwise B is X, and only C's band is written.
    """
    taps, n = x.shape
    b, w = complex_scratch((taps, n)), complex_scratch((taps, n))
    factor, scatter, v = complex_scratch((n, n)), complex_scratch((n, n)), complex_scratch((n,))
    for t in range(0, seens.shape[-1], WIDTH):
        c, seen, expected = tile(covariances, t), tile(seens, t), tile(expecteds, t)
        for tap in range(taps):
            for i in range(n):
                total = 0j
                for near in range(max(tap - _SPAN + 1, 0), min(tap + _SPAN, taps)):
                    total += c[tap, near] * x[near, i]
                b[tap, i] = total
        for i in range(n):
            for j in range(i + 1):
                total = 1 + 0j if i == j else 0j
                for tap in range(taps):
                    total += conj(x[tap, i]) * b[tap, j]
                factor[i, j] = total
            for j in range(n):
                scatter[i, j] = tile(scatters, t)[j, i]
        cholesky(factor, 1.0)
        for tap in range(taps):
            for i in range(n):
                if not gain:
                    b[tap, i] = x[tap, i]
                v[i] = conj(b[tap, i])
            solve_lower(factor, v, 0)
            solve_upper(factor, v)
            for i in range(n):
                w[tap, i] = conj(v[i])
            for i in range(n):
                total = 0j
                for j in range(n):
                    total += w[tap, j] * scatter[i, j]
                v[i] = total
            for other in range(0 if gain else max(tap - _SPAN + 1, 0), tap + 1):
                first, second = 0.0, 0.0
                for i in range(n):
                    first += (v[i] * conj(w[other, i])).real
                    second += (w[tap, i] * conj(b[other, i])).real
                seen[tap, other], seen[other, tap] = first, first
                expected[tap, other], expected[other, tap] = second, second
