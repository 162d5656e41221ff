"""The link-level spatial channel model of 3GPP TR 25.996, clause 4."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from mimoexp._arrays import Complex, Real
from mimoexp._errors import SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.antennas import correlate, modes
from mimoexp.channels.delay_line import DelayLine

_Spacing = Annotated[float, Range(0, 100), Unit("wavelengths", least=0.1)]
_Angle = Annotated[float, Range(-180, 180), Unit("degrees")]
_Spread = Annotated[float, Range(0, 360), Unit("degrees")]

_RAYS = 20  # per path
_USUAL_TRAVEL = 22.5


class _Array(NamedTuple):
    """A uniform line of antennas, lit by a Laplacian spread of angles cut off at 180 degrees."""

    spacing: float
    angle: float
    spread: float

    def angles(self, quantiles: Real) -> Real:
        """In radians from broadside."""
        scale, signed = math.radians(self.spread) / math.sqrt(2), 2 * quantiles - 1
        kept = -math.expm1(-math.pi / scale) if scale else 0.0
        offsets = -scale * np.sign(signed) * np.log1p(-kept * np.abs(signed))
        return np.asarray(math.radians(self.angle) + offsets)

    def response(self, angles: Real, antennas: int) -> Complex:
        phases = np.multiply.outer(np.arange(antennas), 2 * np.pi * self.spacing * np.sin(angles))
        return np.asarray(np.exp(1j * phases))

    def covariance(self, antennas: int) -> Complex:
        """E[conj(a_i) a_j] for the response a, by the trapezoid rule."""
        scale = math.radians(self.spread) / math.sqrt(2)
        scaled = np.linspace(-1, 1, 8193) * (min(16, math.pi / scale) if scale else 0)
        density = np.exp(-np.abs(scaled))
        density[[0, -1]] /= 2
        phases = 2 * np.pi * self.spacing * np.sin(math.radians(self.angle) + scale * scaled)
        first_row = np.array([np.exp(1j * i * phases) @ density for i in range(antennas)])
        first_row /= density.sum()
        return np.asarray(toeplitz(first_row.conj(), first_row))


@dataclass
class Scm(DelayLine):
    """A delay profile between two uniform lines of antennas; the base station transmits.

    Every path has a Laplacian power azimuth spectrum at each end. Spacings are in wavelengths;
    angles, from broadside, and their RMS spreads are in degrees.

    With `fading` ar1 or jakes the paths are Gaussian, with the correlation that those spectra
    give. With rays, each is a sum of 20 plane waves, drawn from the spectra for each trial and
    shifted by doppler cos(arrival - `travel`), so that the Doppler spectrum follows the geometry.
    """

    fading: Literal["ar1", "jakes", "rays"] = "ar1"
    tx_spacing: _Spacing = 0.5
    tx_angle: _Angle = 20.0
    tx_spread: _Spread = 5.0
    rx_spacing: _Spacing = 0.5
    rx_angle: _Angle = 67.5
    rx_spread: _Spread = 35.0
    travel: _Angle = _USUAL_TRAVEL

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fading != "rays" and self.travel != _USUAL_TRAVEL:
            raise SettingError("travel", self.travel, "has an effect only with fading=rays.")

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        if self.fading == "rays":
            return self._to_taps(self._rays(draws, n_rx, n_tx, steps))
        paths = self._fade(draws, (n_rx, n_tx, len(self.delays)), steps)
        receive, transmit = self._receiver.covariance(n_rx), self.transmit_covariance(n_tx)
        return self._to_taps(correlate(paths, receive, transmit))

    def link_modes(self, n_rx: int, n_tx: int) -> Real | None:
        if self.fading == "rays":
            return None
        return modes(self._receiver.covariance(n_rx), self.transmit_covariance(n_tx))

    def transmit_covariance(self, n_tx: int) -> Complex:
        return self._transmitter.covariance(n_tx)

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        rays = 16 * _RAYS * len(self.delays) * 3 * (n_rx + n_tx)
        return rays if self.fading == "rays" else super().memory(n_rx, n_tx, steps)

    @property
    def _transmitter(self) -> _Array:
        return _Array(self.tx_spacing, self.tx_angle, self.tx_spread)

    @property
    def _receiver(self) -> _Array:
        return _Array(self.rx_spacing, self.rx_angle, self.rx_spread)

    def _rays(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        # Each is (paths, trials, rays), so that summing the rays is a matrix product.
        at_rx, at_tx, phases = draws.uniform(3, len(self.delays), _RAYS).swapaxes(-1, -2)
        arrivals = self._receiver.angles(at_rx)
        receive = np.moveaxis(self._receiver.response(arrivals, n_rx), 0, -2)
        transmit = self._transmitter.response(self._transmitter.angles(at_tx), n_tx)
        transmit = np.moveaxis(transmit, 0, -1) / math.sqrt(_RAYS)
        shifts = self.doppler * np.cos(arrivals - math.radians(self.travel))
        for step in range(steps):
            waves = np.exp(2j * np.pi * (phases + shifts * step))
            paths = (receive * waves[:, :, None]) @ transmit
            yield np.ascontiguousarray(paths.transpose(2, 3, 0, 1))
