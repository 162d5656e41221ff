"""The measurement update that RLS and the Kalman filter share."""

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, abs2, complex_scratch, conj, kernel, maximum, tile
from mimoexp._kernels.linear import dense, require_shape


def absorb(state: Complex, p: Complex, y: Complex, x: Complex, noise: float | Real) -> None:
    """Update the state S and the covariance P of its rows, in place, from Y = H X + W.

    H is the leading columns of S. W is white, so the columns of X can be taken one at a time and
    nothing is inverted:

        u = P x;  v = noise + x'u;  S += (y - H x) u' / v;  P -= u u' / v

    Shapes: state (rows, n, trials), p (n, n, trials), y (rows, columns, trials), x (size, columns,
    trials) with size <= n. `noise` is one variance, or one a trial. P stays exactly Hermitian.
    """
    rows, n, trials = state.shape
    require_shape(p, (n, n, trials))
    require_shape(y, (rows, x.shape[1], trials))
    require_shape(x, (min(len(x), n), x.shape[1], trials))
    _absorb(state, p, dense(y), dense(x), np.full(trials, noise, np.float64))


@kernel
def _absorb(
    states: Complex, covariances: Complex, outputs: Complex, regressors: Complex, noises: Real
) -> None:
    rows, n, trials = states.shape
    size = regressors.shape[0]
    u = complex_scratch((n,))
    for t in range(0, trials, WIDTH):
        s, p, y, x = tile(states, t), tile(covariances, t), tile(outputs, t), tile(regressors, t)
        for column in range(x.shape[1]):
            for i in range(n):
                total = 0j
                for j in range(size):
                    total += p[i, j] * x[j, column]
                u[i] = total
            spread = 0.0
            for i in range(size):
                spread += (conj(x[i, column]) * u[i]).real
            weight = 1.0 / (tile(noises, t)[()] + maximum(spread, 0.0))
            for r in range(rows):
                error = y[r, column]
                for j in range(size):
                    error -= s[r, j] * x[j, column]
                error *= weight
                for i in range(n):
                    s[r, i] += error * conj(u[i])
            for i in range(n):
                gain = u[i] * weight
                for j in range(i):
                    below = p[i, j] - gain * conj(u[j])
                    p[i, j], p[j, i] = below, conj(below)
                p[i, i] = maximum(p[i, i].real - abs2(u[i]) * weight, 0.0)
