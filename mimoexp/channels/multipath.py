"""Tapped delay lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp.channels.base import Channel
from mimoexp.channels.fading import PROCESSES

_ROLL_OFF = 0.5


@dataclass
class Multipath(Channel):
    """h(n) = T g(n) on each link: independent unit paths g, and T of shape taps x paths.

    `delays` are in ns and `powers` in dB; T is scaled so that the taps' powers sum to 1.
    """

    delays: list[Annotated[float, Range(0, 1e9)]]
    powers: list[Annotated[float, Range(-300, 300)]]
    doppler: Annotated[float, Range(0, 0.5)] = 0.1461657
    fading: Literal["ar1", "jakes"] = "ar1"
    pulse: Literal["grid", "raised_cosine"] = "grid"
    subcarriers: Annotated[int, Range(1, 8192)] = 64
    bandwidth: Annotated[float, Range(0, 1e11, above=True)] = 5e6
    taps: Annotated[int, Range(1, 1024)] = 32
    waveform: Literal["ofdm", "single_carrier"] = "ofdm"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.delays or len(self.powers) != len(self.delays):
            raise SettingError("powers", self.powers, "must give one power for each delay.")
        needed = int(np.rint(self._positions.max())) + 1
        if not needed <= self.taps <= self.subcarriers:
            problem = f"must be from {needed}, which the last path needs, to the subcarriers."
            raise SettingError("taps", self.taps, problem)

    @property
    def rayleigh(self) -> bool:
        return True

    @property
    def _positions(self) -> Real:
        return np.array(self.delays) * 1e-9 * self.bandwidth

    @cached_property
    def _mixing(self) -> Real:
        taps = np.arange(self.taps)[:, None]
        if self.pulse == "grid":
            pulses = 1.0 * (taps == np.rint(self._positions))
        else:
            pulses = _raised_cosine(taps - self._positions)
        mixing = pulses * 10 ** (np.array(self.powers) / 20)
        return np.asarray(mixing / np.linalg.norm(mixing))

    def tap_covariance(self) -> Complex:
        return (self._mixing @ self._mixing.T).astype(np.complex128)

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        shape = n_rx, n_tx, len(self.delays)
        for paths in PROCESSES[self.fading](draws, shape, steps, self.doppler):
            yield (self._mixing @ paths.view(np.float64)).view(np.complex128)


def _raised_cosine(t: Real) -> Real:
    # The usual quotient, written as two sincs so that it has no 0/0.
    return np.sinc(t) * np.pi / 4 * (np.sinc(_ROLL_OFF * t + 0.5) + np.sinc(_ROLL_OFF * t - 0.5))
