"""Gaussian processes with Jakes' spectrum, in constant memory and constant time a step.

A trial of few Doppler cycles is a sum of sinusoids with Gaussian weights, which is exact. That
takes three sinusoids a cycle, so a longer trial is white noise through a Doppler filter instead.
Either runs at four to eight samples a cycle and is interpolated to the steps.

Inside this module a sample of every process is one row of real numbers, so that each stage is a
real matrix product.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws

_Rows = Iterator[NDArray[np.floating[Any]]]

_FEW_SINUSOIDS = 32  # so few are quicker to sum at each step than to interpolate
_MOST_SINUSOIDS = 384  # more cost more time and memory than the filter
_ROWS_AT_ONCE = 32

# The Doppler filter. Times are in Doppler cycles, and frequencies in maximum Doppler shifts.
_TAPER = 64  # its correlation is J0(2 pi t) exp(-t^2 / (2 _TAPER^2)): a finite filter must forget
_REACH = 3 * _TAPER  # of its impulse response, on each side
_BAND = 1.02  # the taper widens the spectrum, but not beyond this
_FILTERED_AT_ONCE = 128

# The interpolator, a Kaiser-windowed sinc. Its error is below -130 dB up to _COARSE_DOPPLER.
_COARSE_DOPPLER = 0.25
_SINC_LENGTH = 20
_KAISER_BETA = 15.5


def jakes(draws: Draws, shape: tuple[int, ...], steps: int, doppler: float) -> Iterator[Complex]:
    """CN(0, 1) processes with correlation J0(2 pi doppler lag)."""
    factor, samples = _coarse_grid(steps, doppler)
    if _sinusoid_count(samples, factor * doppler) <= _MOST_SINUSOIDS:
        rows = _sinusoids(draws, math.prod(shape), samples, factor * doppler)
    else:
        rows = _slide(*_doppler_filter(factor * doppler), _white(draws, math.prod(shape)))
    if factor > 1:
        rows = _slide(*_interpolator(factor), rows)
    for row in islice(rows, steps):
        yield row.astype(np.float64, copy=False).view(np.complex128).reshape(*shape, draws.trials)


def jakes_memory(steps: int, doppler: float) -> int:
    """A bound on the bytes that `jakes` holds for one process in one trial."""
    factor, samples = _coarse_grid(steps, doppler)
    # The filter's window, in single precision, is about as large as the most sinusoids' weights.
    return 16 * (min(_sinusoid_count(samples, factor * doppler), _MOST_SINUSOIDS) + 256)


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


def _sinusoids(draws: Draws, processes: int, samples: int, doppler: float) -> _Rows:
    """Sinusoids at the Gauss-Chebyshev nodes of the spectrum, with Gaussian weights."""
    count = _sinusoid_count(samples, doppler)
    # The nodes come in pairs +-f, so a real basis of cosines and sines serves, at half the work.
    frequencies = 2 * np.pi * doppler * np.cos(np.pi * (np.arange(count // 2) + 0.5) / count)
    weights = draws.normal(count, processes).reshape(count, -1).view(np.float64)
    rows = min(samples, _ROWS_AT_ONCE if count <= _FEW_SINUSOIDS else 2 * _ROWS_AT_ONCE)
    start = 0
    while True:  # the interpolator reads a little beyond what it uses
        phases = np.outer(np.arange(start, start + rows), frequencies)
        yield from (np.hstack([np.cos(phases), np.sin(phases)]) * math.sqrt(2 / count)) @ weights
        start += rows


def _white(draws: Draws, processes: int) -> _Rows:
    while True:
        yield from draws.normal(8, processes).reshape(8, -1).view(np.float64)


def _slide(matrix: NDArray[np.floating[Any]], hop: int, source: _Rows) -> _Rows:
    """The rows of `matrix` times a window of `source`, which then moves on by `hop` rows."""
    length = matrix.shape[1]
    first = next(source)
    ring = np.empty((length, len(first)), matrix.dtype)
    ring[0], read, start = first, 1, 0
    del first  # it would keep the source's first block alive
    rows = max(_ROWS_AT_ONCE, length // 4)  # a long window is worth reading only for many rows
    while True:
        for position in range(read, start + length):
            ring[position % length] = next(source)
        # Turning the small matrix is cheaper than shifting the wide window.
        turned = np.roll(matrix, start, axis=1)
        for top in range(0, len(matrix), rows):
            yield from turned[top : top + rows] @ ring
        read, start = start + length, start + hop


@lru_cache(maxsize=8)
def _doppler_filter(doppler: float) -> tuple[NDArray[np.float32], int]:
    """The matrix and hop of x(t) = sqrt(spacing) sum_m w_m g(t - m spacing), for white w.

    x is stationary if w comes at g's Nyquist rate or faster, however that relates to the samples.
    Single precision doubles the speed, and rounds at -130 dB.
    """
    hop = math.ceil(2 * _BAND * doppler * _FILTERED_AT_ONCE)
    spacing = doppler * _FILTERED_AT_ONCE / hop
    side = math.ceil(_REACH / spacing)
    frequencies, amplitudes = _filter_spectrum()
    outputs = np.exp(2j * np.pi * np.outer(doppler * np.arange(_FILTERED_AT_ONCE), frequencies))
    inputs = np.exp(-2j * np.pi * np.outer(frequencies, spacing * np.arange(-side, hop + side)))
    return (math.sqrt(spacing) * ((outputs * amplitudes) @ inputs).real).astype(np.float32), hop


@cache
def _filter_spectrum() -> tuple[Real, Real]:
    """g(t) is the sum of amplitude cos(2 pi frequency t): the root of the tapered spectrum."""
    step, width = 1 / (3 * _REACH), 1 / (2 * math.pi * _TAPER)
    frequencies = np.arange(step / 2, _BAND, step)
    shifts = np.cos(np.pi * (np.arange(2048) + 0.5) / 2048)
    bells = np.exp(-0.5 * ((frequencies[:, None] - shifts) / width) ** 2)
    return frequencies, 2 * step * np.sqrt(bells.mean(axis=1) / (width * math.sqrt(2 * math.pi)))


@lru_cache(maxsize=8)
def _interpolator(factor: int) -> tuple[Real, int]:
    """The matrix and hop that make `factor` samples of each one."""
    hop, half = max(1, _ROWS_AT_ONCE // factor), _SINC_LENGTH // 2
    offsets = np.arange(hop * factor)[:, None] / factor - np.arange(1 - half, hop + half)
    window = i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (offsets / half) ** 2, 0))) - 1
    return np.sinc(offsets) * window / (i0(_KAISER_BETA) - 1), hop
