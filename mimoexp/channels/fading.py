"""Independent CN(0, 1) processes in time, from which the channels are mixed."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import j0

from mimoexp._arrays import Complex
from mimoexp._random import Draws

_STEPS_AT_ONCE = 8


def ar1(draws: Draws, shape: tuple[int, ...], steps: int, doppler: float) -> Iterator[Complex]:
    """g(n) = a g(n-1) + CN(0, 1 - a^2) with a = J0(2 pi doppler), from a stationary start."""
    a = float(j0(2 * math.pi * doppler))
    gains = draws.normal(*shape)
    yield gains
    for _ in range(steps - 1):
        gains = draws.perturb(gains, math.sqrt(1 - a * a), a)
        yield gains


def jakes(draws: Draws, shape: tuple[int, ...], steps: int, doppler: float) -> Iterator[Complex]:
    """A Gaussian process with correlation J0(2 pi doppler lag).

    It is a sum of sinusoids with Gaussian weights, at the Gauss-Chebyshev nodes of the Doppler
    spectrum. There are enough nodes to match J0 at every lag of the trial.
    """
    w = 2 * math.pi * doppler
    pairs = math.ceil(0.3 * w * steps) + 6
    frequencies = w * np.cos(np.pi * (np.arange(pairs) + 0.5) / (2 * pairs))
    # The nodes come in pairs +-f, so a real basis of cosines and sines serves, at half the work.
    weights = draws.normal(2 * pairs, *shape).reshape(2 * pairs, -1).view(np.float64)
    for start in range(0, steps, _STEPS_AT_ONCE):
        phases = np.outer(np.arange(start, min(start + _STEPS_AT_ONCE, steps)), frequencies)
        basis = np.hstack([np.cos(phases), np.sin(phases)]) / math.sqrt(pairs)
        yield from (basis @ weights).view(np.complex128).reshape(-1, *shape, draws.trials)


PROCESSES = {"ar1": ar1, "jakes": jakes}
