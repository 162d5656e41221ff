"""Tapped delay lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Literal, cast

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp.channels.antennas import Scattering, exponential
from mimoexp.channels.delay_line import DelayLine
from mimoexp.channels.panel import Panelled


@dataclass
class Multipath(Panelled, Scattering, DelayLine):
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


@dataclass
class LineOfSight(Multipath):
    """A delay profile whose first path is a direct ray, as in TDL-D and TDL-E of 3GPP TR 38.901.

    The ray does not fade, and is the same for every antenna pair. Each trial draws its phase. Its
    Doppler shift is `direct_doppler` times the maximum.
    """

    direct_doppler: Annotated[float, Range(-1, 1)] = field(default=0.7, kw_only=True)
    rician_factor: float = field(default=0.0, init=False)  # `powers` has the ray's power

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        return self._to_taps(self._paths(draws, n_rx, n_tx, steps))

    @property
    def rayleigh(self) -> bool:
        return False

    def link_modes(self, n_rx: int, n_tx: int) -> Real | None:
        return None

    def transmit_covariance(self, n_tx: int) -> Complex:
        return np.average(self._path_covariances(n_tx), 0, np.sum(self._mixing**2, axis=0))

    def row_covariance(self, n_tx: int) -> Complex:
        return self._row_covariance(self._path_covariances(n_tx))

    def _path_covariances(self, n_tx: int) -> Complex:
        correlations = [1.0] + [self.tx_correlation] * (len(self.delays) - 1)
        return np.array([exponential(each, n_tx) for each in correlations])

    def _paths(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        phase, shift = draws.uniform(), self.direct_doppler * cast(float, self.doppler)
        fading = self._fade(draws, (n_rx, n_tx, len(self.delays)), steps)
        for step, gains in enumerate(self._scattered(fading, n_rx, n_tx)):
            paths = gains.copy()
            paths[:, :, 0] = np.exp(2j * np.pi * (phase + shift * step))
            yield paths
