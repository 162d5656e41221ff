"""Flat fading."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from mimoexp._arrays import Complex
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp.channels.base import Channel
from mimoexp.channels.fading import PROCESSES


@dataclass
class _Flat(Channel):
    doppler: Annotated[float, Range(0, 0.5)] = 0.004
    rotation: Annotated[float, Range(-math.pi, math.pi)] = 0.0

    @property
    def rayleigh(self) -> bool:
        return True

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        process = PROCESSES[self.fading](draws, (n_rx, n_tx), steps, self.doppler)
        for step, gains in enumerate(process):
            yield gains * cmath.exp(1j * self.rotation * step) if self.rotation else gains


@dataclass
class Ar1(_Flat):
    """H(n) = a exp(j rotation) H(n-1) + CN(0, 1 - a^2), with a = J0(2 pi doppler)."""

    fading = "ar1"


@dataclass
class Jakes(_Flat):
    """Gaussian, with correlation J0(2 pi doppler k) exp(j rotation k) at lag k."""

    fading = "jakes"


@dataclass
class Iid(Channel):
    """A fresh CN(0, 1) draw at each step."""

    doppler = 0.38273987478100613  # the first zero of J0(2 pi doppler)
    fading = "ar1"

    @property
    def rayleigh(self) -> bool:
        return True

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        return (draws.normal(n_rx, n_tx) for _ in range(steps))
