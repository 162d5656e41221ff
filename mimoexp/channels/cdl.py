"""The clustered delay lines of 3GPP TR 38.901, clause 7.7.1."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from scipy.linalg import toeplitz

from mimoexp._arrays import Complex, Real
from mimoexp._errors import SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.delay_line import DelayLine
from mimoexp.channels.panel import Panelled, sector_gain
from mimoexp.channels.plane_waves import Rows, Waves, plane_waves, plane_waves_memory, shuffled

_Azimuths = list[Annotated[float, Range(-360, 360), Unit("degrees")]]
_Zeniths = list[Annotated[float, Range(0, 180), Unit("degrees")]]
_Spread = Annotated[float, Range(0, 180), Unit("degrees")]
_Spacing = Annotated[float, Range(0, 100), Unit("wavelengths", least=0.1)]

# Table 7.5-3: each ray's angle from the middle of its cluster, in units of the cluster's spread.
_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
_RAYS = len(_OFFSETS)
_SPREAD_OF = {"aod": "asd", "zod": "zsd", "aoa": "asa", "zoa": "zsa"}
_TURNS = 64  # at which a sector is sampled for its mean delay profile


@dataclass(kw_only=True)
class Cdl(Panelled, DelayLine):
    """Clusters of 20 plane waves from a line of antennas to a line or a panel, in the uplink.

    The angles are in degrees and are named as in the standard's tables, which describe the
    downlink. So the receiver, a base station, has `aod` and `zod`, and the moving transmitter has
    `aoa` and `zoa`. `asd`, `zsd`, `asa` and `zsa` are their spreads within a cluster. Both arrays
    lie along the y axis. From antenna u to antenna v, a ray is multiplied by

        exp(2 pi j (v rx_spacing sin(zod) sin(aod) + u tx_spacing sin(zoa) sin(aoa)))
        exp(2 pi j doppler n sin(zoa) cos(aoa - travel))

    at step n. Each trial draws the rays' phases, the pairing of their four angles, and the azimuth
    of travel. With `direct_ray`, the first cluster is a single ray.

    On a `panel`, v is the column, and row r adds the factor exp(2 pi j r rx_spacing cos(zod)). Two
    polarisations, slanted by +-45 degrees, receive (1 +- exp(j b) / sqrt(xpr)) / sqrt(2) of a ray,
    with a phase b of its own. The direct ray has no second term. The expected power per antenna
    stays 1, whatever the `element`.
    """

    aod: _Azimuths
    aoa: _Azimuths
    zod: _Zeniths
    zoa: _Zeniths
    asd: _Spread = 5.0
    asa: _Spread = 11.0
    zsd: _Spread = 3.0
    zsa: _Spread = 3.0
    direct_ray: bool = False
    rx_spacing: _Spacing = 0.5
    tx_spacing: _Spacing = 0.5
    xpr: Annotated[float, Range(-100, 100), Unit("dB")] = 10.0
    fading: str = field(default="rays", init=False)

    has_angles = True
    _sector = 0.0  # radians

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in _SPREAD_OF:
            if len(angles := getattr(self, key)) != len(self.delays):
                problem = f"must give one angle for each delay, and there are {len(self.delays)}."
                raise SettingError(key, angles, problem)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        brought = super().brings(settings)
        if str(settings.get("waveform", cls.waveform)).lower() == "ofdm":
            brought |= {"training": "comb", "training.pilots": 32}
        return brought

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        waves, rows = self._draw_rays(draws, self.layout(n_rx))
        return self._to_taps(plane_waves(waves, n_rx, n_tx, steps, rows))

    def in_sector(self, degrees: float) -> "Cdl":
        turned = copy(self)
        turned._sector = float(np.radians(degrees))
        for stale in ("_decibels", "_mixing"):
            vars(turned).pop(stale, None)
        return turned

    def transmit_covariance(self, n_tx: int) -> Complex:
        return np.average(self._cluster_covariances(n_tx), 0, np.sum(self._mixing**2, axis=0))

    def row_covariance(self, n_tx: int) -> Complex:
        return self._row_covariance(self._cluster_covariances(n_tx))

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        clusters = len(self.delays)
        per_ray = 12 if self._is_plain(self.layout(n_rx)) else 32
        return 8 * per_ray * clusters * _RAYS + plane_waves_memory(n_rx * n_tx * clusters)

    @cached_property
    def _ray_angles(self) -> dict[str, Real]:
        """In radians, (clusters, rays)."""
        offsets = np.tile(_OFFSETS, (len(self.delays), 1))
        if self.direct_ray:
            offsets[0] = 0
        return {
            key: np.radians(np.array(getattr(self, key))[:, None] + getattr(self, spread) * offsets)
            for key, spread in _SPREAD_OF.items()
        }

    def _draw_rays(self, draws: Draws, layout: tuple[int, int, int]) -> tuple[Waves, Rows | None]:
        angles = self._ray_angles
        # The rays' order does not matter, so shuffling three of the angles pairs all four.
        aoa = angles["aoa"][..., None]
        sin_zoa = shuffled(np.sin(angles["zoa"]), draws)
        # A plain line needs only the sines, which are quicker to take before the shuffle.
        is_plain = self._is_plain(layout)
        azimuth, zenith = (
            shuffled(np.sin(angles[key]) if is_plain else angles[key], draws)
            for key in ("aod", "zod")
        )
        travel = 2 * np.pi * draws.uniform()
        shifts = np.cos(aoa) * (self.doppler * np.cos(travel))
        shifts += np.sin(aoa) * (self.doppler * np.sin(travel))
        shifts *= sin_zoa
        amplitudes = np.full(angles["aoa"].shape, _RAYS**-0.5)
        if self.direct_ray:
            amplitudes[0] = np.arange(_RAYS) == 0
        phases = draws.uniform(*amplitudes.shape)
        rows = None
        if not is_plain:
            turn = self._sector * (draws.uniform() - 0.5)
            azimuth += turn
            gains = self._slant_gains(draws, layout[2]) * self._amplitudes(zenith, azimuth, turn)
            rows = Rows(layout[0], self.rx_spacing * np.cos(zenith), gains)
            azimuth, zenith = np.sin(azimuth), np.sin(zenith)
        per_rx = self.rx_spacing * azimuth * zenith
        per_tx = sin_zoa * (self.tx_spacing * np.sin(aoa))
        return Waves(amplitudes, phases, per_rx, per_tx, shifts), rows

    def _is_plain(self, layout: tuple[int, int, int]) -> bool:
        """Whether the receiver is one row of isotropic, vertical antennas that is not turned."""
        return layout[0] == layout[2] == 1 and self.element == "isotropic" and not self._sector

    def _slant_gains(self, draws: Draws, polarisations: int) -> Complex:
        """(polarisations, clusters, rays, trials), of mean power 1."""
        shape = len(self.delays), _RAYS
        if polarisations == 1:
            return np.ones((1, *shape, draws.trials), np.complex128)
        leakage = self._leakage[:, None, None]
        crossed = np.sqrt(leakage) * np.exp(2j * np.pi * draws.uniform(*shape))
        return np.asarray(np.array([1 + crossed, 1 - crossed]) / np.sqrt(1 + leakage))

    def _amplitudes(self, zenith: Real, azimuth: Real, turn: Real) -> Real:
        """What the element makes of each ray, relative to its cluster's mean power."""
        if self.element == "isotropic":
            return np.ones(1)
        turns = turn if self._sector else np.zeros(1)
        total = self._arriving @ self._mean_gains(turns)
        relative = (self._arriving / self._powers)[:, None, None] / total
        return np.asarray(np.sqrt(relative * sector_gain(zenith, azimuth)))

    def _mean_gains(self, turns: Real) -> Real:
        """(clusters, turns): the element's gain, over every pairing of an azimuth with a zenith."""
        azimuths = self._ray_angles["aod"][..., None] + turns
        zeniths = self._ray_angles["zod"].T[..., None, None]
        return np.asarray(np.mean([sector_gain(each, azimuths).mean(1) for each in zeniths], 0))

    @property
    def _leakage(self) -> Real:
        """Each cluster's horizontally polarised power over its vertical, where that is received."""
        is_slanted = self.panel is not None and self.panel[2] == 2
        leakage = np.full(len(self.delays), is_slanted * 10 ** (-self.xpr / 10))
        if self.direct_ray:
            leakage[0] = 0
        return leakage

    @property
    def _arriving(self) -> Real:
        """Each cluster's power at an isotropic element."""
        return np.asarray(10 ** (np.array(self.powers) / 10) * (1 + self._leakage))

    @cached_property
    def _decibels(self) -> Real:
        gains = 1 + self._leakage
        if self.element == "sector":
            turns = self._sector * ((np.arange(_TURNS) + 0.5) / _TURNS - 0.5)
            mean = self._mean_gains(np.unique(turns))
            gains *= np.mean(mean / (self._arriving @ mean), axis=1)
        return np.asarray(np.array(self.powers) + 10 * np.log10(gains))

    def _cluster_covariances(self, n_tx: int) -> Complex:
        """(clusters, n_tx, n_tx): the mean over every pairing of an azimuth with a zenith."""
        angles = self._ray_angles
        turns = self.tx_spacing * np.sin(angles["aoa"])[:, None] * np.sin(angles["zoa"])[..., None]
        rows = [np.exp(2j * np.pi * lag * turns).mean(axis=(1, 2)) for lag in range(n_tx)]
        return np.array([toeplitz(row.conj(), row) for row in np.transpose(rows)])
