"""Gaussian processes with Jakes' spectrum, in constant memory and constant time per step.

A trial of few Doppler cycles is a sum of sinusoids with Gaussian weights, which is exact. That
takes three sinusoids per cycle, so a longer trial is white noise through a Doppler filter instead.
Either runs at four to eight samples per cycle and is interpolated to the steps.

Inside this module a sample of every process is one row of real numbers, so that each stage is a
real matrix product.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice, repeat

import numpy as np
from scipy.special import i0

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws
from mimoexp.channels.doppler_filter import doppler_filters
from mimoexp.channels.mirrored import MirroredProduct

_Rows = Iterator[Real]

_FEW_SINUSOIDS = 32  # so few are quicker to sum at each step than to interpolate
_MOST_SINUSOIDS = 384  # more cost more time and memory than the filter
_ROWS_AT_ONCE = 32
_MOST_ROWS = 112
_PANEL = 128  # columns

# The interpolator, a Kaiser-windowed sinc. Its error is below -130 dB up to _COARSE_DOPPLER.
_COARSE_DOPPLER = 0.25
_SINC_LENGTH = 20
_KAISER_BETA = 15.5


def jakes(draws: Draws, shape: tuple[int, ...], steps: int, doppler: float) -> Iterator[Complex]:
    """CN(0, 1) processes with correlation J0(2 pi doppler lag)."""
    factor, samples = _coarse_grid(steps, doppler)
    width = 2 * math.prod(shape) * draws.trials
    noise = _white(draws, math.prod(shape))
    if _sinusoid_count(samples, factor * doppler) <= _MOST_SINUSOIDS:
        rows = _sinusoids(samples, factor * doppler, noise, width)
    else:
        rows = _filtered(factor * doppler, noise, width)
    if factor > 1:
        rows = _slide(*_interpolator(factor), rows, width)
    for row in islice(rows, steps):
        yield row.view(np.complex128).reshape(*shape, draws.trials)


def jakes_memory(steps: int, doppler: float) -> int:
    """A bound on the bytes that `jakes` holds for one process in one trial."""
    factor, samples = _coarse_grid(steps, doppler)
    # The filters' windows are about as large as the weights of the most sinusoids.
    weights = min(_sinusoid_count(samples, factor * doppler), _MOST_SINUSOIDS)
    return 16 * weights + 16 * min(2 * steps + 16, 256)


def _coarse_grid(steps: int, doppler: float) -> tuple[int, int]:
    """How many steps lie between the samples that are drawn, and how many samples are needed."""
    if _sinusoid_count(steps, doppler) <= _FEW_SINUSOIDS or 2 * doppler > _COARSE_DOPPLER:
        return 1, steps
    factor = int(_COARSE_DOPPLER / doppler)
    return factor, steps // factor + _SINC_LENGTH


def _sinusoid_count(samples: int, doppler: float) -> int:
    """With n nodes the correlation errs by 2 J_2n(phase), which this keeps below 1e-12."""
    phase = 2 * math.pi * doppler * samples
    return 2 * math.ceil((phase + 9 * math.cbrt(phase) + 4) / 4)


def _sinusoids(samples: int, doppler: float, noise: _Rows, width: int) -> _Rows:
    """Sinusoids at the Gauss-Chebyshev nodes of the spectrum, with Gaussian weights."""
    nodes = _sinusoid_count(samples, doppler)
    # The nodes come in pairs +-f, so a real basis of cosines and sines serves, at half the work.
    frequencies = 2 * np.pi * doppler * np.cos(np.pi * (np.arange(nodes // 2) + 0.5) / nodes)
    weights = _Window(nodes, width)
    weights.move_to(0, noise)
    # Each block turns all the weights, which takes as long as ten rows.
    longest = _ROWS_AT_ONCE if nodes <= _FEW_SINUSOIDS else _MOST_ROWS
    half = math.ceil(samples / math.ceil(samples / longest) / 2)  # of equally long blocks
    phases, scale = np.outer(np.arange(-half, 1), frequencies), math.sqrt(2 / nodes)
    product = MirroredProduct(scale * np.cos(phases), scale * np.sin(phases))
    pairs = np.arange(nodes).reshape(2, -1).T.copy()
    for middle in range(half, samples + half, 2 * half):
        # Turned to the middle of a block, the weights meet even cosines and odd sines.
        cos, sin = np.cos(middle * frequencies), np.sin(middle * frequencies)
        turns = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        yield from weights.as_rows(product(weights.panels, pairs, turns))
    yield from repeat(np.zeros(width))  # the interpolator reads a little beyond what it uses


def _filtered(doppler: float, noise: _Rows, width: int) -> _Rows:
    """The sum of the two `doppler_filters`. A block of the peaks spans several of the middle."""
    middle, peaks = doppler_filters(doppler)
    fast, slow = _Window(middle.length, width), _Window(peaks.length, width)
    blocks = peaks.samples // middle.samples
    for slow_block in count():
        start = slow_block * blocks * middle.hop
        fast.move_to(start, noise)  # first, since the order of the draws defines a seed's fades
        slow.move_to(slow_block * peaks.hop, noise)
        for of_peaks in np.split(peaks(slow.panels, slow_block * peaks.hop), blocks):
            fast.move_to(start, noise)
            yield from fast.as_rows(middle(fast.panels, start, plus=of_peaks))
            start += middle.hop
        del of_peaks  # so that two of these large blocks are never held at once


def _white(draws: Draws, processes: int) -> _Rows:
    while True:
        yield from draws.normal(4, processes).reshape(4, -1).view(np.float64)


def _slide(matrix: Real, hop: int, source: _Rows, width: int) -> _Rows:
    """The rows of `matrix` times a window of `source`, which then moves on by `hop` rows."""
    ring = _Window(matrix.shape[1], width)
    for start in count(0, hop):
        ring.move_to(start, source)
        # Turning the small matrix is cheaper than shifting the wide window.
        turned = np.roll(matrix, start, axis=1)
        for top in range(0, len(matrix), _ROWS_AT_ONCE):
            yield from ring.mix(turned[top : top + _ROWS_AT_ONCE])


class _Window:
    """Rows, kept in panels of a fixed width.

    BLAS rounds differently as a product's shape changes. With every product one panel wide, a
    trial's numbers do not depend on the size of its batch.
    """

    def __init__(self, length: int, width: int) -> None:
        self.panels = np.zeros((-(-width // _PANEL), length, _PANEL))
        self._width, self._read = width, 0

    def move_to(self, start: int, source: _Rows) -> None:
        """Hold the source's rows from `start` on. Row n is kept at n modulo the length."""
        length, whole = self.panels.shape[1], self._width // _PANEL
        split = whole * _PANEL
        for position in range(self._read, start + length):
            row = next(source)
            self.panels[:whole, position % length] = row[:split].reshape(-1, _PANEL)
            if split < self._width:
                self.panels[-1, position % length, : self._width - split] = row[split:]
        self._read = start + length

    def mix(self, matrix: Real) -> Real:
        """`matrix` times the rows."""
        out = np.empty((len(matrix), len(self.panels), _PANEL))
        np.matmul(matrix, self.panels, out=out.swapaxes(0, 1))
        return self.as_rows(out)

    def as_rows(self, outputs: Real) -> Real:
        return outputs.reshape(len(outputs), -1)[:, : self._width]


@lru_cache(maxsize=2)
def _interpolator(factor: int) -> tuple[Real, int]:
    """The matrix and hop that make `factor` samples of each one."""
    hop, half = max(1, _ROWS_AT_ONCE // factor), _SINC_LENGTH // 2
    offsets = np.arange(hop * factor)[:, None] / factor - np.arange(1 - half, hop + half)
    window = i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (offsets / half) ** 2, 0))) - 1
    return np.sinc(offsets) * window / (i0(_KAISER_BETA) - 1), hop
