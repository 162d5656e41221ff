"""The measurement update that RLS and the Kalman filters share."""

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    any_of,
    complex_scratch,
    conj,
    inline,
    kernel,
    maximum,
    tile,
)
from mimoexp._kernels.linear import copy, dense, require_shape
from mimoexp.trackers.base import Hypotheses
from mimoexp.trackers.kalman.long_measurement import update_long

# P - u u' / v is rounded relative to P, which may be 1e18 times the result. Growing the diagonal
# by this share for each state outweighs the rounding, so P stays positive semidefinite.
_ROUNDING = 2.0**-51
_LONG = 8  # states and columns from which it pays to copy P


def measurement_update(
    state: Complex, p: Complex, y: Complex, x: Complex, noise: float | Real
) -> None:
    """Update the state S and the covariance P of its rows, in place, from Y = H X + W.

    H is the leading columns of S. W is white, so the columns of X can be taken one at a time and
    nothing is inverted:

        u = P x;  v = noise + x'u;  S += (y - H x) u' / v;  P -= u u' / v

    Shapes: state (rows, n, trials), p (n, n, trials), y (rows, columns, trials), x (size, columns,
    trials) with size <= n. `noise` is one variance, or one per trial. P stays exactly Hermitian.
    """
    (rows, n, trials), (size, columns, _) = state.shape, x.shape
    require_shape(p, (n, n, trials))
    require_shape(y, (rows, columns, trials))
    require_shape(x, (min(size, n), columns, trials))
    if size == n >= _LONG and columns >= _LONG:
        noises = np.full(trials, noise, np.float64)
        update_long(state, p, dense(y), dense(x), noises, 1 + n * _ROUNDING)
    elif isinstance(noise, float):
        _update(state, p, dense(y), dense(x), noise)
    else:
        noises = np.full((1, trials), noise, np.float64)
        update_each(state[None], p[None], np.ones_like(noises), y, x, noises)


def update_each(
    states: Complex, ps: Complex, used: Real, y: Complex, x: Complex, noises: Real
) -> Real:
    """The update of several filters, along the first axis of `states`, `ps` and `noises`.

    Returns their innovations, (filters, columns, 2, trials): v, and the sum of |y - H x|^2 / v.
    Where `used`, of shape (filters, trials), is zero, neither a filter nor its innovations count.
    """
    innovations = _checked_innovations(states, ps, used, y, x, noises)
    _update_filters(states, ps, used, dense(y), dense(x), noises, innovations)
    return innovations


def update_mixture(
    states: Complex, ps: Complex, used: Real, hypotheses: Hypotheses, noises: Real
) -> Real:
    """`update_each` for an X that is one of several candidates c, of probabilities w_c.

    The result has the mean and the rows' mean covariance of the mixture of their updates:

        S = sum w_c S_c;  P = sum w_c [P_c + (S_c - S)'(S_c - S) / rows]
    """
    y, weights, coordinates, basis = hypotheses
    innovations = _checked_innovations(states, ps, used, y, basis[0], noises)
    require_shape(weights, (len(coordinates), y.shape[-1]))
    require_shape(coordinates, (len(weights), len(basis)))
    candidates = weights, coordinates, dense(basis)
    _update_mixture(states, ps, used, dense(y), *candidates, noises, innovations)
    return innovations


def _checked_innovations(
    states: Complex, ps: Complex, used: Real, y: Complex, x: Complex, noises: Real
) -> Real:
    filters, rows, n, trials = states.shape
    columns = x.shape[1]
    require_shape(ps, (filters, n, n, trials))
    require_shape(y, (rows, columns, trials))
    require_shape(x, (min(len(x), n), columns, trials))
    require_shape(noises, (filters, trials))
    require_shape(used, (filters, trials))
    return np.empty((filters, columns, 2, trials))


@inline
def rests(used: Real, k: int, first: int) -> bool:
    """Whether no trial of this tile uses filter k."""
    return not any_of(tile(used, first)[k] != 0.0)


@inline
def update_column(
    s: Tile, p: Tile, y: Tile, x: Tile, column: int, noise: Lanes, u: Tile
) -> tuple[Lanes, Lanes]:
    rows, n = s.shape
    size = x.shape[0]
    for i in range(n):  # u = P x
        total = 0j
        for j in range(size):
            total += p[i, j] * x[j, column]
        u[i] = total
    spread = 0.0
    for i in range(size):
        spread += (conj(x[i, column]) * u[i]).real
    variance = noise + maximum(spread, 0.0)  # v = noise + x'u
    weight, misfit = 1.0 / variance, 0.0
    for r in range(rows):  # S += (y - H x) u' / v
        error = y[r, column]
        for j in range(size):
            error -= s[r, j] * x[j, column]
        misfit += abs2(error)
        error *= weight
        for i in range(n):
            s[r, i] += error * conj(u[i])
    # The next column reads no more of P's upper triangle than lies in H's own block.
    mirrored = n if column == x.shape[1] - 1 else size
    for i in range(n):  # P -= u u' / v
        gain = u[i] * weight
        for j in range(i):
            p[i, j] = below = p[i, j] - gain * conj(u[j])
            if i < mirrored:
                p[j, i] = conj(below)
        p[i, i] = maximum(p[i, i].real * (1 + n * _ROUNDING) - abs2(u[i]) * weight, 0.0)
    return variance, misfit * weight


@kernel
def _update(
    state: Complex, covariance: Complex, outputs: Complex, regressors: Complex, noise: float
) -> None:
    u, x = complex_scratch((state.shape[1],)), complex_scratch(regressors.shape[:2])
    for t in range(0, state.shape[-1], WIDTH):
        s, p, y = tile(state, t), tile(covariance, t), tile(outputs, t)
        copy(x, tile(regressors, t))
        for column in range(x.shape[1]):
            update_column(s, p, y, x, column, noise, u)


@kernel
def _update_filters(
    states: Complex,
    covariances: Complex,
    used: Real,
    outputs: Complex,
    regressors: Complex,
    noises: Real,
    innovations: Real,
) -> None:
    u, x = complex_scratch((states.shape[2],)), complex_scratch(regressors.shape[:2])
    for k in range(len(states)):
        state, covariance, innovation = states[k], covariances[k], innovations[k]
        for t in range(0, states.shape[-1], WIDTH):
            if rests(used, k, t):
                continue
            s, p, out = tile(state, t), tile(covariance, t), tile(innovation, t)
            y, noise = tile(outputs, t), tile(noises, t)[k]
            copy(x, tile(regressors, t))
            for column in range(x.shape[1]):
                out[column, 0], out[column, 1] = update_column(s, p, y, x, column, noise, u)


@inline
def _clear(target: Tile) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = 0.0


@inline
def _combine(x: Tile, basis: Tile, coordinates: Real) -> None:
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            total = 0j
            for m in range(coordinates.size):
                total += coordinates[m] * basis[m, i, j]
            x[i, j] = total


@inline
def _merge(mean: Tile, sum_p: Tile, s: Tile, p: Tile, weight: Lanes, total: Lanes) -> None:
    """Welford's update, which cancels nothing when one candidate is certain. Overwrites `s`."""
    rows, n = s.shape
    share = weight / maximum(total, 1e-300)
    for r in range(rows):
        for i in range(n):
            s[r, i] -= mean[r, i]
            mean[r, i] += share * s[r, i]
    spread_weight = weight * (1.0 - share) * (1 / rows)
    for i in range(n):
        for j in range(i + 1):
            spread = 0j
            for r in range(rows):
                spread += conj(s[r, i]) * s[r, j]
            below = sum_p[i, j] + weight * p[i, j] + spread_weight * spread
            sum_p[i, j], sum_p[j, i] = below, conj(below)
        sum_p[i, i] = sum_p[i, i].real


@kernel
def _update_mixture(
    states: Complex,
    covariances: Complex,
    used: Real,
    outputs: Complex,
    weights: Real,
    coordinates: Real,
    basis: Complex,
    noises: Real,
    innovations: Real,
) -> None:
    filters, rows, n, trials = states.shape
    x, u = complex_scratch(basis.shape[1:3]), complex_scratch((n,))
    s, mean = complex_scratch((rows, n)), complex_scratch((rows, n))
    p, sum_p = complex_scratch((n, n)), complex_scratch((n, n))
    for k in range(filters):
        state, covariance, innovation = states[k], covariances[k], innovations[k]
        for t in range(0, trials, WIDTH):
            if rests(used, k, t):
                continue
            y, noise, out = tile(outputs, t), tile(noises, t)[k], tile(innovation, t)
            _clear(mean)
            _clear(sum_p)
            _clear(out)
            total = 0.0
            for c in range(len(weights)):
                weight = tile(weights, t)[c]
                if not any_of(weight > 0.0):
                    continue
                _combine(x, tile(basis, t), coordinates[c])
                copy(s, tile(state, t))
                copy(p, tile(covariance, t))
                for column in range(x.shape[1]):
                    variance, misfit = update_column(s, p, y, x, column, noise, u)
                    out[column, 0] += weight * variance
                    out[column, 1] += weight * misfit
                total += weight
                _merge(mean, sum_p, s, p, weight, total)
            copy(tile(state, t), mean)
            copy(tile(covariance, t), sum_p)
