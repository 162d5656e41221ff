"""Paths that are sums of plane waves from a uniform line of antennas to a line or a panel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import WIDTH, Lanes, cis, complex_scratch, floor, inline, kernel, tile
from mimoexp._random import Draws

_STEPS_AT_ONCE = 14  # a slot
_GAINS_AT_ONCE = 2**14  # per trial; large arrays take fewer steps at once


class Waves(NamedTuple):
    """`amplitudes` is (paths, rays). The others are in turns, (paths, rays, trials)."""

    amplitudes: Real
    phases: Real
    per_rx: Real  # the advance in phase from one receive antenna to the next
    per_tx: Real
    per_step: Real


class Rows(NamedTuple):
    """Makes the receiver a panel, on which `per_rx` leads from one column to the next."""

    number: int
    per_row: Real  # turns, (paths, rays, trials)
    gains: Complex  # of each polarisation's element, (polarisations, paths, rays, trials)


def plane_waves(
    waves: Waves, n_rx: int, n_tx: int, steps: int, rows: Rows | None = None
) -> Iterator[Complex]:
    """Yield each path's sum of rays at each step: (n_rx, n_tx, paths, trials)."""
    paths, _, trials = waves.phases.shape
    at_once = _steps_at_once(n_rx * n_tx * paths)
    arrays = Waves(*(np.ascontiguousarray(each, np.float64) for each in waves))
    panel = (None, None) if rows is None else (rows.per_row, rows.gains)
    layout = (1, -1, 1) if rows is None else (rows.number, -1, len(rows.gains))
    for start in range(0, steps, at_once):
        gains = np.empty((min(at_once, steps - start), n_rx, n_tx, paths, trials), np.complex128)
        _sum_rays(start, gains.reshape(len(gains), *layout, *gains.shape[2:]), *arrays, *panel)
        yield from gains


def plane_waves_memory(gains: int) -> int:
    """Bytes per trial, for so many gains per step. Two blocks of steps are alive at once."""
    return 2 * 16 * gains * _steps_at_once(gains)


def shuffled(rows: Real, draws: Draws) -> Real:
    """(rows, entries) to (rows, entries, trials), each row in a random order in each trial."""
    out = np.empty((*rows.shape, draws.trials))
    _shuffle(rows, draws.bits(53, *rows.shape), out)
    return out


def _steps_at_once(gains: int) -> int:
    return min(max(_GAINS_AT_ONCE // gains, 1), _STEPS_AT_ONCE)


@kernel
def _shuffle(rows: Real, bits: Integers, out: Real) -> None:
    """Fisher and Yates's shuffle, from 53 random bits per entry."""
    for row in range(out.shape[0]):
        for i in range(out.shape[1]):
            for t in range(out.shape[2]):
                j = (bits[row, i, t] * (i + 1)) >> 53
                out[row, i, t] = out[row, j, t]
                out[row, j, t] = rows[row, i]


@inline
def _phasor(turns: Lanes) -> Lanes:
    return cis(turns - floor(turns + 0.5))


@kernel
def _sum_rays(
    start: int,
    result: Complex,
    amplitudes: Real,
    phases: Real,
    per_rx: Real,
    per_tx: Real,
    per_step: Real,
    per_row: Real | None,
    gains: Complex | None,
) -> None:
    steps, rows, columns, polarisations, n_tx, paths, trials = result.shape
    rays = amplitudes.shape[1]
    in_time, in_tx = complex_scratch((steps, rays)), complex_scratch((n_tx, rays))
    rx_turn, in_rx = complex_scratch((rays,)), complex_scratch((rays,))
    row_turn, in_row = complex_scratch((rays,)), complex_scratch((rays,))
    in_space = complex_scratch((rays,))
    for t in range(0, trials, WIDTH):
        out = tile(result, t)
        for path in range(paths):
            for ray in range(rays):
                shift = tile(per_step, t)[path, ray]
                wave, turn = _phasor(tile(phases, t)[path, ray] + start * shift), _phasor(shift)
                for step in range(steps):
                    in_time[step, ray] = wave
                    wave *= turn
                wave, turn = amplitudes[path, ray] + 0j, _phasor(tile(per_tx, t)[path, ray])
                for u in range(n_tx):
                    in_tx[u, ray] = wave
                    wave *= turn
                rx_turn[ray], row_turn[ray] = _phasor(tile(per_rx, t)[path, ray]), 1.0
                if per_row is not None:
                    row_turn[ray] = _phasor(tile(per_row, t)[path, ray])
            for slant in range(polarisations):
                for ray in range(rays):
                    in_row[ray] = 1.0
                    if gains is not None:
                        in_row[ray] = tile(gains, t)[slant, path, ray]
                for row in range(rows):
                    for ray in range(rays):
                        in_rx[ray] = in_row[ray]
                        in_row[ray] *= row_turn[ray]
                    for column in range(columns):
                        for u in range(n_tx):
                            for ray in range(rays):
                                in_space[ray] = in_rx[ray] * in_tx[u, ray]
                            for step in range(steps):
                                total = 0j
                                for ray in range(rays):
                                    total += in_space[ray] * in_time[step, ray]
                                out[step, row, column, slant, u, path] = total
                        for ray in range(rays):
                            in_rx[ray] *= rx_turn[ray]
