"""The measurement update for a large P and many columns, where moving P takes the time."""

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, abs2, complex_scratch, conj, kernel, maximum, tile


@kernel
def update_long(
    states: Complex,
    covariances: Complex,
    outputs: Complex,
    regressors: Complex,
    noises: Real,
    growth: float,
) -> None:
    """Only P's lower triangle is kept, and one pass both updates it and gives the next u = P x.

    `growth` multiplies the diagonal at each column, against rounding.
    """
    rows, n, trials = states.shape
    columns = regressors.shape[1]
    lower, s = complex_scratch((n * (n + 1) // 2,)), complex_scratch((rows, n))
    x, u, last = complex_scratch((n,)), complex_scratch((n,)), complex_scratch((n,))
    for t in range(0, trials, WIDTH):
        state, p, y = tile(states, t), tile(covariances, t), tile(outputs, t)
        for i in range(n):
            last[i] = 0j
            for j in range(i + 1):
                lower[i * (i + 1) // 2 + j] = p[i, j]
            for r in range(rows):
                s[r, i] = state[r, i]
        weight = 0.0
        for column in range(columns):
            for i in range(n):
                x[i] = tile(regressors, t)[i, column]
                first, gain, here, total = i * (i + 1) // 2, last[i] * weight, x[i], 0j
                for j in range(i):
                    lower[first + j] = below = lower[first + j] - gain * conj(last[j])
                    total += below * x[j]
                for j in range(i):  # one loop for both would not fit AVX2's registers
                    u[j] += conj(lower[first + j]) * here
                diagonal = maximum(lower[first + i].real - abs2(last[i]) * weight, 0.0)
                lower[first + i], u[i] = diagonal * growth, total + diagonal * here
            spread = 0.0
            for i in range(n):
                spread += (conj(x[i]) * u[i]).real
                last[i] = u[i]
            weight = 1.0 / (tile(noises, t)[()] + maximum(spread, 0.0))
            for r in range(rows):
                error = y[r, column]
                for j in range(n):
                    error -= s[r, j] * x[j]
                error *= weight
                for i in range(n):
                    s[r, i] += error * conj(u[i])
        for i in range(n):
            first, gain = i * (i + 1) // 2, last[i] * weight
            for j in range(i):
                below = lower[first + j] - gain * conj(last[j])
                p[i, j], p[j, i] = below, conj(below)
            p[i, i] = maximum(lower[first + i].real - abs2(last[i]) * weight, 0.0)
            for r in range(rows):
                state[r, i] = s[r, i]
