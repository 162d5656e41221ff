"""From a delay profile to taps, or on the slot to paths at their exact delays."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Range, checked
from mimoexp._units import Unit
from mimoexp.channels.base import EXACT_DELAYS
from mimoexp.channels.motion import Doppler, Moving, is_on_slot

Taps = Annotated[int, Range(1, 1024)]
Subcarriers = Annotated[int, Range(1, 8192)]
Waveform = Literal["ofdm", "single_carrier", "slot", "sounding"]

_SAMPLING_KEYS = ("pulse", "subcarriers", "bandwidth", "taps")
_PREFIX_SHARE = 1 / 15  # of an NR symbol
_SHORT_PROFILE = 20  # ns; the longest standard profiles end at as many microseconds
_ROLL_OFF = 0.5
_SYMBOL_DOPPLER = 1e-4  # the usual Doppler is for a frame, and no tracker follows it at each symbol


@dataclass
class DelayLine(Moving):
    """h(n) = T g(n) for each antenna pair: paths g of power 1, and T of shape taps x paths.

    `delays` are in ns and `powers` in dB; T is scaled so that the taps' powers sum to 1. With a
    `delay_spread`, in ns, the delays are stretched to have that RMS spread; 0 is flat.

    On the slot nothing is sampled: T is diagonal, `taps` becomes the number of paths, and each
    path keeps its exact delay.
    """

    delays: list[Annotated[float, Range(0, 1e9), Unit("ns")]]
    powers: list[Annotated[float, Range(-300, 300), Unit("dB")]]
    doppler: Doppler = None  # type: ignore[assignment]
    fading: str = "ar1"
    pulse: Literal["grid", "raised_cosine"] | None = "grid"
    subcarriers: Subcarriers | None = 64  # type: ignore[assignment]
    bandwidth: Annotated[float, Range(0, 1e11, above=True), Unit("Hz", least=1e3)] | None = 5e6
    taps: Taps | None = 32  # type: ignore[assignment]
    waveform: Waveform = "ofdm"
    delay_spread: Annotated[float, Range(0, 1e9), Unit("ns", least=10)] | None = None

    usual_doppler = 0.1461657  # a correlation of 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.delays or len(self.powers) != len(self.delays):
            problem = f"must give one power for each delay, and there are {len(self.delays)}."
            raise SettingError("powers", self.powers, problem)
        if self.delay_spread and len(set(self.delays)) == 1:
            raise SettingError("delay_spread", self.delay_spread, "needs two different delays.")
        last = self._delays.max()
        if 0 < last < 1e-2:
            key = "delays" if self.delay_spread is None else "delay_spread"
            raise SettingError(key, getattr(self, key), "must be in nanoseconds, not seconds.")
        self._sampling = {key: getattr(self, key) for key in _SAMPLING_KEYS}
        if self.waveform in EXACT_DELAYS:
            self.taps, self.subcarriers = len(self.delays), 1
        else:
            self._check_sampling()

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        brought = super().brings(settings)
        if is_on_slot(settings):
            if settings.get("fading") in ("ar1", "jakes"):
                brought["channel.fading"] = "jakes"
            return brought | {f"channel.{key}": None for key in _SAMPLING_KEYS}
        if checked("waveform", settings.get("waveform", cls.waveform), Waveform) == "ofdm":
            return brought
        if cls._has_usual_doppler(settings):
            brought.setdefault("channel.doppler", _SYMBOL_DOPPLER)
        taps = checked("taps", settings.get("taps", cls.taps), Taps)
        return brought | single_carrier_defaults(taps) | {"channel.subcarriers": 1}

    def path_delays(self, spacing: float, subcarriers: int) -> Real:
        if self.waveform not in EXACT_DELAYS:
            raise IncompatibleError(
                f"channel.waveform={self.waveform} rounds the delays to taps, and the slot needs "
                "them exact. Use channel.waveform=slot, or link=auto."
            )
        return self._delays / 1e9

    def tap_covariance(self) -> Complex:
        return (self._mixing @ self._mixing.T).astype(np.complex128)

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        return len(self.delays) * super().memory(n_rx, n_tx, steps)

    def warnings(self, steps: int, trials: int) -> list[str]:
        warnings = super().warnings(steps, trials)
        if self.delay_spread is None and 0 < (last := max(self.delays)) <= _SHORT_PROFILE:
            warnings.append(
                f"channel.delays are in ns, and the last is only {last:g}. "
                f"If you meant another unit, write it after each: {last:g}us."
            )
        if len(set(self.powers)) > 1 and all(0 < each <= 1 for each in self.powers):
            warnings.append("channel.powers are in dB, and these look like linear powers.")
        if self.waveform in EXACT_DELAYS:
            return warnings + [
                f"channel.{key}={value} is unused on the slot and the sounding link, where the "
                "delays are exact."
                for key, value in self._sampling.items()
                if value is not None
            ]
        if self.waveform != "ofdm" and self.subcarriers != 1:
            warnings.append(
                f"channel.subcarriers={self.subcarriers} is unused on a single carrier."
            )
        if np.ptp(self._delays) and not np.ptp(self._nearest_taps):
            warnings.append(
                f"All paths lie within one tap of {self._tap_spacing:g} ns, so the channel is "
                "nearly flat. Delays are in ns, and channel.bandwidth is in Hz."
            )
        return warnings

    def notes(self) -> list[str]:
        if self.waveform != "slot" or self.step_time is None:
            return []
        prefix = self.step_time * 1e9 * _PREFIX_SHARE
        late = self._powers[self._delays > prefix].sum()
        if late < 0.01:
            return []
        return [
            f"Paths with {100 * late:.2g}% of the power arrive after the cyclic prefix of "
            f"{prefix:.0f} ns. The interference that they would cause is not modelled."
        ]

    def _check_sampling(self) -> None:
        for key, value in self._sampling.items():
            if value is None:
                raise SettingError(key, None, "can be null only on the slot (link=nr).")
        taps, subcarriers = self._sampling["taps"], self._sampling["subcarriers"]
        if (needed := int(self._nearest_taps.max()) + 1) > taps:
            problem = (
                f"the last path, at {self._delays.max():g} ns, needs {needed} taps at bandwidth="
                f"{self.bandwidth:g}. Use that many, or a smaller bandwidth."
            )
            raise SettingError("taps", taps, problem)
        if self.waveform == "ofdm":
            require_prefix_fits(taps, subcarriers)

    def _to_taps(self, paths: Iterator[Complex]) -> Iterator[Complex]:
        if self.waveform in EXACT_DELAYS:
            amplitudes = np.sqrt(self._powers)[:, None]
            return ((amplitudes * gains.view(np.float64)).view(np.complex128) for gains in paths)
        return ((self._mixing @ gains.view(np.float64)).view(np.complex128) for gains in paths)

    def _row_covariance(self, transmit: Complex) -> Complex:
        """`row_covariance`, from each path's own transmit covariance: (paths, n_tx, n_tx)."""
        mixing, size = self._mixing, transmit.shape[-1] * len(self._mixing)
        blocks = np.einsum("pab,ip,jp->aibj", transmit, mixing, mixing, optimize=True)
        return np.asarray(blocks, np.complex128).reshape(size, size)

    @property
    def _decibels(self) -> Real:
        """Each path's power, as the antennas receive it."""
        return np.array(self.powers)

    @property
    def _powers(self) -> Real:
        powers = 10 ** (self._decibels / 10)
        return np.asarray(powers / powers.sum())

    @property
    def _delays(self) -> Real:
        delays, powers = np.array(self.delays), 10 ** (np.array(self.powers) / 10)
        if self.delay_spread is None:
            return delays
        if not self.delay_spread:
            return np.zeros_like(delays)
        variance = np.average((delays - np.average(delays, weights=powers)) ** 2, weights=powers)
        spread = math.sqrt(variance)
        # TR 38.901 multiplies its tables as they are, though their spread is not exactly 1.
        is_normalised = self.waveform in EXACT_DELAYS and abs(spread - 1) < 0.02
        return np.asarray(delays * (self.delay_spread / (1 if is_normalised else spread)))

    @property
    def _tap_spacing(self) -> float:
        return float(1e9 / self._sampling["bandwidth"])

    @property
    def _positions(self) -> Real:
        return np.asarray(self._delays * self._sampling["bandwidth"] / 1e9)

    @property
    def _nearest_taps(self) -> Real:
        return np.floor(self._positions + 0.5)

    @cached_property
    def _pulses(self) -> Real:
        if self.waveform in EXACT_DELAYS:
            return np.eye(len(self.delays))
        taps = np.arange(self._sampling["taps"])[:, None]
        if self.pulse == "grid":
            return np.asarray(taps == self._nearest_taps, np.float64)
        return _raised_cosine(taps - self._positions)

    @cached_property
    def _mixing(self) -> Real:
        mixing = self._pulses * 10 ** (self._decibels / 20)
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
