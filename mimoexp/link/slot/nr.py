"""The option `link=nr`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Range
from mimoexp.codes import Code
from mimoexp.link.base import Link, LinkKind, Parts, Settings
from mimoexp.link.slot.grid import symbol_time
from mimoexp.link.slot.impairments import Impairments
from mimoexp.link.slot.loop import SlotLink
from mimoexp.training import Dmrs
from mimoexp.training.dmrs import PORTS

_SPACINGS = (15_000, 30_000, 60_000, 120_000)


@dataclass
class Nr(LinkKind):
    """One slot of the uplink shared channel per frame (TS 38.211, 6.3.1), with 14 equal symbols."""

    prbs: Annotated[int, Range(1, 273)] = 12
    spacing: int = 30_000
    ici: bool = False
    cfo: float = 0.0
    phase_noise: Annotated[float, Range(0, math.pi)] = 0.0
    delay_window: Annotated[float, Range(0, 3.3)] = 1.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.spacing not in _SPACINGS:
            problem = f"must be one of {', '.join(map(str, _SPACINGS))}, in Hz."
            raise SettingError("spacing", self.spacing, problem)
        if abs(self.cfo) > self.spacing / 3:
            problem = f"in Hz, must lie within a third of link.spacing={self.spacing}."
            raise SettingError("cfo", self.cfo, problem)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        spacing = settings.get("spacing")  # if it is wrong, building the link says so
        return {"channel.step_time": symbol_time(spacing if spacing in _SPACINGS else cls.spacing)}

    def join(self, parts: Parts, settings: Settings) -> Link:
        code, channel = parts.code, parts.channel
        if not isinstance(parts.training, Dmrs):
            raise IncompatibleError("The pilots of link=nr are its DM-RS. Use training=dmrs.")
        if code.antennas > PORTS or not _sends_layers(code):
            raise IncompatibleError(
                f"link=nr sends 1 to {PORTS} independent layers. "
                f"Use code=multiplex, with code.n_tx up to {PORTS}."
            )
        if settings.modulation in ("bpsk", "8psk"):
            raise IncompatibleError(
                f"NR has no modulation={settings.modulation}. Use qpsk, 16qam, 64qam or 256qam."
            )
        if parts.detector.uses_covariance:
            raise IncompatibleError(
                "On link=nr every detector counts the estimate's error as noise, and none takes "
                "its covariance. Use detector=ml, mmse or zf."
            )
        step_time = getattr(channel, "step_time", None)
        if step_time is not None and not math.isclose(step_time, symbol_time(self.spacing)):
            problem = "on link=nr a step is a symbol, whose duration follows from link.spacing."
            raise SettingError("channel.step_time", step_time, problem)
        if self.ici and channel.fading == "ar1" and channel.doppler:
            raise IncompatibleError(
                "link.ici needs a channel that changes smoothly within a symbol, and this one "
                "jumps from each symbol to the next. Use Jakes fading, as channel=tdlC has."
            )
        impairments = Impairments(self.spacing, self.ici, self.cfo, self.phase_noise)
        link = SlotLink(parts, parts.training, settings, self.prbs, impairments, self.delay_window)
        if self.delay_window != Nr.delay_window and "delay_window" in link.tracker.ignores:
            name = parts.tracker.__class__.__name__
            link.warnings.append(f"link.delay_window has no effect with tracker {name}.")
        return link


def _sends_layers(code: Code) -> bool:
    """Whether X = s. The grid puts the symbols on the layers itself, and would bypass any other."""
    identity = np.eye(code.antennas)[..., None]
    plain = np.array_equal(code.dispersion, [identity, 1j * identity])
    return plain and not code.feedback and not code.needs_reference
