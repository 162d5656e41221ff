"""The option `link=sounding`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Range, checked
from mimoexp._units import Unit
from mimoexp.detectors import MaximumLikelihood
from mimoexp.link.base import Link, LinkKind, Parts, Settings
from mimoexp.link.sounding.loop import SoundingLink
from mimoexp.link.sounding.precoding import Precoding
from mimoexp.trackers.problem import Soundings
from mimoexp.training import Periodic

_Period = Annotated[float, Range(0, 1e5, above=True), Unit("ms", least=0.05)]

_SUBCARRIERS_PER_PRB = 12
_USUAL_PANEL = [4, 4, 2]
_USUAL_FRAMES, _LONGEST_WARMUP = 32, 24


@dataclass
class Sounding(LinkKind):
    """A base station hears each user every `period` ms, and precodes `horizon` periods later.

    It sees Y = H + W on each antenna and each of `prbs` resource blocks. The `users` have one
    antenna each, and independent channels whose directions lie in a `sector` of so many degrees.
    """

    prbs: Annotated[int, Range(1, 273)] = 48
    spacing: Annotated[float, Range(1, 1e7), Unit("Hz", least=1e3)] = 30_000
    period: _Period = 2.5
    horizon: Annotated[int, Range(0, 1000)] = 1
    users: Annotated[int, Range(1, 16)] = 1
    sector: Annotated[float, Range(0, 360), Unit("degrees")] = 0.0
    precoder: Precoding = "rzf"

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        period, frames = cls.period, _USUAL_FRAMES
        with suppress(SettingError):  # building the link reports it
            period = checked("period", settings.get("period", period), _Period)
            frames = checked("frames", settings.get("frames", frames), int)
        brought = {
            "channel.step_time": period / 1e3,
            "frames": _USUAL_FRAMES,
            "warmup": min(3 * frames // 4, _LONGEST_WARMUP),
        }
        return brought if "n_rx" in settings else brought | {"channel.panel": _USUAL_PANEL}

    def join(self, parts: Parts, settings: Settings) -> Link:
        self._check(parts, settings)
        soundings = Soundings(
            panel=parts.channel.layout(settings.n_rx),
            blocks=self.prbs,
            horizon=self.horizon,
            period=self.period / 1e3,
            spacing=_SUBCARRIERS_PER_PRB * self.spacing,
        )
        parts = parts._replace(channel=parts.channel.in_sector(self.sector))
        link = SoundingLink(parts, settings, soundings, self.users, self.precoder)
        link.warnings += self._idle_settings(parts, settings)
        return link

    def _check(self, parts: Parts, settings: Settings) -> None:
        channel = parts.channel
        if channel.antennas and channel.antennas[1] > 1:
            raise IncompatibleError(
                f"On link=sounding a user has one antenna, and this channel has "
                f"{channel.antennas[1]} transmit antennas. In channel.axes, name the base "
                "station's antennas rx, and name any further antennas of a user trial."
            )
        if parts.code.antennas > 1:
            raise IncompatibleError(
                "On link=sounding a user has one antenna. Leave code and code.n_tx out, and set "
                "link.users."
            )
        if parts.fec.coded or settings.ebno is not None:
            raise IncompatibleError(
                "link=sounding sends no bits, so it has no use for fec or ebno. Set snr, and read "
                "spectral_efficiency."
            )
        if self.precoder == "zf" and self.users > settings.n_rx:
            raise IncompatibleError(
                f"link.precoder=zf cannot separate link.users={self.users} with "
                f"{settings.n_rx} antennas. Use a larger channel.panel, fewer users, or rzf."
            )
        step_time = getattr(channel, "step_time", None)
        if step_time is not None and abs(1e3 * step_time / self.period - 1) > 1e-9:
            problem = "on link=sounding a step lasts link.period, in ms. Set that instead."
            raise SettingError("channel.step_time", step_time, problem)

    def _idle_settings(self, parts: Parts, settings: Settings) -> list[str]:
        about_data = {
            "modulation": settings.modulation != Settings.modulation,
            "power": settings.power != Settings.power,
            "detector": type(parts.detector) is not MaximumLikelihood,
            "training": parts.training != Periodic(),
            "tracker.decisions": parts.tracker.decisions not in ("hard", "none")
            and parts.tracker.decisions != parts.tracker.__class__.decisions,
        }
        warnings = [
            f"{key} has no effect on link=sounding, which sends only soundings."
            for key, is_set in about_data.items()
            if is_set
        ]
        if self.sector and not parts.channel.has_angles:
            warnings.append(
                "link.sector has no effect, because this channel has no angles. The CDL channels "
                "have them."
            )
        if self.users == 1 and self.precoder != Sounding.precoder:
            warnings.append("link.precoder has no effect with one user: all give the same beam.")
        return warnings
