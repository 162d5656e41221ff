"""How fast a modelled channel fades."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from scipy.constants import speed_of_light

from mimoexp._arrays import Complex
from mimoexp._errors import SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp.channels.base import Channel
from mimoexp.channels.fading import PROCESSES
from mimoexp.channels.jakes import jakes_memory

Doppler = Annotated[float, Range(0, 0.5)] | None


@dataclass(kw_only=True)
class Moving(Channel):
    """Takes `doppler`, or else `speed` (km/h), `carrier` (Hz) and `step_time` (s).

    Once the channel is built, `doppler` is the number in force.
    """

    speed: Annotated[float, Range(0, 1e5)] | None = None
    carrier: Annotated[float, Range(1e3, 1e13)] | None = None
    step_time: Annotated[float, Range(0, 1e3, above=True)] | None = None

    usual_doppler: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        given: float | None = self.doppler
        derived = self._derived_doppler()
        if derived is None:
            self.doppler = self.usual_doppler if given is None else given
        elif given is None or math.isclose(given, derived):
            self.doppler = derived
        else:
            problem = f"speed, carrier and step_time give {derived:.4g} instead. Set one to null."
            raise SettingError("doppler", given, problem)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        # The usual Doppler gives way to a speed; one that the user chose stays, and is refused.
        gives_way = settings.get("speed") is not None and cls._has_usual_doppler(settings)
        return {"channel.doppler": None} if gives_way else {}

    def facts(self) -> dict[str, float]:
        return {"doppler": self.doppler}

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        return n_rx * n_tx * jakes_memory(steps, self.doppler) if self.fading == "jakes" else 0

    @classmethod
    def _has_usual_doppler(cls, settings: Mapping[str, Any]) -> bool:
        return settings.get("doppler") in (None, cls.usual_doppler)

    def _fade(self, draws: Draws, shape: tuple[int, ...], steps: int) -> Iterator[Complex]:
        return PROCESSES[self.fading](draws, shape, steps, self.doppler)

    def _derived_doppler(self) -> float | None:
        motion = {"speed": self.speed, "carrier": self.carrier, "step_time": self.step_time}
        if self.speed is None or self.carrier is None or self.step_time is None:
            missing = [key for key, value in motion.items() if value is None]
            if len(missing) == len(motion):
                return None
            problem = "speed (km/h), carrier (Hz) and step_time (s) give the Doppler only together."
            raise SettingError(missing[0], None, problem)
        doppler = self.speed / 3.6 / speed_of_light * self.carrier * self.step_time
        if doppler > 0.5:
            problem = (
                f"in km/h, with carrier={self.carrier:g} Hz and step_time={self.step_time:g} s, "
                f"this is a Doppler of {doppler:.3g} a step; the most is 0.5."
            )
            raise SettingError("speed", self.speed, problem)
        return doppler
