"""Regularised least squares for r = G s + w."""

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, Tile, abs2, complex_scratch, inline, kernel, maximum, tile
from mimoexp._kernels.linear import (
    dense,
    factor_normal_equations,
    require_shape,
    solve_lower,
    solve_upper,
)

# Estimates can be singular, and G'G + c I must stay positive definite after rounding.
SMALLEST_RIDGE = 1e-10


def equalise(r: Complex, g: Complex, ridge: float, unbiased: bool) -> tuple[Complex, Real]:
    """z = (G'G + ridge I)^-1 G'r.

    If `unbiased`, each z_k is divided by its gain 1 - ridge (G'G + ridge I)^-1_kk, and its error
    variance is returned too; that is the true one where the ridge is the noise variance.
    """
    require_shape(r, (g.shape[0], g.shape[2]))
    z, variance = np.empty(g.shape[1:], np.complex128), np.empty(g.shape[1:])
    _equalise(dense(r), dense(g), max(ridge, SMALLEST_RIDGE), unbiased, z, variance)
    return z, variance


@inline
def _inverse_diagonal(factor: Tile, column: Tile, k: int) -> Tile:
    for i in range(k, column.shape[0]):
        column[i] = 1.0 if i == k else 0.0
    solve_lower(factor, column, k)
    total = 0.0
    for i in range(k, column.shape[0]):
        total += abs2(column[i])
    return total


@kernel
def _equalise(
    received: Complex, model: Complex, ridge: float, unbiased: bool, out: Complex, variances: Real
) -> None:
    n = model.shape[1]
    factor, z, column = complex_scratch((n, n)), complex_scratch((n,)), complex_scratch((n,))
    for t in range(0, out.shape[-1], WIDTH):
        factor_normal_equations(tile(received, t), tile(model, t), ridge, factor, z)
        solve_upper(factor, z)
        for k in range(n):
            if unbiased:
                error = ridge * _inverse_diagonal(factor, column, k)
                gain = maximum(1.0 - error, 1e-15)
                z[k] /= gain
                tile(variances, t)[k] = error / gain
            tile(out, t)[k] = z[k]
