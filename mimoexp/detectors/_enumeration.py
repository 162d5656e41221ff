"""Maximum likelihood for a few BPSK or QPSK symbols, where a list is quicker than a search.

All points have one modulus, so with A = G'G and z = G'r the best s maximises

    sum_k Re(conj(s_k) f_k),  where f_k = z_k - sum_(j > k) A_kj s_j.

The candidates grow one symbol at a time from the last, each with its score and remaining f. The
first symbol needs no list: its best term is |Re s| |Re f_0| + |Im s| |Im f_0|.
"""

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    complex_scratch,
    conj,
    inline,
    kernel,
    magnitude,
    real_scratch,
    tile,
    where,
)
from mimoexp._kernels.linear import copy, dense, normal_equations, require_shape
from mimoexp._modulation import Constellation

_MOST_BITS = 8
# Antennas that sent the same pilots have equal estimates, so candidates tie. Within this share of
# the channel's energy the first one wins, and not the one that this processor's rounding favours.
_TIE = 1e-10


def can_enumerate(constellation: Constellation, symbols: int) -> bool:
    # NR turns BPSK by 45 degrees, so that its real and imaginary signs are not free.
    signs = constellation.bits == 2 or (constellation.bits, constellation.labelling) == (1, "gray")
    return signs and symbols > 1 and symbols * constellation.bits <= _MOST_BITS


def best_of_all(constellation: Constellation, r: Complex, g: Complex) -> Integers:
    """The labels of the s that minimises |r - G s|^2."""
    require_shape(r, (g.shape[0], g.shape[2]))
    labels = np.empty(g.shape[1:], np.int64)
    _enumerate(dense(r), dense(g), constellation.points, constellation.bits, labels)
    return labels


@inline
def _match(point: complex, f: Lanes) -> Lanes:
    return point.real * f.real + point.imag * f.imag


@inline
def _list_candidates(z: Tile, pulls: Tile, points: Complex, scores: Tile, f: Tile) -> None:
    """Every choice of the symbols from the third onwards. Children overwrite their parents."""
    scores[0], count = 0.0, 1
    for k in range(z.shape[0]):
        f[0, k] = z[k]
    for j in range(z.shape[0] - 1, 1, -1):
        for parent in range(count - 1, -1, -1):
            for m in range(points.size - 1, -1, -1):
                child = parent * points.size + m
                scores[child] = scores[parent] + _match(points[m], f[parent, j])
                for k in range(j):
                    f[child, k] = f[parent, k] - pulls[j, m, k]
        count *= points.size


@kernel
def _enumerate(
    received: Complex, model: Complex, points: Complex, bits: int, decisions: Integers
) -> None:
    rows, n, trials = model.shape
    g, a, z = complex_scratch((rows, n)), complex_scratch((n, n)), complex_scratch((n,))
    count, pulls = 1 << (bits * (n - 2)), complex_scratch((n, points.size, n))  # each A_kj s_j
    scores, f = real_scratch((count,)), complex_scratch((count, n))
    real, imag = abs(points[0].real), abs(points[0].imag)
    for t in range(0, trials, WIDTH):
        decided = tile(decisions, t)
        copy(g, tile(model, t))
        normal_equations(tile(received, t), g, 0.0, a, z)
        for j in range(n):
            for k in range(j):
                for m in range(points.size):
                    pulls[j, m, k] = conj(a[j, k]) * points[m]
        _list_candidates(z, pulls, points, scores, f)

        to_beat, winner, margin = -np.inf, 0, 0.0
        for k in range(n):
            margin += _TIE * a[k, k].real
        for m in range(points.size):
            point, pull = points[m], pulls[1, m, 0]
            for c in range(scores.shape[0]):
                first = f[c, 0] - pull
                score = scores[c] + _match(point, f[c, 1])
                score += real * magnitude(first.real) + imag * magnitude(first.imag)
                better = score > to_beat
                winner = where(better, (c << bits) + m, winner)
                to_beat = where(better, score + margin, to_beat)

        first = z[0]
        for j in range(1, n):
            decided[j] = label = (winner >> (bits * (j - 1))) & (points.size - 1)
            for m in range(points.size):
                first -= where(label == m, pulls[j, m, 0], 0j)
        signs = 2 * (first.real < 0.0) + (first.imag < 0.0)
        decided[0] = signs >> (2 - bits)
