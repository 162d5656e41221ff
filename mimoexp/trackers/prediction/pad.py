"""Prony's method in the angle-delay domain."""

from dataclasses import dataclass

import numpy as np
import scipy

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels import (
    WIDTH,
    abs2,
    any_of,
    complex_scratch,
    conj,
    kernel,
    maximum,
    tile,
    where,
)
from mimoexp._kernels.linear import cholesky, solve_lower, solve_upper
from mimoexp.trackers.prediction.base import History, Order, Predictor, Window
from mimoexp.trackers.problem import Problem

_AXES = (0, 1, 3)  # rows, columns and blocks
_THRESHOLD = 2  # times the noise variance
_LEAST_RIDGE = 1e-12  # times a bin's energy; a smaller one would be lost to rounding


@dataclass
class Pad(Predictor):
    """Prony-based angular-delay prediction, after Yin, Wang, Liu and Gesbert (2020).

    Each sounding goes through the unitary DFT over rows, columns and blocks. A bin whose mean power
    over the last `window` soundings is at most twice the noise variance N0 is set to 0. Every other
    bin has its own one-step filter, which is iterated to the horizon. The filter is the
    least-squares fit to the forward and the conjugated backward equations, with a ridge of N0.
    """

    order: Order = 6
    window: Window = 16

    ignores = ("doppler", "rotation")

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self._require_window(self.order + 1, f"tracker.order={self.order}")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._shape = *self._soundings.panel, self._soundings.blocks, trials
        self._bins = AngleDelayBins(self._shape, self.order, self.window)

    def _hear(self, y: Complex) -> None:
        self._bins.hear(y.reshape(self._shape))

    def forecast(self, horizon: int) -> Complex:
        return self._bins.forecast(horizon, self.problem.noise).reshape(self.estimate.shape)


class AngleDelayBins:
    """The method of `Pad`, for soundings of (rows, columns, polarisations, blocks, ...)."""

    def __init__(self, shape: tuple[int, ...], order: int, window: int) -> None:
        self._order, self._history = order, History(window, shape)

    def hear(self, y: Complex) -> None:
        self._history.append(scipy.fft.fftn(y, axes=_AXES, norm="ortho"))

    def forecast(self, horizon: int, noise: float) -> Complex:
        held, places = self._history.held, self._history.places
        bins = np.zeros(held.shape[1:], np.complex128)
        order = min(self._order, len(held) - 1)
        _prony(held.reshape(len(held), -1), places, order, horizon, noise, bins.reshape(-1))
        return np.asarray(scipy.fft.ifftn(bins, axes=_AXES, norm="ortho", overwrite_x=True))


@kernel
def _prony(
    held: Complex, places: Integers, order: int, horizon: int, noise: float, result: Complex
) -> None:
    """The lanes are neighbouring bins. With an order of 0, the last value is held."""
    count, equations = len(places), len(places) - order
    z, taps = complex_scratch((count + horizon,)), complex_scratch((order,))
    forward, gram = complex_scratch((order + 1, order + 1)), complex_scratch((order, order))
    for t in range(0, result.shape[-1], WIDTH):
        series, energy = tile(held, t), 0.0
        for n in range(count):
            z[n] = series[places[n]]
            energy += abs2(z[n])
        is_strong = energy > _THRESHOLD * noise * count
        if not any_of(is_strong):
            continue
        # forward[i, j] = sum_n z(n + i)* z(n + j) slides down each diagonal.
        for lag in range(order + 1):
            total = 0j
            for n in range(equations):
                total += conj(z[n + lag]) * z[n]
            forward[lag, 0] = total
            for j in range(order - lag):
                total += conj(z[equations + j + lag]) * z[equations + j] - conj(z[j + lag]) * z[j]
                forward[j + lag + 1, j + 1] = total
        # The backward equations have the same products, mirrored in the antidiagonal.
        ridge = maximum(_LEAST_RIDGE * energy, noise)
        for i in range(order):
            for j in range(i + 1):
                gram[i, j] = forward[i, j] + forward[order - j, order - i]
            gram[i, i] += ridge
            taps[i] = conj(forward[order, i] + forward[order - i, 0])
        cholesky(gram, noise)
        solve_lower(gram, taps, 0)
        solve_upper(gram, taps)
        last = count - 1 + (horizon if order else 0)
        for n in range(count, last + 1):
            total = 0j
            for i in range(order):
                total += taps[i] * z[n - order + i]
            z[n] = total
        tile(result, t)[()] = where(is_strong, z[last], 0j)
