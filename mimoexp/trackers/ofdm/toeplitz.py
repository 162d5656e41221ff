"""`PilotEvidence` for evenly spaced pilots, where S is Toeplitz and costs n^2 operations, not n^3.

Diagonal d of S holds sum_l gamma_l basis[d, l], plus the noise if d = 0.

Call a vector symmetric if reversing it conjugates it. Any vector is w1 + j w2 for two symmetric
ones, and S^-1 keeps them symmetric. So only their upper halves are held, from the middle outwards,
which halves the work. The middle entry of an odd length counts as one half in either half.
"""

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    active,
    any_of,
    complex_scratch,
    conj,
    inline,
    join,
    kernel,
    maximum,
    real_scratch,
    tile,
    where,
)


@kernel
def solve_toeplitz(
    gammas: Real, basis: Complex, noise: float, residuals: Complex, solutions: Complex
) -> None:
    """Write r S^-1."""
    rows, n, trials = residuals.shape
    half = (n + 1) // 2
    lag, a, pair = complex_scratch((n,)), complex_scratch((n,)), complex_scratch((half, 2))
    c, w = complex_scratch((half, 2 * rows)), complex_scratch((half, 2 * rows))
    for t in range(0, trials, WIDTH):
        _split(tile(residuals, t), c)
        _levinson(tile(gammas, t), basis, noise, c, lag, a, pair, w)
        u = tile(solutions, t)
        for row in range(rows):
            for i in range(half):
                w1, w2 = w[i, 2 * row], w[i, 2 * row + 1]
                upper, lower = conj(w1 + 1j * w2), w1 - 1j * w2
                u[row, n // 2 + i] = upper
                u[row, half - 1 - i] = lower + upper if n % 2 and i == 0 else lower


@kernel
def fit_toeplitz(
    gammas: Real,
    basis: Complex,
    noise: float,
    residuals: Complex,
    iterations: int,
    tolerance: float,
) -> None:
    """Run `Em` on gamma, in place. Its share is a factor of `basis`."""
    rows, n, trials = residuals.shape
    half, gamma, slope = (n + 1) // 2, real_scratch((len(gammas),)), real_scratch((len(gammas),))
    lag, a, pair = complex_scratch((n,)), complex_scratch((n,)), complex_scratch((half, 2))
    c, w = complex_scratch((half, 2 * rows)), complex_scratch((half, 2 * rows))
    for t in range(0, trials, WIDTH):
        for tap in range(len(gammas)):
            gamma[tap] = tile(gammas, t)[tap]
        _split(tile(residuals, t), c)
        moving = active(gammas, t)
        for _ in range(iterations):
            weight = _levinson(gamma, basis, noise, c, lag, a, pair, w)
            _sum_diagonals(a, weight, w, lag)
            _to_taps(lag, basis, slope)
            squares = 0.0
            for tap in range(len(gammas)):
                change = where(moving, gamma[tap] * gamma[tap] * slope[tap], 0.0)
                gamma[tap] = maximum(gamma[tap] + change, 1e-6 * gamma[tap])
                squares += change * change
            moving &= squares > tolerance * tolerance
            if not any_of(moving):
                break
        for tap in range(len(gammas)):
            tile(gammas, t)[tap] = gamma[tap]


@inline
def _split(r: Tile, c: Tile) -> None:
    """Write the upper halves of the symmetric c1 and c2 for which a row's r' = c1 + j c2."""
    for row in range(r.shape[0]):
        for i in range(c.shape[0]):
            upper, lower = conj(r[row, r.shape[1] // 2 + i]), r[row, c.shape[0] - 1 - i]
            scale = 0.25 if r.shape[1] % 2 and i == 0 else 0.5
            c[i, 2 * row], c[i, 2 * row + 1] = scale * (upper + lower), 1j * scale * (lower - upper)


@inline
def _levinson(
    gamma: Tile, basis: Complex, noise: float, c: Tile, lag: Tile, a: Tile, pair: Tile, w: Tile
) -> Lanes:
    """Solve S w = c and S a = (error, 0, ..., 0), one order at a time. Returns 1 / error."""
    n = lag.shape[0]
    for d in range((n + 1) // 2):  # two sums at once keep the processor busy
        first, second = 0j, 0j
        for tap in range(gamma.shape[0]):
            first += gamma[tap] * basis[d, tap]
            second += gamma[tap] * basis[n - 1 - d, tap]
        lag[d], lag[n - 1 - d] = first, second
    error = lag[0].real + noise
    weight = 1.0 / error
    for m in range(n):
        a[m], reflection = 0j if m else 1 + 0j, 0j
        for j in range(m):
            reflection -= lag[m - j] * a[j]
        reflection *= weight
        for j in range(m // 2 + 1):
            low, high = a[j], a[m - j]
            a[j], a[m - j] = low + reflection * conj(high), high + reflection * conj(low)
        error = maximum(error * (1.0 - abs2(reflection)), noise)
        weight = 1.0 / error
        if (n - m) % 2:
            _extend(w, c, m, lag, a, weight, pair)
    return weight


@inline
def _extend(w: Tile, c: Tile, m: int, lag: Tile, a: Tile, weight: Lanes, pair: Tile) -> None:
    """Lengthen each w at both ends, to m + 1 entries. With e what it misses at the upper end:

    w += (e reversed(conj(a)) + conj(e) a) / error
    """
    k = m // 2
    for i in range(k):
        _for_parts(pair, i, lag[k - i], lag[m - k + i])
    for one in range(0, w.shape[1], 2):  # two at once share their loads
        first, second = c[k, one], c[k, one + 1]
        for i in range(k):  # in this order, each product fuses with its subtraction
            first = first - pair[i, 0] * w[i, one].real - pair[i, 1] * w[i, one].imag
            second = second - pair[i, 0] * w[i, one + 1].real - pair[i, 1] * w[i, one + 1].imag
        w[k, one], w[k, one + 1] = first, second
    for i in range(k + 1):
        scale = 0.5 * weight if 2 * k == m and i == 0 else weight
        _for_parts(pair, 0, conj(a[k - i]) * scale, a[m - k + i] * scale)
        of_real, of_imag = pair[0, 0], pair[0, 1]
        for one in range(w.shape[1]):
            change = of_real * w[k, one].real + of_imag * w[k, one].imag
            w[i, one] = w[i, one] + change if i < k else change


@inline
def _for_parts(pair: Tile, i: int, p: Lanes, q: Lanes) -> None:
    """Write the factors of Re z and Im z in p z + q conj(z)."""
    pair[i, 0], pair[i, 1] = p + q, join(q.imag - p.imag, p.real - q.real)


@inline
def _sum_diagonals(a: Tile, weight: Lanes, w: Tile, sums: Tile) -> None:
    """Sum mean(v v') - S^-1 along diagonals d and -d, for each row's v = S^-1 r' = w1 + j w2."""
    n, share = sums.shape[0], 8.0 / w.shape[1]
    for d in range(n):  # S^-1, by the Gohberg-Semencul formula
        inverse = 0j
        for j in range(n - d):
            inverse += a[j + d] * conj(a[j]) * float(n - d - 2 * j)
        sums[d] = inverse * (weight * (-2.0 if d else -1.0))
    for i in range(w.shape[0]):  # the cross terms of w1 and w2 cancel
        for j in range(i + 1):
            rr = ii = ri = ir = 0.0
            for one in range(w.shape[1]):
                p, q = w[i, one], w[j, one]
                rr, ii = rr + p.real * q.real, ii + p.imag * q.imag
                ri, ir = ri + p.real * q.imag, ir + p.imag * q.real
            scale = share if j < i else 0.5 * share
            sums[i - j] += scale * join(rr + ii, ir - ri)  # both entries in one half
            sums[i + j + 1 - n % 2] += scale * join(rr - ii, ir + ri)  # one in each


@inline
def _to_taps(sums: Tile, basis: Complex, slope: Tile) -> None:
    """slope = Re(basis' sums). Two taps at once share their loads."""
    taps = slope.shape[0]
    for one in range(0, taps, 2):
        other = one + 1 if one + 1 < taps else one
        real = imag = other_real = other_imag = 0.0
        for d in range(sums.shape[0]):
            real += sums[d].real * basis[d, one].real
            imag += sums[d].imag * basis[d, one].imag
            other_real += sums[d].real * basis[d, other].real
            other_imag += sums[d].imag * basis[d, other].imag
        slope[one], slope[other] = real + imag, other_real + other_imag
