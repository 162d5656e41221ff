"""What the oscillators, and motion within a symbol, do to the slot."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws
from mimoexp.link.slot.grid import symbol_time
from mimoexp.training.dmrs import SYMBOLS

_USEFUL = SYMBOLS / (SYMBOLS + 1)


@dataclass(frozen=True)
class Impairments:
    """The offset and the phase noise turn each symbol's channel, and so are part of the true H.

    With `ici`, a path's gain is a straight line during the symbol and the offset keeps turning.
    The received samples are then exp(2 pi j cfo t) IFFT((H + t dH/dt) X), with t from the middle.
    """

    spacing: float
    ici: bool
    cfo: float
    phase_noise: float

    @property
    def rotation(self) -> float:
        """Radians per symbol."""
        return 2 * math.pi * self.cfo * symbol_time(self.spacing)

    @property
    def gain(self) -> float:
        """The amplitude that the offset leaves on a subcarrier."""
        return float(np.sinc(self.cfo / self.spacing)) if self.ici else 1.0

    def interference(self, doppler: float) -> float:
        """The share of the received power that becomes interference, for Jakes fading."""
        return self.ici * (math.pi * doppler * _USEFUL) ** 2 / 6 + 1 - self.gain**2

    def phasors(self, draws: Draws, slot_number: int) -> Complex:
        """The common turn of each symbol, (symbols, trials)."""
        symbols = SYMBOLS * slot_number + np.arange(SYMBOLS)[:, None]
        jitter = math.sqrt(2) * self.phase_noise * draws.normal(SYMBOLS).real
        return np.exp(1j * (self.rotation * symbols + jitter))

    def slopes(self, paths: Complex) -> Complex:
        """The change per symbol of a slot's gains, whose first axis counts symbols."""
        return np.tensordot(_derivative(), paths, 1)

    def leak(self, still: Complex, moving: Complex) -> Complex:
        """What a symbol receives, from H X and (dH/dt) X, each (n_rx, subcarriers, trials)."""
        subcarriers = still.shape[1]
        # Empty subcarriers on both sides take what leaks out of the band.
        size = scipy.fft.next_fast_len(subcarriers + 128)
        t = ((np.arange(size) + 0.5) / size - 0.5)[:, None]
        samples = scipy.fft.ifft(still, size, axis=1) + _USEFUL * t * scipy.fft.ifft(
            moving, size, axis=1
        )
        samples *= np.exp(2j * np.pi * self.cfo / self.spacing * t)
        return np.asarray(scipy.fft.fft(samples, axis=1)[:, :subcarriers], np.complex128)


@cache
def _derivative() -> Real:
    """From values at the symbols to the slopes there of the cubic spline through them."""
    spline = scipy.interpolate.CubicSpline(range(SYMBOLS), np.eye(SYMBOLS))
    return np.asarray(spline(range(SYMBOLS), 1), np.float64)
