"""How fast a modelled channel fades."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

from scipy.constants import speed_of_light
from scipy.special import j0

from mimoexp._arrays import Complex
from mimoexp._errors import SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.base import EXACT_DELAYS, Channel
from mimoexp.channels.jakes import jakes, jakes_memory

Doppler = Annotated[float, Range(0, 0.5), Unit("cycles per step")] | None

_UNITS = {"speed": "km/h", "carrier": "Hz", "step_time": "seconds per step"}
ON_THE_SLOT = {"speed": 30.0, "carrier": 3.5e9}


@dataclass(kw_only=True)
class Moving(Channel):
    """Takes `doppler`, or else `speed` (km/h), `carrier` (Hz) and `step_time` (s).

    `max_doppler` (Hz) may take the place of `speed` and `carrier`.

    The slot gives `step_time`, and there `speed` and `carrier` have defaults. Once the channel is
    built, `doppler` is the number in force.
    """

    speed: Annotated[float, Range(0, 1e5), Unit("km/h")] | None = None
    carrier: Annotated[float, Range(1e3, 1e13), Unit("Hz", least=1e7, usual=3e9)] | None = None
    step_time: Annotated[float, Range(0, 1e3, above=True), Unit("seconds", most=0.1)] | None = None
    max_doppler: Annotated[float, Range(0, 1e9), Unit("Hz")] | None = None

    usual_doppler: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        given: float | None = self.doppler
        if self.waveform in EXACT_DELAYS and self.max_doppler is None:
            if given is not None and self.speed is None:
                return
            for key, default in ON_THE_SLOT.items():
                if getattr(self, key) is None:
                    setattr(self, key, default)
        derived = self._derived_doppler() if self.max_doppler is None else self._from_hertz()
        if derived is None:
            self.doppler = self.usual_doppler if given is None else given
        elif given is None or math.isclose(given, derived):
            self.doppler = derived
        else:
            source = "speed, carrier" if self.max_doppler is None else "max_doppler"
            problem = f"{source} and step_time give {derived:.4g} instead. Set one to null."
            raise SettingError("doppler", given, problem)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        on_slot, has_speed = is_on_slot(settings), settings.get("speed") is not None
        brought: dict[str, Any] = {}
        in_hertz = settings.get("max_doppler") is not None
        # The usual Doppler gives way to a speed; one that the user chose stays.
        if (on_slot or has_speed or in_hertz) and cls._has_usual_doppler(settings):
            brought["channel.doppler"] = None
        if on_slot and not in_hertz and (has_speed or settings.get("doppler") is None):
            for key, default in ON_THE_SLOT.items():
                brought[f"channel.{key}"] = default if settings.get(key) is None else settings[key]
        return brought

    def _at_speed(self, speed: float) -> "Moving":
        """The same model for a transmitter that moves at this speed, in km/h."""
        unset: dict[str, Any] = {"doppler": None, "max_doppler": None}
        return replace(self, speed=speed, **unset)

    def facts(self) -> dict[str, float]:
        return {"doppler": self.doppler}

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        return n_rx * n_tx * jakes_memory(steps, self.doppler) if self.fading == "jakes" else 0

    def warnings(self, steps: int, trials: int) -> list[str]:
        if self.speed is None and self.carrier is not None:
            key = "doppler" if self.max_doppler is None else "max_doppler"
            return [f"channel.carrier={self.carrier:g} is unused, because channel.{key} is set."]
        return []

    @classmethod
    def _has_usual_doppler(cls, settings: Mapping[str, Any]) -> bool:
        return settings.get("doppler") in (None, cls.usual_doppler)

    @property
    def _most_doppler(self) -> float:
        """Data need a channel that holds still for a step. Soundings only sample it."""
        return 16 if self.waveform == "sounding" else 0.5

    def _fade(self, draws: Draws, shape: tuple[int, ...], steps: int) -> Iterator[Complex]:
        return {"ar1": ar1, "jakes": jakes}[self.fading](draws, shape, steps, self.doppler)

    def _from_hertz(self) -> float:
        assert self.max_doppler is not None
        if self.speed is not None:
            problem = f"takes the place of channel.speed={self.speed:g}. Set only one of them."
        elif self.step_time is None:
            problem = "in Hz, needs channel.step_time in seconds per step, or link=nr."
        elif (doppler := self.max_doppler * self.step_time) > (most := self._most_doppler):
            problem = f"in Hz, is a Doppler of {doppler:.3g} per step; the most is {most}."
        else:
            return doppler
        raise SettingError("max_doppler", self.max_doppler, problem)

    def _derived_doppler(self) -> float | None:
        if self.speed is None or self.carrier is None or self.step_time is None:
            given = [key for key in _UNITS if getattr(self, key) is not None]
            if not given:
                return None
            needed = [f"channel.{key} ({unit})" for key, unit in _UNITS.items() if key not in given]
            problem = f"to give a Doppler shift, it also needs {' and '.join(needed)}."
            if given == ["step_time"]:
                problem += " If link=nr set it, use channel.waveform=slot instead."
            raise SettingError(given[0], getattr(self, given[0]), problem)
        doppler = self.speed / 3.6 / speed_of_light * self.carrier * self.step_time
        if doppler > self._most_doppler:
            problem = (
                f"in km/h, with carrier={self.carrier:g} Hz and step_time={self.step_time:g} s, "
                f"this is a Doppler of {doppler:.3g} per step; the most is {self._most_doppler}."
            )
            raise SettingError("speed", self.speed, problem)
        return doppler


def is_on_slot(settings: Mapping[str, Any]) -> bool:
    return str(settings.get("waveform")).lower() in EXACT_DELAYS


def ar1(draws: Draws, shape: tuple[int, ...], steps: int, doppler: float) -> Iterator[Complex]:
    """g(n) = a g(n-1) + CN(0, 1 - a^2) with a = J0(2 pi doppler), from a stationary start."""
    a = float(j0(2 * math.pi * doppler))
    gains, deviation = draws.normal(*shape), math.sqrt(1 - a * a)
    yield gains
    for _ in range(steps - 1):
        gains = draws.perturb(gains, deviation, a)
        yield gains
