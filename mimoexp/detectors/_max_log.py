"""Max-log LLRs: the least cost with a bit 1, minus the least cost with that bit 0.

A candidate's cost is |r - G s|^2 / noise plus the prior LLRs of its bits that are 1. Results leave
out each bit's own prior. LLRs and priors have the shape (symbols, bits, trials).
"""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._errors import IncompatibleError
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
    minimum,
    real_scratch,
    tile,
)
from mimoexp._kernels.linear import dense, require_shape
from mimoexp._modulation import Constellation
from mimoexp.detectors._equaliser import soft_mmse

_MAX_LISTED_BITS = 16  # in all streams but the last, which needs no list
_SURE = 1e6  # bound on a prior, so that an infinite one can be taken out again
_LEAST_NOISE = 1e-100


def demap(constellation: Constellation, z: Complex, variance: Real, prior: Real | None) -> Real:
    """For z = s + CN(0, variance), both (symbols, trials)."""
    require_shape(variance, z.shape)
    llrs = np.empty((len(z), constellation.bits, z.shape[1]))
    given = dense(z), np.ascontiguousarray(variance), _priors(prior, llrs)
    for component in zip(constellation.components, constellation.component_bits, strict=True):
        _demap(*given, *component, llrs)
    return llrs


def check_search(constellation: Constellation, streams: int) -> None:
    if (bits := constellation.bits * (streams - 1)) > _MAX_LISTED_BITS:
        raise IncompatibleError(
            f"Exact LLRs for {streams} streams of {constellation.name} would take 2^{bits} "
            f"candidates per codeword; the limit is 2^{_MAX_LISTED_BITS}. Use detector=mmse, "
            "fewer streams or a smaller modulation."
        )


def search(
    constellation: Constellation, r: Complex, g: Complex, noise: Real, prior: Real | None
) -> Real:
    """For r = G s + CN(0, noise), over every s."""
    _, streams, trials = g.shape
    if streams == 1:
        return demap(constellation, *soft_mmse(r, g, noise), prior)
    check_search(constellation, streams)
    require_shape(r, (len(g), trials))
    require_shape(noise, (trials,))
    llrs = np.empty((streams, constellation.bits, trials))
    given = dense(r), dense(g), np.ascontiguousarray(noise), _priors(prior, llrs)
    components = constellation.components, constellation.component_bits
    _search(*given, constellation.points, np.arange(constellation.bits), *components, llrs)
    return llrs


def _priors(prior: Real | None, llrs: Real) -> Real:
    """As the kernels take them: empty if there are none."""
    if prior is None:
        return llrs[:0]
    require_shape(prior, llrs.shape)
    return np.ascontiguousarray(prior, np.float64)


@inline
def _prior(priors: Tile, symbol: int, bit: int) -> Lanes:
    return maximum(minimum(priors[symbol, bit], _SURE), -_SURE)


@inline
def _own_costs(
    values: Complex, power: Lanes, priors: Tile, k: int, bits: Integers, costs: Tile, row: int
) -> None:
    """costs[row, m]: `power` times the energy of value m, plus the priors of its 1 bits."""
    if priors.shape[0] == 0:
        for m in range(len(values)):
            costs[row, m] = power * abs2(values[m])
        return
    costs[row, 0] = 0.0
    for b in range(len(bits)):
        prior = _prior(priors, k, bits[len(bits) - 1 - b])
        for m in range(1 << b):
            costs[row, m + (1 << b)] = costs[row, m] + prior
    for m in range(len(values)):
        costs[row, m] += power * abs2(values[m])


@inline
def _write_llrs(costs: Tile, row: int, priors: Tile, k: int, bits: Integers, llrs: Tile) -> None:
    """From the least cost of each label. Each bit halves the list, which is then folded."""
    for b in range(len(bits)):
        half, zero, one = 1 << (len(bits) - 1 - b), np.inf, np.inf
        for m in range(half):
            lower, upper = costs[row, m], costs[row, half + m]
            zero, one = minimum(lower, zero), minimum(upper, one)
            costs[row, m] = minimum(lower, upper)
        llrs[k, bits[b]] = one - zero - (_prior(priors, k, bits[b]) if priors.shape[0] else 0.0)


@inline
def _overlap(matched: Lanes, value: complex) -> Lanes:
    return matched.real * value.real + matched.imag * value.imag


@kernel
def _demap(
    values: Complex, variances: Real, priors: Real, component: Complex, bits: Integers, llrs: Real
) -> None:
    """The LLRs of the `bits` that one of the constellation's orthogonal components sets."""
    costs = real_scratch((1, len(component)))
    for k in range(len(values)):
        for t in range(0, llrs.shape[-1], WIDTH):
            precision = 1.0 / maximum(tile(variances, t)[k], _LEAST_NOISE)
            matched, prior = tile(values, t)[k] * (2.0 * precision), tile(priors, t)
            _own_costs(component, precision, prior, k, bits, costs, 0)
            for m in range(len(component)):
                costs[0, m] -= _overlap(matched, component[m])
            _write_llrs(costs, 0, prior, k, bits, tile(llrs, t))


@inline
def _last_stream(
    cost: Lanes, matched: Lanes, components: Complex, own: Tile, costs: Tile, least: Tile, row: int
) -> Lanes:
    """The least cost given the other streams. Its components are minimised one by one."""
    first, second = np.inf, np.inf
    if len(components) == 1:
        for m in range(components.shape[1]):
            total = cost + own[row, m] - _overlap(matched, components[0, m])
            first, least[row, m] = minimum(total, first), minimum(total, least[row, m])
        return first
    for m in range(components.shape[1]):
        real = own[row, m] - matched.real * components[0, m].real
        imag = own[row + 1, m] - matched.imag * components[1, m].imag
        costs[0, m], costs[1, m] = real, imag
        first, second = minimum(real, first), minimum(imag, second)
    first, second = first + cost, second + cost
    for m in range(components.shape[1]):
        least[row, m] = minimum(costs[0, m] + second, least[row, m])
        least[row + 1, m] = minimum(costs[1, m] + first, least[row + 1, m])
    return first + second - cost


@inline
def _normal_equations(r: Tile, g: Tile, precision: Lanes, gram: Tile, matched: Tile) -> None:
    """The lower triangle of 2 G'G / noise, and 2 G'r / noise as the first row of `matched`."""
    for i in range(g.shape[1]):
        for j in range(i + 1):
            total = 0j
            for m in range(g.shape[0]):
                total += conj(g[m, i]) * g[m, j]
            gram[i, j] = total * (2.0 * precision)
        total = 0j
        for m in range(g.shape[0]):
            total += conj(g[m, i]) * r[m]
        matched[0, i] = total * (2.0 * precision)


@kernel
def _search(
    received: Complex,
    model: Complex,
    noises: Real,
    priors: Real,
    points: Complex,
    all_bits: Integers,
    components: Complex,
    component_bits: Integers,
    llrs: Real,
) -> None:
    """Depth first through all streams but the last, with the cost (s'G'G s - 2 Re s'G'r) / noise.

    `path[k]` is the cost of the streams before k, and `matched[k]` has their share taken out.
    `least[k, m]` is the least cost with label m on stream k, and `below[k]` the least since stream
    k - 1 last changed. The last stream has a row of `own` and of `least` for each component.
    """
    n, size = model.shape[1], len(points)
    last, rows = n - 1, n - 1 + len(components)
    gram, matched = complex_scratch((n, n)), complex_scratch((n, n))
    own, least = real_scratch((rows, size)), real_scratch((rows, size))
    path, below, costs = real_scratch((n,)), real_scratch((n,)), real_scratch((2, size))
    labels = np.zeros(n, np.int64)
    for t in range(0, llrs.shape[-1], WIDTH):
        prior, precision = tile(priors, t), 1.0 / maximum(tile(noises, t)[()], _LEAST_NOISE)
        _normal_equations(tile(received, t), tile(model, t), precision, gram, matched)
        for row in range(rows):
            k = min(row, last)
            values = points if row < last else components[row - last]
            bits = all_bits if row < last else component_bits[row - last]
            _own_costs(values, 0.5 * gram[k, k].real, prior, k, bits, own, row)
            for m in range(len(values)):
                least[row, m] = np.inf
        k, labels[0] = 0, 0
        while k >= 0:
            if k < last - 1:
                point = points[labels[k]]
                path[k + 1] = path[k] + own[k, labels[k]] - _overlap(matched[k, k], point)
                for j in range(k + 1, n):
                    matched[k + 1, j] = matched[k, j] - gram[j, k] * point
                k += 1
                labels[k], below[k] = 0, np.inf
                continue
            best = np.inf
            for m in range(size):
                cost = path[k] + own[k, m] - _overlap(matched[k, k], points[m])
                rest = matched[k, last] - gram[last, k] * points[m]
                cost = _last_stream(cost, rest, components, own, costs, least, last)
                best, least[k, m] = minimum(cost, best), minimum(cost, least[k, m])
            k -= 1
            while k >= 0:
                least[k, labels[k]] = minimum(best, least[k, labels[k]])
                best = below[k] = minimum(best, below[k])
                labels[k] += 1
                if labels[k] < size:
                    break
                k -= 1
        for row in range(rows):
            bits = all_bits if row < last else component_bits[row - last]
            _write_llrs(least, row, prior, min(row, last), bits, tile(llrs, t))
