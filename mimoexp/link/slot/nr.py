"""The option `link=nr`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.motion import ON_THE_SLOT, Moving
from mimoexp.codes import Code, Signal
from mimoexp.detectors import Mmse, ZeroForcing
from mimoexp.link.base import Link, LinkKind, Parts, Settings
from mimoexp.link.slot.air import Air, Transmitters
from mimoexp.link.slot.grid import SUBCARRIERS_PER_PRB, cyclic_prefix, symbol_time
from mimoexp.link.slot.impairments import Impairments
from mimoexp.link.slot.loop import SlotLink
from mimoexp.link.slot.scheduler import Harq
from mimoexp.trackers.problem import Slot
from mimoexp.training import Dmrs
from mimoexp.training.dmrs import PORTS

_SPACINGS = (15_000, 30_000, 60_000, 120_000)
_EARLIEST_DELAY = -0.1  # cyclic prefixes: a margin for the receiver's timing
_Decibels = Annotated[float, Range(-60, 60), Unit("dB")]


@dataclass
class Nr(LinkKind):
    """One slot of the uplink shared channel per frame (TS 38.211, 6.3.1), with 14 equal symbols."""

    prbs: Annotated[int, Range(1, 273)] = 12
    spacing: Annotated[int, Unit("Hz")] = 30_000
    ici: bool = False
    cfo: Annotated[float, Unit("Hz", least=5)] = 0.0
    phase_noise: Annotated[float, Range(0, math.pi), Unit("radians", most=0.9)] = 0.0
    delay_window: Annotated[float, Range(0, 3.3)] = 1.2
    transmissions: Annotated[int, Range(1, 4)] = 1
    processes: Annotated[int, Range(1, 32)] = 8
    users: Annotated[int, Range(1, PORTS)] = 1
    powers: list[_Decibels] | None = None
    speeds: list[Annotated[float, Range(0, 1e5), Unit("km/h")]] | None = None
    interferers: Annotated[int, Range(0, 16)] = 0
    inr: _Decibels = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.spacing not in _SPACINGS:
            problem = f"must be one of {', '.join(map(str, _SPACINGS))}, in Hz."
            raise SettingError("spacing", self.spacing, problem)
        if abs(self.cfo) > self.spacing / 3:
            problem = f"in Hz, must lie within a third of link.spacing={self.spacing}."
            raise SettingError("cfo", self.cfo, problem)
        for key in ("powers", "speeds"):
            if (values := getattr(self, key)) is not None and len(values) != self.users:
                problem = f"must give one value for each user, and link.users={self.users}."
                raise SettingError(key, values, problem)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        spacing = settings.get("spacing")  # if it is wrong, building the link says so
        return {"channel.step_time": symbol_time(spacing if spacing in _SPACINGS else cls.spacing)}

    def join(self, parts: Parts, settings: Settings) -> Link:
        if not isinstance(parts.training, Dmrs):
            raise IncompatibleError("The pilots of link=nr are its DM-RS. Use training=dmrs.")
        harq = Harq(self.transmissions, self.processes)
        self._check_parts(parts, settings)
        _check_harq(harq, parts, settings)
        if parts.fec.choices():
            self._check_adaptation(parts, settings)
        impairments = Impairments(self.spacing, self.ici, self.cfo, self.phase_noise)
        air = Air(self._transmitters(parts), impairments, SUBCARRIERS_PER_PRB * self.prbs)
        link = SlotLink(
            parts, settings, self._slot(parts, parts.training, settings, air), air, harq
        )
        link.warnings += self._warnings(link)
        return link

    def _check_parts(self, parts: Parts, settings: Settings) -> None:
        code, channel = parts.code, parts.channel
        if code.antennas > PORTS or not _sends_layers(code):
            raise IncompatibleError(
                f"link=nr sends 1 to {PORTS} independent layers. "
                f"Use code=multiplex, with code.n_tx up to {PORTS}."
            )
        if (layers := self.users * code.antennas) > PORTS:
            raise IncompatibleError(
                f"link.users={self.users} with code.n_tx={code.antennas} layers each makes "
                f"{layers} layers in all, and the DM-RS has {PORTS} ports. "
                f"Use code.n_tx={PORTS // self.users}."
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
        if self.ici and channel.fading == "ar1" and (channel.doppler or any(self.speeds or ())):
            raise IncompatibleError(
                "link.ici needs a channel that changes smoothly within a symbol, and this one "
                "jumps from each symbol to the next. Use Jakes fading, as channel=tdlC has."
            )

    def _check_adaptation(self, parts: Parts, settings: Settings) -> None:
        densest = list(parts.fec.choices().values())[-1][0]
        if settings.modulation != densest:
            problem = "fec.mcs=adaptive chooses each block's modulation. Leave this key out."
            raise SettingError("modulation", settings.modulation, problem)
        if settings.ebno is not None:
            problem = "fec.mcs=adaptive has no fixed number of bits per symbol. Set snr instead."
            raise SettingError("ebno", settings.ebno, problem)
        if settings.frames <= self.processes:
            raise IncompatibleError(
                f"fec.mcs=adaptive gets its first feedback after link.processes={self.processes} "
                f"slots, and frames={settings.frames}. Use a few hundred frames."
            )
        if self.users > 1 and not isinstance(parts.detector, Mmse | ZeroForcing):
            raise IncompatibleError(
                "With fec.mcs=adaptive the users differ in modulation, and only a linear detector "
                "allows for that. Use detector=mmse, irc or zf."
            )

    def _transmitters(self, parts: Parts) -> Transmitters:
        channel = parts.channel
        channels = [channel] * self.users
        if self.speeds is not None:
            if not isinstance(channel, Moving):
                raise IncompatibleError(
                    "link.speeds needs a channel that has a speed, such as channel=tdlC."
                )
            try:
                channels = [channel._at_speed(speed) for speed in self.speeds]
            except SettingError as error:
                raise SettingError("link.speeds", self.speeds, error.problem) from None
        if self.interferers and channel.antennas:
            raise IncompatibleError(
                "Each of link.interferers needs a channel of its own, and a recording holds only "
                "the users'. Use a model, such as channel=tdlC."
            )
        powers = [10 ** (each / 10) for each in self.powers or [0] * self.users]
        interferers, inr = [channel] * self.interferers, 10 ** (self.inr / 10)
        return Transmitters(channels, powers, parts.code.antennas, interferers, inr)

    def _slot(self, parts: Parts, dmrs: Dmrs, settings: Settings, air: Air) -> Slot:
        channel, transmitters, prefix = parts.channel, air.transmitters, cyclic_prefix(self.spacing)
        powers, directions = np.linalg.eigh(channel.tap_covariance().conj())
        kept = powers > 1e-14 * powers[-1]
        scale = Signal(parts.code, settings.modulation, settings.power, "nr").scale
        pilots = scale * dmrs.pilots(self.users * transmitters.layers, len(air.steering))
        assumed = settings.assume_doppler
        return Slot(
            spacing=self.spacing,
            symbol_time=symbol_time(self.spacing),
            pilots=pilots,
            is_pilot=np.asarray(pilots.any(axis=(1, 2))),
            delay_window=(_EARLIEST_DELAY * prefix, self.delay_window * prefix),
            coded=parts.fec.coded,
            frequency_root=air.steering @ (directions[:, kept] * np.sqrt(powers[kept])),
            fading=channel.fading,
            phase_noise=self.phase_noise,
            powers=tuple(transmitters.powers),
            dopplers=tuple(
                each.doppler if assumed is None else assumed for each in transmitters.channels
            ),
        )

    def _warnings(self, link: SlotLink) -> Iterator[str]:
        ignored = "delay_window" in link.tracker.ignores and not link.estimates_covariance
        if self.delay_window != Nr.delay_window and ignored:
            yield f"link.delay_window has no effect with tracker {link.tracker.__class__.__name__}."
        if self.processes != Nr.processes and not link.has_feedback:
            yield "link.processes has no effect without link.transmissions or fec.mcs=adaptive."
        if self.inr and not self.interferers:
            yield "link.inr has no effect without link.interferers."
        usual = getattr(link.channel, "speed", None) == ON_THE_SLOT["speed"]
        if self.speeds and not usual and not self.interferers:
            yield "link.speeds takes the place of the channel's own speed or Doppler."
        settings = link.settings
        blind = self.processes - settings.warmup
        if link.schemes.adaptive and blind > 0.1 * (settings.frames - settings.warmup):
            yield (
                f"The first {self.processes} slots have no feedback, and take the lowest MCS. "
                f"Set warmup={self.processes} or more, and use a few hundred frames."
            )


def _check_harq(harq: Harq, parts: Parts, settings: Settings) -> None:
    if harq.transmissions > 1 and not parts.fec.coded:
        raise IncompatibleError(
            f"link.transmissions={harq.transmissions} is HARQ, which needs a code. Add fec=ldpc."
        )
    if settings.frames <= settings.warmup + harq.span:
        raise IncompatibleError(
            f"With link.transmissions={harq.transmissions} and link.processes={harq.processes} a "
            f"block can take {harq.span + 1} slots, so frames={settings.frames} with warmup="
            f"{settings.warmup} is too short for any block to end. Use frames="
            f"{settings.warmup + harq.span + 1} or more."
        )


def _sends_layers(code: Code) -> bool:
    """Whether X = s. The grid puts the symbols on the layers itself, and would bypass any other."""
    identity = np.eye(code.antennas)[..., None]
    plain = np.array_equal(code.dispersion, [identity, 1j * identity])
    return plain and not code.feedback and not code.needs_reference
