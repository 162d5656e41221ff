"""Pilot subcarriers on which no two taps look alike."""

from functools import lru_cache

import numpy as np

from mimoexp._arrays import Integers, Real

_SHORTLIST = 16  # free subcarriers tried in place of a pilot
_WORK = 2_000_000  # moves times subcarriers: a large grid gets fewer moves, and needs fewer
_SWEEPS, _STARTS = 4, 8


def coherence(pilots: Integers, subcarriers: int, taps: int) -> float:
    """The largest correlation between two taps' responses on the pilots.

    >>> round(coherence(np.arange(0, 64, 3), subcarriers=64, taps=32), 2)
    0.82
    """
    spectrum = np.fft.fft(np.bincount(pilots, minlength=subcarriers))
    return float(abs(spectrum[1:taps]).max(initial=0) / len(pilots))


@lru_cache(maxsize=16)
def low_coherence(count: int, subcarriers: int, taps: int) -> tuple[int, ...]:
    """The best of several local searches. It depends on its arguments alone."""
    even = np.floor(np.arange(count) * subcarriers / count + 0.5).astype(np.int64)
    if coherence(even, subcarriers, taps) < 1e-9:
        return tuple(even.tolist())
    moves = _WORK // subcarriers
    starts = min(1 + moves // (16 * _SWEEPS * count), _STARTS)
    # A bit generator's raw words, unlike a Generator's draws, are the same in every NumPy.
    words = np.random.Philox(0).random_raw((starts, subcarriers))
    found = [_exchange(each[:count], subcarriers, taps, moves) for each in np.argsort(words)]
    best = min([even, *found], key=lambda pilots: round(coherence(pilots, subcarriers, taps), 9))
    return tuple(sorted(best.tolist()))


def _exchange(pilots: Integers, subcarriers: int, taps: int, moves: int) -> Integers:
    """Move each pilot in turn to where it most lowers the sum of the correlations' 8th powers."""
    lags = np.arange(1, taps)
    roots = np.exp(-2j * np.pi * np.arange(subcarriers) / subcarriers) / len(pilots)
    correlations = np.fft.fft(np.bincount(pilots, minlength=subcarriers))[1:taps] / len(pilots)
    for k in np.arange(min(moves, _SWEEPS * len(pilots))) % len(pilots):
        rest = correlations - roots[pilots[k] * lags % subcarriers]
        slopes = np.fft.fft(np.append(0, abs(rest) ** 6 * rest.conj()), subcarriers).real
        free = np.delete(np.arange(subcarriers), pilots)
        places = np.append(pilots[k], free[_ranked(slopes[free])[:_SHORTLIST]])
        trials = rest + roots[np.outer(places, lags) % subcarriers]
        best = _ranked(np.sum((trials * trials.conj()).real ** 4, axis=1))[0]
        pilots[k], correlations = places[best], trials[best]
    return pilots


def _ranked(values: Real) -> Integers:
    """Ascending, with ties that rounding would break left in their order."""
    return np.argsort(np.round(values / (abs(values).max() or 1), 9), kind="stable")
