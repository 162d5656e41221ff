"""The covariance of noise and interference over the antennas, and the filter that whitens it."""

import math
from collections.abc import Callable

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, abs2, complex_scratch, conj, kernel, maximum, sqrt, tile
from mimoexp._kernels.linear import dense, product
from mimoexp.link.slot.grid import SUBCARRIERS_PER_PRB
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.slot.delays import SubBands, window_root

Whitening = Callable[[int], Complex]  # W on a symbol: (n_rx, n_rx, subcarriers, trials)

_TOLERANCE = 1e-4  # of the channel's power, which may be left in the residual
_MOST_FITTED = 2 / 3  # of a comb's dimensions
_LEAST_PIVOT = 1e-13  # of its diagonal entry; a smaller one is rounding


class CovarianceEstimator:
    """One covariance per resource block, from the DM-RS symbols of one slot.

    A tracker's own residual will not do, because a fit to the same pilots hides the noise: with two
    ports on a comb, `ls` leaves none. So each comb is fitted here with every response that the
    delay window allows, and the residual is scaled for the dimensions that the fit has used up.
    An empty comb is all residual.
    """

    def __init__(self, slot: Slot) -> None:
        self._slot, self._bands = slot, SubBands(slot.subcarriers)
        width, pilots = self._bands.width, slot.pilots[slot.is_pilot]
        first_ports = pilots[:, ::2].sum(axis=1)
        self._undo = np.exp(-1j * np.angle(first_ports))[:, None, :, None]
        root = window_root(slot, width, _TOLERANCE / 100)
        signs = np.exp(1j * np.angle(pilots[0] * self._undo[0, 0, :, 0]))[:, :width]
        self._remover = np.eye(width, dtype=np.complex128)
        for group in range((slot.layers + 1) // 2):
            ports = signs[2 * group : 2 * group + 2, group::2, None]
            directions, gains, _ = np.linalg.svd(np.hstack(list(ports * root[group::2])))
            needed = np.sum(np.cumsum(gains[::-1] ** 2) > _TOLERANCE * np.sum(gains**2))
            fitted = directions[:, : min(needed, math.floor(_MOST_FITTED * width / 2))]
            self._remover[group::2, group::2] -= fitted @ fitted.conj().T
        kept = np.tile(self._remover.diagonal().real[:, None, None], (1, self._bands.count, 1))
        by_block = self._bands.merge(kept).reshape(-1, SUBCARRIERS_PER_PRB)
        self._samples = len(pilots) * by_block.sum(axis=1)

    def __call__(self, y: Complex) -> Complex:
        """(symbols, n_rx, subcarriers, trials) to (n_rx, n_rx, subcarriers, trials)."""
        parts = self._bands.split(y[self._slot.is_pilot] * self._undo)
        residuals = self._remover @ parts.reshape(*parts.shape[:3], -1)
        residuals = self._bands.merge(residuals.reshape(parts.shape))
        symbols, n_rx, _, trials = residuals.shape
        blocks = residuals.reshape(symbols, n_rx, -1, SUBCARRIERS_PER_PRB, trials)
        rows = blocks.transpose(2, 4, 1, 0, 3).reshape(len(self._samples), trials, n_rx, -1)
        samples = self._samples[:, None, None]
        powers, directions = np.linalg.eigh(rows @ rows.conj().swapaxes(2, 3))
        powers = _levelled(powers / samples, samples)
        covariance = directions * powers[:, :, None] @ directions.conj().swapaxes(2, 3)
        return np.repeat(covariance.transpose(2, 3, 0, 1), SUBCARRIERS_PER_PRB, axis=2)


def _levelled(powers: Real, samples: Real) -> Real:
    """Rising eigenvalues, with their mean in place of those that white noise could have given.

    Few samples spread the eigenvalues of white noise, up to the edge of the Marchenko-Pastur law.
    Loading the diagonal would hide that too, but it would limit how deep a null can be.
    """
    counts = np.arange(1, powers.shape[-1] + 1)
    means = np.cumsum(powers, axis=-1) / counts
    white = powers <= means * (1 + np.sqrt((counts - 1) / samples)) ** 2
    # With more antennas than samples some eigenvalues are 0, and they cannot be a level alone.
    most = np.maximum(np.max(white * counts, axis=-1, keepdims=True), counts[-1] - samples // 2)
    most = np.minimum(most, counts[-1]).astype(np.int64)
    return np.where(counts <= most, np.take_along_axis(means, most - 1, axis=-1), powers)


def whitener(covariance: Complex) -> Complex:
    """W with W R W' = I, for R of shape (n_rx, n_rx, ...). It is R's Cholesky factor, inverted."""
    cells = dense(covariance).reshape(*covariance.shape[:2], -1)
    inverses = np.zeros_like(cells)
    _invert_factors(cells, inverses)
    return inverses.reshape(covariance.shape)


def whitened(filters: Complex | None, values: Complex) -> Complex:
    """W times each of (n_rx, columns, cells), or with no W just those."""
    if filters is None:
        return values
    return product(filters.reshape(*filters.shape[:2], -1), values)


@kernel
def _invert_factors(covariances: Complex, inverses: Complex) -> None:
    """Row i of the factor L follows from the rows above it, and so does row i of its inverse."""
    n = len(covariances)
    factor = complex_scratch((n, n))
    for t in range(0, covariances.shape[-1], WIDTH):
        r, w = tile(covariances, t), tile(inverses, t)
        for i in range(n):
            pivot = r[i, i].real
            for j in range(i):
                entry = r[i, j]
                for k in range(j):
                    entry -= factor[i, k] * conj(factor[j, k])
                factor[i, j] = entry = entry * w[j, j].real
                pivot -= abs2(entry)
            scale = 1.0 / sqrt(maximum(pivot, _LEAST_PIVOT * r[i, i].real))
            w[i, i] = scale
            for j in range(i):
                entry = 0j
                for k in range(j, i):
                    entry -= factor[i, k] * w[k, j]
                w[i, j] = entry * scale
