"""The clustered delay lines of 3GPP TR 38.901, clause 7.7.1."""

from collections.abc import Iterator, Mapping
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
from mimoexp.channels.plane_waves import Waves, plane_waves, plane_waves_memory, shuffled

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


@dataclass(kw_only=True)
class Cdl(DelayLine):
    """Clusters of 20 plane waves between two uniform lines of antennas, in the uplink.

    The angles are in degrees and are named as in the standard's tables, which describe the
    downlink. So the receiver, a base station, has `aod` and `zod`, and the moving transmitter has
    `aoa` and `zoa`. `asd`, `zsd`, `asa` and `zsa` are their spreads within a cluster. Both arrays
    lie along the y axis. From antenna u to antenna v, a ray is multiplied by

        exp(2 pi j (v rx_spacing sin(zod) sin(aod) + u tx_spacing sin(zoa) sin(aoa)))
        exp(2 pi j doppler n sin(zoa) cos(aoa - travel))

    at step n. Each trial draws the rays' phases, the pairing of their four angles, and the azimuth
    of travel. With `direct_ray`, the first cluster is a single ray.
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
    fading: str = field(default="rays", init=False)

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
        return self._to_taps(plane_waves(self._draw_rays(draws), n_rx, n_tx, steps))

    def transmit_covariance(self, n_tx: int) -> Complex:
        return np.average(self._cluster_covariances(n_tx), 0, np.sum(self._mixing**2, axis=0))

    def row_covariance(self, n_tx: int) -> Complex:
        return self._row_covariance(self._cluster_covariances(n_tx))

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        clusters = len(self.delays)
        return 8 * 12 * clusters * _RAYS + plane_waves_memory(n_rx * n_tx * clusters)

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

    def _draw_rays(self, draws: Draws) -> Waves:
        angles = self._ray_angles
        # The rays' order does not matter, so shuffling three of the angles pairs all four.
        aoa = angles["aoa"][..., None]
        sin_zoa = shuffled(np.sin(angles["zoa"]), draws)
        at_receiver = shuffled(self.rx_spacing * np.sin(angles["aod"]), draws)
        at_receiver *= shuffled(np.sin(angles["zod"]), draws)
        travel = 2 * np.pi * draws.uniform()
        shifts = np.cos(aoa) * (self.doppler * np.cos(travel))
        shifts += np.sin(aoa) * (self.doppler * np.sin(travel))
        shifts *= sin_zoa
        amplitudes = np.full(angles["aoa"].shape, _RAYS**-0.5)
        if self.direct_ray:
            amplitudes[0] = np.arange(_RAYS) == 0
        return Waves(
            amplitudes,
            phases=draws.uniform(*amplitudes.shape),
            per_rx=at_receiver,
            per_tx=sin_zoa * (self.tx_spacing * np.sin(aoa)),
            per_step=shifts,
        )

    def _cluster_covariances(self, n_tx: int) -> Complex:
        """(clusters, n_tx, n_tx): the mean over every pairing of an azimuth with a zenith."""
        angles = self._ray_angles
        turns = self.tx_spacing * np.sin(angles["aoa"])[:, None] * np.sin(angles["zoa"])[..., None]
        rows = [np.exp(2j * np.pi * lag * turns).mean(axis=(1, 2)) for lag in range(n_tx)]
        return np.array([toeplitz(row.conj(), row) for row in np.transpose(rows)])
