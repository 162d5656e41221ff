"""What one OFDM symbol says of the channel, as a Gaussian factor for each frequency direction.

On that symbol a layer's response is sum_i c[i] F[i, k]. The rows of F are orthogonal and the
layers' symbols are uncorrelated, so the symbol says nearly separate things about each c[i]. The
factors' precisions take them to be separate. Their means do not: those come from a Newton step

    (1 / variance + sum_k F* J F) step = sum_k F* s;   s = E[x* Q (y - H x) / v]

s is the gradient of the log-likelihood. Unlike a soft symbol used as a pilot, it has zero mean at
the true channel however doubtful x is. The information J is x* x^T / v if x is known, and else the
square of s, so that a doubtful symbol counts for little.
"""

from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels import WIDTH, Tile, complex_scratch, conj, inline, kernel, lane_sum, tile
from mimoexp._kernels.linear import dense
from mimoexp.trackers.slot.likelihood import Symbols

_MOST_STEPS = 12  # of conjugate gradients
_TINY = 1e-200
_SETTLED = 0.05  # mean square of what is left of a step, in posterior variances


class Looks(NamedTuple):
    """The factors exp(2 Re c* shift - precision |c|^2) of some symbols. Zeros say nothing."""

    precision: Real  # (symbols, layers, directions)
    shift: Complex  # (symbols, n_rx, layers, directions)


class FrequencyBasis:
    """F for each layer, (layers, directions, subcarriers). Rows of zeros pad the shorter ones."""

    def __init__(self, functions: Complex) -> None:
        self.functions, self._powers = functions, functions.real**2 + functions.imag**2
        self._energies = np.maximum(self._powers.sum(axis=2), _TINY)

    def expand(self, mean: Complex, variance: Real) -> tuple[Complex, Real]:
        """From c and its variance, shaped as `Looks` are, to the same on the subcarriers."""
        subcarriers = self.functions.shape[2]
        response = np.empty((*mean.shape[:3], subcarriers), np.complex128)
        error = np.empty((*variance.shape[:2], subcarriers))
        _expand(self.functions, self._powers, mean, variance, response, error)
        return response, error

    def adopt(self, looks: Looks, old: "FrequencyBasis") -> Looks:
        """The same looks in this basis. They say nothing of a direction that the old one lacks."""
        overlaps = old.functions @ self.functions.conj().swapaxes(1, 2)
        precision = looks.precision.swapaxes(0, 1) @ abs(overlaps / old._energies[..., None]) ** 2
        precision = np.ascontiguousarray(precision.swapaxes(0, 1))
        # Through the means: the precisions are approximate, and must not bias a strong channel.
        means = looks.shift * (1 / np.maximum(looks.precision, _TINY))[:, None]
        means = means.reshape(-1, *means.shape[2:]).swapaxes(0, 1) @ overlaps
        means = means.swapaxes(0, 1).reshape(*looks.shift.shape[:3], -1)
        return Looks(precision, dense(means * (precision / self._energies)[:, None]))

    def look(
        self,
        y: Complex,
        h: Complex,
        x: Symbols,
        weight: Complex,
        before: tuple[Complex, Real],
        out: tuple[Real, Complex],
    ) -> None:
        """Write one symbol's precision and shift.

        `before` is the mean and the variance of c without this symbol, and h is that mean's
        response. `weight` is Q, as in `Likelihood`.
        """
        _look(self.functions, self._powers, y, h, *x, weight, *before, *out)


@inline
def _synthesise(functions: Complex, c: Complex, out: Complex) -> None:
    """out[r, layer, k] = sum_i c[r, layer, i] F[layer, i, k], for two antennas at a time."""
    n_rx, layers, directions = c.shape
    for k in range(0, out.shape[2], WIDTH):
        f, h = tile(functions, k), tile(out, k)
        for layer in range(layers):
            for r in range(0, n_rx, 2):
                other, first, second = min(r + 1, n_rx - 1), 0j, 0j
                for i in range(directions):
                    function = f[layer, i]
                    first += function * c[r, layer, i]
                    second += function * c[other, layer, i]
                h[r, layer], h[other, layer] = first, second


@inline
def _analyse(functions: Complex, values: Complex, rows: Tile, out: Complex) -> None:
    """out[r, layer, i] = sum_k values[r, layer, k] F[layer, i, k]*, likewise. `rows` is scratch."""
    n_rx, layers, directions = out.shape
    for layer in range(layers):
        for r in range(0, n_rx, 2):
            other = min(r + 1, n_rx - 1)
            for k in range(0, values.shape[2], WIDTH):
                rows[k // WIDTH, 0] = tile(values, k)[r, layer]
                rows[k // WIDTH, 1] = tile(values, k)[other, layer]
            for i in range(directions):
                first, second = 0j, 0j
                for k in range(0, values.shape[2], WIDTH):
                    function = conj(tile(functions, k)[layer, i])
                    first += function * rows[k // WIDTH, 0]
                    second += function * rows[k // WIDTH, 1]
                out[r, layer, i] = complex(lane_sum(first.real), lane_sum(first.imag))
                out[other, layer, i] = complex(lane_sum(second.real), lane_sum(second.imag))


@kernel
def _expand(
    functions: Complex, powers: Real, mean: Complex, variance: Real, response: Complex, error: Real
) -> None:
    for symbol in range(len(mean)):
        _synthesise(functions, mean[symbol], response[symbol])
        for k in range(0, error.shape[2], WIDTH):
            for layer in range(variance.shape[1]):
                total = 0.0
                for i in range(variance.shape[2]):
                    total += tile(powers, k)[layer, i] * variance[symbol, layer, i]
                tile(error, k)[symbol, layer] = total


@inline
def _weigh(q: Tile, values: Tile, out: Tile) -> None:
    """out = Q values, for (n_rx, layers)."""
    for r in range(values.shape[0]):
        for layer in range(values.shape[1]):
            total = 0j if q.shape[0] else values[r, layer]
            for other in range(q.shape[0]):
                total += q[r, other] * values[other, layer]
            out[r, layer] = total


@inline
def _score(y: Tile, h: Tile, x: Tile, sigma: Tile, precision: Tile, out: Tile) -> None:
    """s, but for Q: (x* (y - H x) - H Sigma) / v at the mean x. `out` is (n_rx, layers)."""
    for r in range(h.shape[0]):
        residual = y[r]
        for a in range(h.shape[1]):
            residual -= h[r, a] * x[a]
        for a in range(h.shape[1]):
            total = conj(x[a]) * residual
            for b in range(sigma.shape[0]):
                total -= h[r, b] * sigma[b, a]
            out[r, a] = total * precision[()]


@inline
def _inform(j: Tile, q: Tile, values: Tile, scratch: Tile) -> None:
    """values <- Q values J^T: by how much s falls if H rises by `values`."""
    for r in range(values.shape[0]):
        for a in range(values.shape[1]):
            total = 0j
            for b in range(values.shape[1]):
                total += j[a, b] * values[r, b]
            scratch[r, a] = total
    _weigh(q, scratch, values)


@inline
def _newton_step(
    functions: Complex,
    scores: Complex,
    information: Complex,
    weight: Complex,
    variance: Real,
    precision: Real,
) -> Complex:
    """By conjugate gradients, with the factors' own diagonal as the preconditioner.

    Returns the step times that diagonal, flat. `scores` is overwritten.
    """
    n_rx, layers, subcarriers = scores.shape
    shape, count = (n_rx, layers, variance.shape[1]), variance.size
    rows, scratch = complex_scratch((subcarriers // WIDTH + 1, 2)), complex_scratch((n_rx, layers))
    vectors = np.zeros((4, n_rx * count), np.complex128)
    left, search, curved, step = vectors[0], vectors[1], vectors[2], vectors[3]
    prior, after = np.empty(len(left)), np.empty(len(left))
    for i in range(len(left)):
        prior[i] = 1 / variance.flat[i] if i < count else prior[i - count]
        after[i] = 1 / (prior[i] + precision.flat[i]) if i < count else after[i - count]
    _analyse(functions, scores, rows, left.reshape(shape))
    last_size, settled = 1.0, False
    for _ in range(_MOST_STEPS):
        size, doubt, curvature = 0.0, 0.0, 0.0
        for i in range(len(left)):
            square = (left[i].real ** 2 + left[i].imag ** 2) * after[i]
            size += square
            doubt += square * (1 - prior[i] * after[i])  # the prior's share is exact
        settled = doubt <= _SETTLED * len(left)
        if settled:
            break
        for i in range(len(left)):
            search[i] = left[i] * after[i] + search[i] * (size / last_size)
        _synthesise(functions, search.reshape(shape), scores)
        for k in range(0, subcarriers, WIDTH):
            _inform(tile(information, k), tile(weight, k), tile(scores, k), scratch)
        _analyse(functions, scores, rows, curved.reshape(shape))
        for i in range(len(left)):
            curved[i] += search[i] * prior[i]
            curvature += (search[i].conjugate() * curved[i]).real
        for i in range(len(left)):
            step[i] += search[i] * (size / curvature)
            left[i] -= curved[i] * (size / curvature)
        last_size = size
    for i in range(len(left)):
        step[i] = step[i] * (1 / after[i]) + (left[i] if settled else 0j)
    return step  # type: ignore[no-any-return]


@kernel
def _look(
    functions: Complex,
    powers: Real,
    received: Complex,
    channel: Complex,
    means: Complex,
    covariances: Complex,
    precisions: Real,
    weight: Complex,
    mean: Complex,
    variance: Real,
    precision: Real,
    shift: Complex,
) -> None:
    (n_rx, layers, subcarriers), directions = channel.shape, variance.shape[1]
    scores, diagonal = np.empty_like(channel), np.empty((layers, subcarriers))
    information = np.empty((layers, layers, subcarriers), np.complex128)
    raw = complex_scratch((n_rx, layers))
    for k in range(0, subcarriers, WIDTH):
        x, q, inverse = tile(means, k), tile(weight, k), tile(precisions, k)
        s, j, share = tile(scores, k), tile(information, k), 0.0 if len(weight) else 1.0
        _score(tile(received, k), tile(channel, k), x, tile(covariances, k), inverse, raw)
        _weigh(q, raw, s)
        for r in range(len(weight)):
            share += q[r, r].real / n_rx
        for a in range(layers):
            for b in range(layers):
                total = conj(x[a]) * x[b] * inverse[()]
                if len(covariances):
                    total = 0j
                    for r in range(n_rx):
                        total += s[r, a] * conj(raw[r, b]) * (1 / n_rx)
                j[a, b] = total
            tile(diagonal, k)[a] = j[a, a].real * share
    for a in range(layers):
        for i in range(directions):
            along = 0.0
            for k in range(0, subcarriers, WIDTH):
                along += tile(diagonal, k)[a] * tile(powers, k)[a, i]
            precision[a, i] = lane_sum(along)
    step = _newton_step(functions, scores, information, weight, variance, precision)
    for r in range(n_rx):
        for a in range(layers):
            for i in range(directions):
                own = step[(r * layers + a) * directions + i]
                shift[r, a, i] = mean[r, a, i] * precision[a, i] + own
