"""From a delay profile to taps."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import SettingError
from mimoexp._settings import Range, checked
from mimoexp.channels.motion import Doppler, Moving

Taps = Annotated[int, Range(1, 1024)]
Subcarriers = Annotated[int, Range(1, 8192)]
Waveform = Literal["ofdm", "single_carrier"]

_ROLL_OFF = 0.5
_SYMBOL_DOPPLER = 1e-4  # the usual Doppler is for a frame, and no tracker follows it at each symbol


@dataclass
class DelayLine(Moving):
    """h(n) = T g(n) on each link: paths g of power 1, and T of shape taps x paths.

    `delays` are in ns and `powers` in dB; T is scaled so that the taps' powers sum to 1. With a
    `delay_spread`, in ns, the delays are stretched to have that RMS spread.
    """

    delays: list[Annotated[float, Range(0, 1e9)]]
    powers: list[Annotated[float, Range(-300, 300)]]
    doppler: Doppler = None  # type: ignore[assignment]
    fading: str = "ar1"
    pulse: Literal["grid", "raised_cosine"] = "grid"
    subcarriers: Subcarriers = 64
    bandwidth: Annotated[float, Range(0, 1e11, above=True)] = 5e6
    taps: Taps = 32
    waveform: Waveform = "ofdm"
    delay_spread: Annotated[float, Range(0, 1e9, above=True)] | None = None

    usual_doppler = 0.1461657  # a correlation of 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.delays or len(self.powers) != len(self.delays):
            problem = f"must give one power for each delay, and there are {len(self.delays)}."
            raise SettingError("powers", self.powers, problem)
        if self.delay_spread is not None and len(set(self.delays)) == 1:
            raise SettingError("delay_spread", self.delay_spread, "needs two different delays.")
        last = self._delays.max()
        if 0 < last < 1e-2:
            key = "delays" if self.delay_spread is None else "delay_spread"
            raise SettingError(key, getattr(self, key), "must be in nanoseconds, not seconds.")
        if (needed := int(self._nearest_taps.max()) + 1) > self.taps:
            problem = (
                f"the last path, at {last:g} ns, needs {needed} taps at bandwidth="
                f"{self.bandwidth:g}. Use that many, or a smaller bandwidth."
            )
            raise SettingError("taps", self.taps, problem)
        if self.waveform == "ofdm":
            require_prefix_fits(self.taps, self.subcarriers)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        brought = super().brings(settings)
        if checked("waveform", settings.get("waveform", cls.waveform), Waveform) == "ofdm":
            return brought
        if cls._has_usual_doppler(settings):
            brought.setdefault("channel.doppler", _SYMBOL_DOPPLER)
        taps = checked("taps", settings.get("taps", cls.taps), Taps)
        return brought | single_carrier_defaults(taps) | {"channel.subcarriers": 1}

    def tap_covariance(self) -> Complex:
        return (self._mixing @ self._mixing.T).astype(np.complex128)

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        return len(self.delays) * super().memory(n_rx, n_tx, steps)

    def warnings(self, steps: int, trials: int) -> list[str]:
        warnings = []
        if self.waveform != "ofdm" and self.subcarriers != 1:
            warnings.append(
                f"channel.subcarriers={self.subcarriers} is unused on a single carrier."
            )
        if len(set(self.delays)) > 1 and not np.ptp(self._nearest_taps):
            warnings.append(
                f"All paths lie within one tap of {1e9 / self.bandwidth:g} ns, so the channel is "
                "nearly flat. Delays are in ns, and channel.bandwidth is in Hz."
            )
        return warnings

    def _to_taps(self, paths: Iterator[Complex]) -> Iterator[Complex]:
        return ((self._mixing @ gains.view(np.float64)).view(np.complex128) for gains in paths)

    @property
    def _delays(self) -> Real:
        delays, powers = np.array(self.delays), 10 ** (np.array(self.powers) / 10)
        if self.delay_spread is None:
            return delays
        variance = np.average((delays - np.average(delays, weights=powers)) ** 2, weights=powers)
        return np.asarray(delays * (self.delay_spread / math.sqrt(variance)))

    @property
    def _positions(self) -> Real:
        return self._delays * self.bandwidth / 1e9

    @property
    def _nearest_taps(self) -> Real:
        return np.floor(self._positions + 0.5)

    @cached_property
    def _pulses(self) -> Real:
        taps = np.arange(self.taps)[:, None]
        if self.pulse == "grid":
            return np.asarray(taps == self._nearest_taps, np.float64)
        return _raised_cosine(taps - self._positions)

    @cached_property
    def _mixing(self) -> Real:
        mixing = self._pulses * 10 ** (np.array(self.powers) / 20)
        return np.asarray(mixing / np.linalg.norm(mixing))


def require_prefix_fits(taps: int, subcarriers: int) -> None:
    if taps > subcarriers:
        problem = f"the cyclic prefix is this long, and cannot exceed subcarriers={subcarriers}."
        raise SettingError("taps", taps, problem)


def single_carrier_defaults(taps: int) -> dict[str, Any]:
    """The code that survives echoes, and pilots enough for the taps of two antennas."""
    return {
        "code": "multiplex",
        "training": "periodic",
        "training.pilots": max(4, 3 * taps),
        "training.data": max(36, 9 * taps),
    }


def _raised_cosine(t: Real) -> Real:
    # The usual quotient, written as two sincs so that it has no 0/0.
    return np.sinc(t) * np.pi / 4 * (np.sinc(_ROLL_OFF * t + 0.5) + np.sinc(_ROLL_OFF * t - 0.5))
