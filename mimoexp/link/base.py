"""What all links share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from mimoexp._arrays import MAX_RECEIVE_ANTENNAS, Complex, Real, reuse_freed_memory
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._modulation import Labelling, Modulation
from mimoexp._random import Draws
from mimoexp._settings import Checked, Range
from mimoexp._units import Unit
from mimoexp.channels import Channel
from mimoexp.codes import Code, Signal
from mimoexp.codes.signal import Power
from mimoexp.detectors import Detector
from mimoexp.fec import Fec, Uncoded
from mimoexp.link.fit import Fit
from mimoexp.link.shared import SharedDraws
from mimoexp.link.tape import Tape
from mimoexp.link.transport import Blocks, Transport
from mimoexp.results import Tally
from mimoexp.trackers import Problem, Tracker
from mimoexp.trackers.protocols import GivesCovariance, Iterates, Oracle, Protocols
from mimoexp.trackers.released import adapt, ignores_rotation, protocols_of
from mimoexp.training import Comb, Training
from mimoexp.training.base import MAX_STEPS

Theory = tuple[dict[str, float], dict[str, Real]]  # single values, and learning curves

_DECIBELS = Range(-100, 150)
_Decibels = Annotated[float, _DECIBELS]
_MOST_NUMBERS = 2**24  # in one array of one trial
_BATCH_BYTES = 2**25  # for one array of a batch; a link and its tracker hold a dozen or two
_CACHE_BYTES = 2**21  # a tracker whose state outgrows this runs several times slower
_LANES = 8  # a batch is a multiple of this, unless its trials are too large


@dataclass(frozen=True)
class Settings(Checked):
    """The top-level keys that shape a link."""

    snr: _Decibels = 10.0
    ebno: _Decibels | None = None
    n_rx: Annotated[int, Range(1, MAX_RECEIVE_ANTENNAS)] = 2
    modulation: Modulation = "qpsk"
    power: Power = "total"
    frames: Annotated[int, Range(1, MAX_STEPS)] = 10
    warmup: Annotated[int, Range(0, MAX_STEPS)] = 0
    seed: Annotated[int, Range(0, 2**63 - 1)] = 0
    assume_snr: _Decibels | None = None
    assume_doppler: Annotated[float, Range(0, 0.5), Unit("cycles per step")] | None = None

    def __post_init__(self) -> None:
        try:
            super().__post_init__()
        except SettingError as error:
            key = error.key.replace("assume_", "assume.")
            raise SettingError(key, error.value, error.problem) from None
        if self.warmup >= self.frames:
            raise IncompatibleError(
                f"warmup={self.warmup} leaves none of frames={self.frames} to count."
            )

    @property
    def noise(self) -> float:
        return float(10 ** (-self.snr / 10))

    @property
    def assumed_noise(self) -> float:
        return self.noise if self.assume_snr is None else float(10 ** (-self.assume_snr / 10))


class Parts(NamedTuple):
    """One part from each group."""

    code: Code
    channel: Channel
    training: Training | Comb
    detector: Detector
    tracker: Tracker
    fec: Fec = Uncoded()


class Streams(NamedTuple):
    """Separate streams, so that runs which differ in one thing still share the other draws."""

    channel: Draws
    symbols: Draws
    noise: Draws

    @classmethod
    def of(cls, seed: int, first_trial: int, trials: int) -> "Streams":
        return cls(*(Draws(seed, trials, first_trial, stream) for stream in range(3)))


class Link(ABC):
    """A checked combination of parts. It holds no state of any trial."""

    # The ways in which the loop can run a tracker, best first. Each lists the protocols that it
    # uses, and a tracker goes the first way whose first protocol it has.
    ways: tuple[Protocols, ...]
    steps: int  # in a trial
    batch_size: int  # depends on the link alone, so that results do not depend on the workers
    problem: Problem
    facts: tuple[str, ...]  # the names of the channel's
    transport: Transport | None = None  # if each frame's data is one coded block

    def __init__(self, parts: Parts, settings: Settings, labelling: Labelling = "gray") -> None:
        self.parts = parts
        self.code, self.channel, self.fec = parts.code, parts.channel, parts.fec
        self.detector, self.tracker, self.settings = parts.detector, parts.tracker, settings
        self.protocols = protocols_of(parts.tracker)  # all that the tracker has
        self.uses = next((way for way in self.ways if way[0] in self.protocols), self.ways[-1])
        self.signal = Signal(parts.code, settings.modulation, settings.power, labelling)
        self.warnings: list[str] = []
        self.notes: list[str] = []  # worth knowing, but no sign of a mistake

    @abstractmethod
    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        """Run consecutive trials as one batch, recording each step if there is a tape."""

    @abstractmethod
    def theory(self) -> Theory:
        """The bounds and closed forms that hold for this link."""

    @property
    def can_lose_lock(self) -> bool:
        """A differential code recovers from a wrong decision at the next codeword."""
        decisions = self.tracker.decisions
        directed = decisions != "genie" and (decisions != "none" or Iterates in self.protocols)
        return directed and not self.code.needs_reference

    @property
    def doubts_estimate(self) -> bool:
        """Whether the noise of the LLRs is checked against the scatter of the symbols."""
        is_told = Oracle in self.protocols or self.settings.assume_snr is not None
        return self.fec.coded and not is_told and not self.code.needs_reference

    @property
    def assumed_doppler(self) -> float:
        assumed = self.settings.assume_doppler
        return self.channel.doppler if assumed is None else assumed

    def channel_warnings(self, trials: int) -> list[str]:
        """What the user should know before trusting so many trials on this channel."""
        return self.channel.warnings(self.steps, trials)

    def fresh_receiver(self, trials: int) -> tuple[Tracker, Detector]:
        reuse_freed_memory()
        tracker, detector = deepcopy(self.tracker), deepcopy(self.detector)
        tracker.start(self.problem, trials)
        detector.start(self.signal, self.problem.noise)
        return adapt(tracker), adapt(detector)

    def fades(self, draws: Draws) -> Iterator[Complex]:
        """The channel's gains, for exactly the steps of a trial."""
        gains = self.channel.realise(draws, self.settings.n_rx, self.code.antennas, self.steps)
        return (each for _, each in zip(range(self.steps), gains, strict=True))

    def payload_draws(self, first_trial: int, trials: int) -> Draws:
        return Draws(self.settings.seed, trials, first_trial, stream=len(Streams._fields))

    def coded_blocks(self, first_trial: int, trials: int) -> Blocks | None:
        if self.transport is None:
            return None
        return Blocks(self.transport, self.payload_draws(first_trial, trials))

    def covariance_of(self, tracker: Tracker) -> Complex | None:
        """The error covariance of its estimate, if the detector or the LLRs have a use for it."""
        return tracker.error_covariance() if self._wants_covariance else None

    @property
    def _wants_covariance(self) -> bool:
        uncertain = GivesCovariance in self.protocols and Oracle not in self.protocols
        return (uncertain and self.fec.coded) or self.detector.uses_covariance

    def _idle_hooks(self) -> set[str]:
        """The methods of any part that this link leaves out, besides those of unused protocols."""
        idle = {"path_delays"}
        if not self.problem.restarts:
            idle |= {"start_from", "restart_from"}
        if not self.fec.coded:
            idle |= {"llrs", "check_llrs"}
        return idle if self._wants_covariance else idle | {"error_covariance"}

    def _fill_frames(self, codewords: int, length_key: str) -> None:
        """Say how many codewords of data a frame has, which fixes its block and so `ebno`."""
        code = self.code
        bits = codewords * code.symbols * self.signal.constellation.bits
        if self.fec.coded:
            self.detector.check_llrs(self.signal, self.settings.n_rx)
            self.transport = Transport(self.fec, self.signal, codewords, length_key)
            bits = self.transport.payload_bits
        elif self.tracker.decisions == "decoded":
            raise IncompatibleError(
                "tracker.decisions=decoded learns from a decoder, and fec=none has none. "
                "Use fec=ldpc, or tracker.decisions=hard."
            )
        self._apply_ebno(bits / (codewords * code.slots))

    def _before_decoding(self, theory: Theory) -> Theory:
        """The closed forms know nothing of a decoder, so with one they describe `raw_ber`."""
        names = {"ber_theory": "raw_ber_theory"} if self.fec.coded else {}
        return {names.get(name, name): value for name, value in theory[0].items()}, theory[1]

    def _apply_ebno(self, information_bits: float) -> None:
        """Derive `snr` from `ebno`, if that is set, given the information bits per channel use."""
        if (ebno := self.settings.ebno) is None:
            return
        snr = ebno + 10 * math.log10(information_bits)
        if snr not in _DECIBELS:
            raise SettingError("ebno", ebno, f"gives snr={snr:.4g}, which must be {_DECIBELS}.")
        self.settings = replace(self.settings, snr=snr)

    def _define_problem(self, training_uses_noise: bool = False, **shape: Any) -> None:
        """State the tracker's problem, and let every part object to the link."""
        settings, channel, tracker = self.settings, self.channel, self.tracker
        usual: dict[str, Any] = {
            "taps": channel.taps,
            "noise": settings.assumed_noise,
            "rotation": channel.rotation,
        }
        self.problem = Problem(doppler=self.assumed_doppler, signal=self.signal, **usual | shape)
        channel.check(settings.n_rx, self.code.antennas, self.steps)
        self.detector.check(self.signal, settings.n_rx)
        tracker.check(self.problem)
        self.fit = fit = Fit(self.parts, self.uses, self._idle_hooks(), self.problem)
        fit.require_methods()
        self.warnings += fit.warnings
        self.notes += fit.notes
        self.facts = tuple(channel.facts())
        self.warnings += tracker.warnings(self.problem)
        if self.detector.uses_covariance and GivesCovariance not in self.protocols:
            raise IncompatibleError(
                "This detector weighs by the tracker's error covariance, and this tracker has "
                "none. Use detector=ml, or a Kalman tracker."
            )
        self._warn_of_idle_assumptions(training_uses_noise)
        if self.problem.rotation and ignores_rotation(tracker, self.problem):
            cause = "channel.rotation" if channel.rotation else "link.cfo"
            self.warnings.append(
                f"Tracker {tracker.__class__.__name__} does not use the known {cause}, so its "
                "estimate lags behind the turning channel. tracker=kalman uses it."
            )

    def _warn_of_idle_assumptions(self, training_uses_noise: bool) -> None:
        tracker, detector = self.tracker, self.detector
        sliced = detector.slices_orthogonal_codes and self.code.orthogonal
        noise_matters = (
            "snr" not in tracker.ignores
            or (tracker.decisions == "soft" and GivesCovariance not in self.protocols)
            or (detector.uses_noise and not sliced)
            or (detector.gives_llrs and self.fec.coded)
            or training_uses_noise
        )
        idle = {
            "snr": self.settings.assume_snr is not None and not noise_matters,
            "doppler": self.settings.assume_doppler is not None and "doppler" in tracker.ignores,
        }
        name = tracker.__class__.__name__
        for key in (key for key, is_idle in idle.items() if is_idle):
            self.warnings.append(f"assume.{key} has no effect on a receiver with tracker {name}.")

    def _size_batches(self, preferred: int, size: int, numbers_per_trial: int) -> None:
        """Set `batch_size`, given the length of the largest complex array that a trial needs."""
        numbers = max(numbers_per_trial, self.transport.numbers if self.transport else 0)
        if memory := self.tracker.memory(size):
            numbers = max(numbers, memory // 4)
            # An odd number of tiles: rows a power of two apart would evict each other.
            tiles = _CACHE_BYTES // (16 * memory * _LANES) | 1
            preferred = min(preferred, max(tiles * _LANES, 40))
        held = self.channel.memory(self.settings.n_rx, self.code.antennas, self.steps)
        numbers = max(numbers, held // (16 * 8))  # as much as eight arrays
        if self.steps > MAX_STEPS:
            raise IncompatibleError(
                f"frames={self.settings.frames} makes a trial of {self.steps:,} steps; "
                f"the limit is {MAX_STEPS:,}. Use more trials instead."
            )
        if numbers > _MOST_NUMBERS:
            raise IncompatibleError(
                f"A trial of this link needs arrays of {numbers:,} numbers; the limit is "
                f"{_MOST_NUMBERS:,}. Use fewer antennas, taps or subcarriers."
            )
        fitting = _BATCH_BYTES // (16 * numbers)
        if fitting < _LANES // 2:
            self.batch_size = max(fitting, 1)
        else:
            self.batch_size = max(min(preferred, fitting) // _LANES, 1) * _LANES


class LinkKind(Checked, ABC):
    """An option of the group `link`. It holds the link's own keys, and makes its loop."""

    @abstractmethod
    def join(self, parts: Parts, settings: Settings) -> Link:
        """The link of these parts, or a `ConfigError` that says why they do not fit."""
