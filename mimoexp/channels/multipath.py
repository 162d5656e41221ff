"""Tapped delay lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws
from mimoexp.channels.antennas import Scattering, exponential
from mimoexp.channels.delay_line import DelayLine


@dataclass
class Multipath(Scattering, DelayLine):
    """A delay profile whose paths fade independently: `delays` in ns, `powers` in dB.

    The antennas' correlation is the same on every path. A line of sight arrives with the earliest
    path, and `rician_factor` is its power over that of all the scattered paths.

    >>> Multipath(delays=[0, 400], powers=[0, 0], taps=4).tap_covariance().diagonal().real
    array([0.5, 0. , 0.5, 0. ])
    """

    fading: Literal["ar1", "jakes"] = "ar1"

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        paths = self._fade(draws, (n_rx, n_tx, len(self.delays)), steps)
        scattered = self._to_taps(self._scattered(paths, n_rx, n_tx))
        direct = self._line_of_sight[:, None]
        return (taps + direct for taps in scattered) if self.rician_factor else scattered

    def tap_covariance(self) -> Complex:
        return self.row_covariance(1)

    def row_covariance(self, n_tx: int) -> Complex:
        scattered = np.kron(exponential(self.tx_correlation, n_tx), super().tap_covariance())
        direct = np.tile(self._line_of_sight, n_tx)
        return np.asarray((1 - self._direct) * scattered + np.outer(direct, direct))

    @property
    def _line_of_sight(self) -> Real:
        pulse = self._pulses[:, np.argmin(self.delays)]
        return np.asarray(math.sqrt(self._direct) * pulse / np.linalg.norm(pulse))
