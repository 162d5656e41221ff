"""Regularised least squares for r = G s + w."""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    complex_scratch,
    conj,
    inline,
    kernel,
    maximum,
    sqrt,
    tile,
)
from mimoexp._kernels.linear import copy, dense, normal_equations, require_shape
from mimoexp._kernels.slicing import Slicer, nearest_label

# Estimates can be singular, and G'G + c I must stay positive definite after rounding.
SMALLEST_RIDGE = 1e-10
_LEAST_VARIANCE = 1e-9  # of a symbol, since the filter is scaled by its root


def equalised_labels(
    r: Complex, g: Complex, ridge: float, unbiased: bool, slicer: Slicer
) -> Integers:
    """The labels of the points nearest to z = (G'G + ridge I)^-1 G'r.

    If `unbiased`, each z_k is first divided by its gain, 1 - ridge (G'G + ridge I)^-1_kk.
    """
    rows, symbols, trials = g.shape
    require_shape(r, (rows, trials))
    labels = np.empty((symbols, trials), np.int64)
    _slice(dense(r), dense(g), max(ridge, SMALLEST_RIDGE), unbiased, slicer, labels)
    return labels


def soft_zero_forcing(r: Complex, g: Complex, noise: Real) -> tuple[Complex, Real]:
    """z = (G'G)^-1 G'r and its error variance, with a noise variance for each trial."""
    return _with_variance(r, g, noise, forcing=True)


def soft_mmse(
    r: Complex, g: Complex, noise: Real, moments: tuple[Complex, Real] | None = None
) -> tuple[Complex, Real]:
    """The unbiased linear MMSE estimate and its error variance, with a noise for each trial.

    `moments` are the symbols' prior means and variances. A symbol's own do not affect its estimate.
    """
    if moments is None:
        return _with_variance(r, g, noise, forcing=False)
    means, variances = moments[0], np.maximum(moments[1], _LEAST_VARIANCE)
    require_shape(r, (g.shape[0], g.shape[2]))
    rest, scaled = np.empty(r.shape, np.complex128), np.empty(g.shape, np.complex128)
    _standardise(dense(r), dense(g), means, variances, rest, scaled)
    z, variance = _with_variance(rest, scaled, noise, forcing=False)
    z *= np.sqrt(variances)
    return z + means, variance * variances


def _with_variance(r: Complex, g: Complex, noise: Real, forcing: bool) -> tuple[Complex, Real]:
    require_shape(r, (g.shape[0], g.shape[2]))
    require_shape(noise, g.shape[2:])
    z, variance = np.empty(g.shape[1:], np.complex128), np.empty(g.shape[1:])
    _estimate(dense(r), dense(g), np.ascontiguousarray(noise), forcing, z, variance)
    return z, variance


@inline
def _solve(r: Tile, g: Tile, ridge: Lanes, a: Tile, z: Tile) -> None:
    """z = A^-1 G'r for A = G'G + ridge I, by elimination, which unlike Cholesky waits for no root.

    With A = L D L', `a` is left with 1 / D on its diagonal, and with L D below it.
    """
    normal_equations(r, g, ridge, a, z)
    n = z.shape[0]
    for j in range(n):
        a[j, j] = inverse = 1.0 / maximum(a[j, j].real, ridge)
        for i in range(j + 1, n):
            multiple = a[i, j] * inverse
            for k in range(j + 1, i + 1):
                a[i, k] -= multiple * conj(a[k, j])
            z[i] -= multiple * z[j]
    for i in range(n - 1, -1, -1):
        z[i] = solved = z[i] * a[i, i].real
        for k in range(i - 1, -1, -1):
            z[k] -= conj(a[i, k]) * solved


@inline
def _inverse_diagonal(a: Tile, column: Tile, k: int) -> Lanes:
    """(A^-1)_kk, after `_solve`."""
    column[k] = total = a[k, k].real
    for i in range(k + 1, column.shape[0]):
        entry = 0j
        for j in range(k, i):
            entry -= a[i, j] * column[j]
        column[i] = entry * a[i, i].real
        total += abs2(entry) * a[i, i].real
    return total


@kernel
def _slice(
    received: Complex,
    model: Complex,
    ridge: float,
    unbiased: bool,
    slicer: Slicer,
    labels: Integers,
) -> None:
    rows, n, trials = model.shape
    gram, z, column = complex_scratch((n, n)), complex_scratch((n,)), complex_scratch((n,))
    g = complex_scratch((rows, n))
    for t in range(0, trials, WIDTH):
        copy(g, tile(model, t))
        _solve(tile(received, t), g, ridge, gram, z)
        for k in range(n):
            if unbiased:
                z[k] /= maximum(1.0 - ridge * _inverse_diagonal(gram, column, k), 1e-15)
            tile(labels, t)[k] = nearest_label(z[k], slicer)


@kernel
def _standardise(
    received: Complex, model: Complex, means: Complex, variances: Real, rest: Complex, out: Complex
) -> None:
    """The same equations for (s - mean) / deviation, which has mean 0 and variance 1."""
    for m in range(len(model)):
        for t in range(0, rest.shape[-1], WIDTH):
            g, r = tile(model, t), tile(received, t)[m]
            for k in range(g.shape[1]):
                r -= g[m, k] * tile(means, t)[k]
                tile(out, t)[m, k] = g[m, k] * sqrt(tile(variances, t)[k])
            tile(rest, t)[m] = r


@kernel
def _estimate(
    received: Complex, model: Complex, noises: Real, forcing: bool, out: Complex, variances: Real
) -> None:
    n = model.shape[1]
    gram, z, column = complex_scratch((n, n)), complex_scratch((n,)), complex_scratch((n,))
    g = complex_scratch((len(model), n))
    for t in range(0, out.shape[-1], WIDTH):
        copy(g, tile(model, t))
        noise = tile(noises, t)[()]
        ridge = maximum(0.0 if forcing else noise, SMALLEST_RIDGE)
        _solve(tile(received, t), g, ridge, gram, z)
        for k in range(n):
            inverse = _inverse_diagonal(gram, column, k)
            boost = 1.0 if forcing else 1.0 / maximum(1.0 - ridge * inverse, 1e-15)
            tile(out, t)[k], tile(variances, t)[k] = z[k] * boost, noise * inverse * boost
