"""What a resource element says of its own QAM symbols x, given the channel H and its error e.

    p(x) ~ prior(x) v^-n_rx exp(-(y - H x)' Q (y - H x) / v);   v = noise + sum e |x|^2

Q is I unless there is interference. The kernels take the subcarriers as their lanes.
"""

import math
from functools import cache
from itertools import product as tuples
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    any_of,
    as_bits,
    as_real,
    complex_scratch,
    conj,
    inline,
    join,
    kernel,
    log,
    maximum,
    minimum,
    real_scratch,
    tile,
)
from mimoexp._kernels.lane_functions import polynomial
from mimoexp._kernels.linear import cholesky, product, require_shape, solve_lower, solve_upper
from mimoexp._modulation import Constellation

MAX_LISTED_BITS = 8  # per resource element; beyond, p(x) comes from expectation propagation

_NAMES = {2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}
_MOST_LEVELS = 16  # on one axis
_NEGLIGIBLE = 12.0  # nats behind the best candidate
_PROPAGATIONS, _DAMPING = 5, 0.5
_LEAST_VARIANCE = 1e-7
_ROUNDER = 1.5 * 2**52  # adding it leaves a number's nearest integer in the low bits
_LOG2_E = 1 / math.log(2)
_POWER_OF_TWO = tuple(math.log(2) ** k / math.factorial(k) for k in range(5))


class Symbols(NamedTuple):
    """The moments of x on each subcarrier, under the weights p(x) / v, and the mean of 1 / v."""

    mean: Complex  # (layers, subcarriers)
    covariance: Complex  # (layers, layers, subcarriers); with no layers, x is known
    precision: Real  # (subcarriers,)

    @classmethod
    def known(cls, x: Complex, noise: float) -> "Symbols":
        return cls(x, np.empty((0, 0, x.shape[1]), np.complex128), np.full(x.shape[1], 1 / noise))


@cache
def likelihood_of(bits: tuple[int, ...], scale: float) -> "Likelihood":
    return Likelihood(bits, scale)


class Likelihood:
    """For layers of NR's QAM with these `bits` per symbol, and the amplitude `scale`."""

    def __init__(self, bits: tuple[int, ...], scale: float) -> None:
        constellations = [Constellation(_NAMES[each], "nr") for each in bits]  # type: ignore[arg-type]
        self._power, self._depths = scale**2, np.array(bits) // 2
        # Even bits choose the level of the real part, and odd bits that of the imaginary part.
        self._levels = np.zeros((len(bits), _MOST_LEVELS))
        for levels, each in zip(self._levels, constellations, strict=True):
            levels[: each.components.shape[1]] = scale * each.components[0].real
        self._listed = sum(bits) <= MAX_LISTED_BITS
        if self._listed:
            axes = (range(1 << depth) for depth in np.repeat(self._depths[:-1], 2))
            heads = np.array(list(tuples(*axes)), np.int64)
            self._heads = heads.reshape(len(heads), len(bits) - 1, 2)

    def symbols(
        self, prior: Real, y: Complex, h: Complex, error: Real, noise: float, weight: Complex
    ) -> Symbols:
        """`error` is (layers, subcarriers), and `prior` is LLRs, (layers, bits, subcarriers).

        `weight` is Q, (n_rx, n_rx, subcarriers), or has no rows for I.
        """
        (n_rx, subcarriers), layers = y.shape, len(self._depths)
        require_shape(h, (n_rx, layers, subcarriers))
        require_shape(error, (layers, subcarriers))
        require_shape(prior, (layers, max(prior.shape[1], 2 * max(self._depths)), subcarriers))
        weighted = (
            (product(weight, y[:, None])[:, 0], product(weight, h)) if len(weight) else (y, h)
        )
        found = Symbols(
            np.empty((layers, subcarriers), np.complex128),
            np.empty((layers, layers, subcarriers), np.complex128),
            np.empty(subcarriers),
        )
        given = (
            y,
            h,
            *weighted,
            error,
            noise,
            prior,
            self._levels,
            self._depths,
            self._power,
        )
        if self._listed:
            _sum_over_all(*given, self._heads, *found)
        else:
            _propagate(*given, *found)
        return found


@inline
def _rough_exp(x: Lanes) -> Lanes:
    """To four digits, for x up to 0. Most of the time is spent here, and `exp` takes twice it."""
    octaves = maximum(x, -100.0) * _LOG2_E
    rounded = octaves + _ROUNDER
    rest = polynomial(octaves - (rounded - _ROUNDER), _POWER_OF_TWO)
    return as_real(as_bits(rest) + (as_bits(rounded) << 52))


@inline
def _correlate(h: Tile, qy: Tile, qh: Tile, gram: Tile, matched: Tile) -> None:
    """Write the lower triangle of H'QH, and H'Qy."""
    for i in range(h.shape[1]):
        total = 0j
        for r in range(h.shape[0]):
            total += conj(h[r, i]) * qy[r]
        matched[i] = total
        for j in range(i + 1):
            total = 0j
            for r in range(h.shape[0]):
                total += conj(h[r, i]) * qh[r, j]
            gram[i, j] = total


@inline
def _prior_costs(llrs: Tile, depths: Integers, costs: Tile) -> None:
    """Write -log prior(level), up to a constant, for each layer, axis and level."""
    for layer in range(len(depths)):
        for axis in range(2):
            costs[layer, axis, 0] = 0.0
            for bit in range(depths[layer]):
                llr = llrs[layer, 2 * (depths[layer] - 1 - bit) + axis]
                for m in range(1 << bit):
                    costs[layer, axis, m + (1 << bit)] = costs[layer, axis, m] + llr


@inline
def _level_costs(
    weighted: Lanes,
    precision: Lanes,
    levels: Real,
    count: int,
    priors: Tile,
    i: int,
    out: Tile,
    c: int,
) -> Lanes:
    """Layer i's costs under the likelihood exp(2 Re x* weighted - precision |x|^2), in out[c].

    Each axis has its least cost taken off, and their sum is returned.
    """
    real, imag = -2.0 * weighted.real, -2.0 * weighted.imag
    least_real, least_imag = np.inf, np.inf
    for m in range(count):
        level = levels[i, m]
        square = precision * (level * level)
        out[c, 0, m] = on_real = square + real * level + priors[i, 0, m]
        out[c, 1, m] = on_imag = square + imag * level + priors[i, 1, m]
        least_real, least_imag = minimum(on_real, least_real), minimum(on_imag, least_imag)
    out[c, 0, count], out[c, 1, count] = least_real, least_imag
    return least_real + least_imag


@inline
def _level_moments(
    costs: Tile, c: int, levels: Real, i: int, count: int
) -> tuple[Lanes, Lanes, Lanes]:
    """From `_level_costs`: the sum of the weights, and the mean of x and of |x|^2."""
    real, real_first, real_second = 0.0, 0.0, 0.0
    imag, imag_first, imag_second = 0.0, 0.0, 0.0
    for m in range(count):
        level = levels[i, m]
        on_real = _rough_exp(costs[c, 0, count] - costs[c, 0, m])
        on_imag = _rough_exp(costs[c, 1, count] - costs[c, 1, m])
        real, imag = real + on_real, imag + on_imag
        real_first, imag_first = real_first + on_real * level, imag_first + on_imag * level
        real_second += on_real * (level * level)
        imag_second += on_imag * (level * level)
    inverse = 1.0 / (real * imag)
    mean = join(real_first * imag, imag_first * real) * inverse
    return real * imag, mean, (real_second * imag + imag_second * real) * inverse


@kernel
def _sum_over_all(
    received: Complex,
    channel: Complex,
    weighted_received: Complex,
    weighted_channel: Complex,
    errors: Real,
    noise: float,
    llrs: Real,
    levels: Real,
    depths: Integers,
    power: float,
    heads: Integers,
    means: Complex,
    covariances: Complex,
    precisions: Real,
) -> None:
    """Lists the `heads`, which are the levels of all layers but the last.

    Given a head, the last layer's two axes are independent, if v takes that layer's mean power.
    """
    (n_rx, layers, subcarriers), count = channel.shape, len(heads)
    last, size = layers - 1, 1 << depths[layers - 1]
    x = np.empty((count, layers), np.complex128)
    for c in range(count):
        for i in range(last):
            x[c, i] = complex(levels[i, heads[c, i, 0]], levels[i, heads[c, i, 1]])
    gram, second = complex_scratch((layers, layers)), complex_scratch((layers, layers))
    matched, first = complex_scratch((layers,)), complex_scratch((layers,))
    priors, tails = real_scratch((layers, 2, _MOST_LEVELS)), real_scratch((count, 2, size + 1))
    costs, inverses, e = real_scratch((count,)), real_scratch((count,)), real_scratch((layers,))
    for k in range(0, subcarriers, WIDTH):
        y, qy = tile(received, k), tile(weighted_received, k)
        _correlate(tile(channel, k), qy, tile(weighted_channel, k), gram, matched)
        _prior_costs(tile(llrs, k), depths, priors)
        energy, least = 0.0, np.inf
        for r in range(n_rx):
            energy += (conj(y[r]) * qy[r]).real
        for i in range(layers):
            e[i], first[i] = tile(errors, k)[i], 0j
            for j in range(i + 1):
                second[i, j] = 0j
        for c in range(count):
            distance, rest, v, cost = energy, matched[last], noise + e[last] * power, 0.0
            for i in range(last):
                own, square = matched[i], x[c, i].real ** 2 + x[c, i].imag ** 2
                for j in range(i):
                    own -= gram[i, j] * x[c, j]
                distance += gram[i, i].real * square - 2.0 * (own * x[c, i].conjugate()).real
                rest -= gram[last, i] * x[c, i]
                v += e[i] * square
                cost += priors[i, 0, heads[c, i, 0]] + priors[i, 1, heads[c, i, 1]]
            inverses[c] = inverse = 1.0 / v
            gain = gram[last, last].real * inverse
            cost += _level_costs(rest * inverse, gain, levels, size, priors, last, tails, c)
            costs[c] = cost = cost + distance * inverse + n_rx * log(v)
            least = minimum(cost, least)
        total, weights = 0.0, 0.0
        for c in range(count):
            if any_of(costs[c] < least + _NEGLIGIBLE):
                mass, mean, square = _level_moments(tails, c, levels, last, size)
                mass *= _rough_exp(least - costs[c])
                weight = mass * inverses[c]
                total, weights, mean = total + mass, weights + weight, mean * weight
                first[last] += mean
                second[last, last] += square * weight
                for i in range(last):
                    first[i] += weight * x[c, i]
                    second[last, i] += mean * x[c, i].conjugate()
                    for j in range(i + 1):
                        second[i, j] += weight * (x[c, i] * x[c, j].conjugate())
        tile(precisions, k)[()], inverse = weights / total, 1.0 / weights
        for i in range(layers):
            tile(means, k)[i] = first[i] = first[i] * inverse
            for j in range(i + 1):
                tile(covariances, k)[i, j] = entry = second[i, j] * inverse - first[i] * conj(
                    first[j]
                )
                tile(covariances, k)[j, i] = conj(entry)


@kernel
def _propagate(
    received: Complex,
    channel: Complex,
    weighted_received: Complex,
    weighted_channel: Complex,
    errors: Real,
    noise: float,
    llrs: Real,
    levels: Real,
    depths: Integers,
    power: float,
    means: Complex,
    covariances: Complex,
    precisions: Real,
) -> None:
    """Expectation propagation gives x ~ CN(mu, Sigma). v takes each layer's mean power.

    Each symbol's discrete prior is replaced by a Gaussian factor, of precision `site` and weighted
    mean `shift`, which is refitted so that the symbol's mean and variance are the discrete ones.
    """
    _, layers, subcarriers = channel.shape
    gram, factor = complex_scratch((layers, layers)), complex_scratch((layers, layers))
    sigma, matched = complex_scratch((layers, layers)), complex_scratch((layers,))
    priors, costs = real_scratch((layers, 2, _MOST_LEVELS)), real_scratch((1, 2, _MOST_LEVELS + 1))
    mu, column = complex_scratch((layers,)), complex_scratch((layers,))
    site, shift = real_scratch((layers,)), complex_scratch((layers,))
    for k in range(0, subcarriers, WIDTH):
        qy, qh = tile(weighted_received, k), tile(weighted_channel, k)
        _correlate(tile(channel, k), qy, qh, gram, matched)
        _prior_costs(tile(llrs, k), depths, priors)
        v = noise
        for i in range(layers):
            v += tile(errors, k)[i] * power
            site[i], shift[i] = 1 / power, 0j
        tile(precisions, k)[()] = precision = 1.0 / v
        for round_ in range(_PROPAGATIONS + 1):
            for i in range(layers):
                mu[i] = matched[i] * precision + shift[i]
                for j in range(i + 1):
                    factor[i, j] = gram[i, j] * precision
                factor[i, i] += site[i]
            cholesky(factor, 1e-9)
            solve_lower(factor, mu, 0)
            solve_upper(factor, mu)
            for j in range(layers):
                for i in range(layers):
                    column[i] = 1.0 if i == j else 0.0
                solve_lower(factor, column, j)
                solve_upper(factor, column)
                for i in range(layers):
                    sigma[i, j] = column[i]
            for i in range(layers if round_ < _PROPAGATIONS else 0):
                # What y and the other symbols say of this one.
                own, size = 1.0 / sigma[i, i].real, 1 << depths[i]
                cavity, weighted = maximum(own - site[i], 0.0), mu[i] * own - shift[i]
                _level_costs(weighted, cavity, levels, size, priors, i, costs, 0)
                _, mean, square = _level_moments(costs, 0, levels, i, size)
                variance = maximum(square - abs2(mean), _LEAST_VARIANCE)
                # Damping the moments, not the factor, keeps one hasty round from settling a symbol.
                step = _DAMPING if round_ < _PROPAGATIONS - 1 else 1.0
                variance = step * variance + (1 - step) * sigma[i, i].real
                mean = step * mean + (1 - step) * mu[i]
                fitted = maximum(1.0 / variance - cavity, 0.1 / power)
                site[i], shift[i] = fitted, mean * (fitted + cavity) - weighted
        for i in range(layers):
            tile(means, k)[i] = mu[i]
            for j in range(layers):
                tile(covariances, k)[i, j] = sigma[i, j]
