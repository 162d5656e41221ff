"""Blocks of outputs that are symmetric about their middle, at half the work of a matrix product.

Each pair of inputs is mixed into an even part u and an odd part v. Two outputs then share the work:

    output[i], output[samples - i] = even[i] . u +- odd[i] . v
"""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import WIDTH, Lanes, Tile, inline, kernel, real_scratch, tile

_ROWS = 3  # computed together, which fills the registers


class MirroredProduct:
    """`even` and `odd` are (samples / 2 + 1, pairs), for an even number of samples."""

    def __init__(self, even: Real, odd: Real) -> None:
        self.samples = 2 * (len(even) - 1)
        padded = np.pad([even, odd], [(0, 0), (0, -len(even) % _ROWS), (0, 0)])
        blocks = padded.reshape(2, -1, _ROWS, even.shape[1])
        self._weights = np.ascontiguousarray(blocks.transpose(1, 3, 0, 2))

    def __call__(
        self, inputs: Real, pairs: Integers, mixing: Real, plus: Real | None = None
    ) -> Real:
        """(panels, rows, columns) to (samples, panels, columns), which is the shape of `plus` too.

        `pairs` (pairs, 2) names rows, and `mixing` (pairs, 2, 2) takes each pair to its u and v.
        """
        out = np.empty((self.samples, len(inputs), inputs.shape[2]))
        adds = plus is not None
        _multiply(self._weights, pairs, mixing, inputs, adds, out if plus is None else plus, out)
        return out

    def into(self, out: Real, inputs: Real, pairs: Integers, mixing: Real) -> None:
        """The same, with `out` of shape (panels, samples, columns)."""
        for panel, target in zip(inputs[:, None], out[:, :, None], strict=True):
            _multiply(self._weights, pairs, mixing, panel, False, target, target)


class FrequencyResponse:
    """H(k) = sum_n a_n exp(-2 pi j k delay_n) on an even number of subcarriers k.

    Delays are in units of 1 / spacing. Counted from the middle subcarrier, the cosine in each
    term is even, and the sine is odd.
    """

    def __init__(self, subcarriers: int, delays: Real) -> None:
        middle = subcarriers // 2
        angles = 2 * np.pi * np.outer(middle - np.arange(middle + 1), delays)
        self._product = MirroredProduct(np.cos(angles), np.sin(angles))
        self._turns = np.outer(np.exp(-2j * np.pi * middle * delays), [1, 1j])[..., None]
        self._pairs = np.arange(2 * len(delays)).reshape(-1, 2)
        self._mixing = np.tile(np.eye(2), (len(delays), 1, 1))

    def __call__(self, gains: Complex) -> Complex:
        """(steps, ..., paths, trials) to (steps, ..., subcarriers, trials)."""
        (paths, trials), subcarriers = gains.shape[-2:], self._product.samples
        response = np.empty((*gains.shape[:-2], subcarriers, trials), np.complex128)
        for step, out in zip(gains, response.view(np.float64), strict=True):
            turned = np.multiply(step[..., None, :], self._turns, order="C").view(np.float64)
            inputs = turned.reshape(-1, 2 * paths, 2 * trials)
            out = out.reshape(-1, subcarriers, 2 * trials)
            self._product.into(out, inputs, self._pairs, self._mixing)
        return response


class SymmetricFilter:
    """Turns a window of noise into `samples` outputs. The window then moves on by `hop` rows.

    `response` is (samples + 1, positions, parts), and the window holds each position's parts in
    turn. It must be symmetric about row samples / 2 and position positions / 2: even in the first
    part, and odd in a second. Its last row only completes that symmetry.
    """

    def __init__(self, response: Real, hop: int) -> None:
        rows, positions, parts = response.shape
        self.samples, self.length, self.hop = rows - 1, positions * parts, hop * parts
        position, part = np.divmod(np.arange((positions // 2 + 1) * parts), parts)
        paired = (position > 0) & (2 * position < positions)
        mirror = np.where(paired, positions - position, position)
        self._pairs = np.stack([position, mirror], axis=1) * parts + part[:, None]
        self._mixing = np.ones((len(position), 2, 2))
        self._mixing[:, :, 1] = np.outer(paired * (-1.0) ** part, [1, -1])
        top, bottom = (each[: rows // 2 + 1, position, part] for each in (response, response[::-1]))
        self._product = MirroredProduct((top + bottom) / 2, (top - bottom) / 2)

    def __call__(self, ring: Real, start: int, plus: Real | None = None) -> Real:
        """`ring` is (panels, length, columns), and holds the window cyclically from `start`."""
        return self._product(ring, (self._pairs + start) % self.length, self._mixing, plus)


@inline
def _put(out: Tile, plus: Tile, adds: bool, i: int, panel: int, even: Lanes, odd: Lanes) -> None:
    mirror = out.shape[0] - i
    if i <= mirror:
        out[i, panel] = even + odd + plus[i, panel] if adds else even + odd
    if 0 < i < mirror:
        out[mirror, panel] = even - odd + plus[mirror, panel] if adds else even - odd


@kernel
def _multiply(
    weights: Real, pairs: Integers, mixing: Real, inputs: Real, adds: bool, others: Real, outs: Real
) -> None:
    columns = inputs.shape[-1]
    shape = (columns + WIDTH - 1) // WIDTH, len(pairs)
    evens, odds = real_scratch(shape), real_scratch(shape)
    for panel in range(len(inputs)):
        for j in range(len(pairs)):  # row by row, which is the order of the memory
            one, other = inputs[panel, pairs[j, 0]], inputs[panel, pairs[j, 1]]
            a, b, c, d = mixing[j, 0, 0], mixing[j, 0, 1], mixing[j, 1, 0], mixing[j, 1, 1]
            for t in range(0, columns, WIDTH):
                first, second = tile(one, t)[()], tile(other, t)[()]
                evens[t // WIDTH, j] = a * first + b * second
                odds[t // WIDTH, j] = c * first + d * second
        for t in range(0, columns, WIDTH):
            plus, out, group = tile(others, t), tile(outs, t), t // WIDTH
            for block in range(len(weights)):
                w = weights[block]
                e0 = e1 = e2 = o0 = o1 = o2 = 0.0
                for j in range(len(pairs)):
                    u = evens[group, j]
                    e0, e1, e2 = e0 + w[j, 0, 0] * u, e1 + w[j, 0, 1] * u, e2 + w[j, 0, 2] * u
                    v = odds[group, j]
                    o0, o1, o2 = o0 + w[j, 1, 0] * v, o1 + w[j, 1, 1] * v, o2 + w[j, 1, 2] * v
                _put(out, plus, adds, _ROWS * block, panel, e0, o0)
                _put(out, plus, adds, _ROWS * block + 1, panel, e1, o1)
                _put(out, plus, adds, _ROWS * block + 2, panel, e2, o2)
