"""Small dense linear algebra, one problem per trial."""

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels.compiler import inline, kernel
from mimoexp._kernels.lane_functions import abs2, conj, maximum, sqrt
from mimoexp._kernels.lanes import WIDTH
from mimoexp._kernels.tiles import Tile, tile

_COMPLEX = np.dtype(np.complex128)  # NumPy would look it up again in each call


def dense(array: Complex) -> Complex:
    """The array as kernels take it: C-ordered complex128, copied only if it is not."""
    return np.ascontiguousarray(array, _COMPLEX)


def product(a: Complex, b: Complex) -> Complex:
    """A B, for (i, k, trials) and (k, j, trials)."""
    require_shape(b, (a.shape[1], b.shape[1], a.shape[2]))
    out = np.empty((a.shape[0], b.shape[1], a.shape[2]), np.complex128)
    _product(dense(a), dense(b), out)
    return out


def adjoint(a: Complex) -> Complex:
    """The conjugate transpose of each trial's matrix."""
    return dense(a.conj().swapaxes(0, 1))


def energy(a: Complex) -> Real:
    """The squared Frobenius norm of each trial's matrix."""
    out = np.empty(a.shape[-1])
    _energy(dense(a).reshape(-1, a.shape[-1]), out)
    return out


def require_shape(array: Complex | Real, shape: tuple[int, ...]) -> None:
    """Kernels do not check their indices, so their callers check shapes."""
    if array.shape != shape:
        raise ValueError(f"expected an array of shape {shape}, trials last; got {array.shape}")


@inline
def copy(target: Tile, source: Tile) -> None:
    """Of a matrix. One that is read many times is quicker to read from scratch space."""
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@inline
def cholesky(a: Tile, floor: float) -> None:
    """Overwrite the lower triangle of a Hermitian A with L, where L L' = A.

    The diagonal receives 1 / L_ii. `floor` is a lower bound on A's eigenvalues, such as the noise
    variance added to its diagonal; it keeps rounding from making a pivot negative.
    """
    for j in range(a.shape[0]):
        pivot = a[j, j].real
        for k in range(j):
            pivot -= abs2(a[j, k])
        inverse = 1.0 / sqrt(maximum(pivot, floor))
        a[j, j] = inverse
        for i in range(j + 1, a.shape[0]):
            total = a[i, j]
            for k in range(j):
                total -= a[i, k] * conj(a[j, k])
            a[i, j] = total * inverse


@inline
def solve_lower(factor: Tile, b: Tile, first: int) -> None:
    """b <- L^-1 b, for a `cholesky` factor and a vector that is zero before index `first`."""
    for i in range(first, factor.shape[0]):
        total = b[i]
        for k in range(first, i):
            total -= factor[i, k] * b[k]
        b[i] = total * factor[i, i].real


@inline
def solve_upper(factor: Tile, b: Tile) -> None:
    """b <- L'^-1 b, for a `cholesky` factor."""
    for i in range(factor.shape[0] - 1, -1, -1):
        total = b[i]
        for k in range(i + 1, factor.shape[0]):
            total -= conj(factor[k, i]) * b[k]
        b[i] = total * factor[i, i].real


@inline
def normal_equations(r: Tile, g: Tile, ridge: float, gram: Tile, z: Tile) -> None:
    """Write the lower triangle of G'G + ridge I, and z = G'r."""
    for i in range(g.shape[1]):
        for j in range(i):
            total = 0j
            for m in range(g.shape[0]):
                total += conj(g[m, i]) * g[m, j]
            gram[i, j] = total
        power, matched = ridge, 0j
        for m in range(g.shape[0]):
            power += abs2(g[m, i])
            matched += conj(g[m, i]) * r[m]
        gram[i, i], z[i] = power, matched


@inline
def factor_normal_equations(r: Tile, g: Tile, ridge: float, factor: Tile, whitened: Tile) -> None:
    """Write the `cholesky` factor L of G'G + ridge I, and L^-1 G'r."""
    normal_equations(r, g, ridge, factor, whitened)
    cholesky(factor, ridge)
    solve_lower(factor, whitened, 0)


@kernel
def _product(left: Complex, right: Complex, result: Complex) -> None:
    for t in range(0, result.shape[-1], WIDTH):
        a, b, out = tile(left, t), tile(right, t), tile(result, t)
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                total = 0j
                for k in range(b.shape[0]):
                    total += a[i, k] * b[k, j]
                out[i, j] = total


@kernel
def _energy(values: Complex, result: Real) -> None:
    for t in range(0, result.shape[-1], WIDTH):
        a, total = tile(values, t), 0.0
        for i in range(a.shape[0]):
            total += abs2(a[i])
        tile(result, t)[()] = total
