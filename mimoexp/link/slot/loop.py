"""The NR link: one slot per frame, and one OFDM symbol per step."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import joblib
import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import IncompatibleError
from mimoexp._parts import is_built_in
from mimoexp._random import Draws
from mimoexp.codes import Multiplex, Signal
from mimoexp.detectors import Detector
from mimoexp.fec.base import Bits
from mimoexp.link.base import Link, Parts, Settings, Streams, Theory
from mimoexp.link.shared import SharedDraws, replay
from mimoexp.link.slot.adapter import Adapter
from mimoexp.link.slot.air import PAYLOAD_STREAMS, Air, Fades
from mimoexp.link.slot.grid import ResourceGrid
from mimoexp.link.slot.interference import CovarianceEstimator, Whitening, whitener
from mimoexp.link.slot.modem import Modem
from mimoexp.link.slot.pilot_frames import PilotFrames, TapBasis
from mimoexp.link.slot.receiver import Conduct, Receiver, needs_llrs
from mimoexp.link.slot.recursion import Recursion
from mimoexp.link.slot.regression import DelayBasis
from mimoexp.link.slot.scheduler import Grant, Harq, Scheduler
from mimoexp.link.slot.schemes import Schemes
from mimoexp.link.slot.scores import SlotScores
from mimoexp.link.slot.transmitter import encode, labels_of, modulate
from mimoexp.link.tape import Tape
from mimoexp.link.transport import Transport
from mimoexp.results import Tally
from mimoexp.trackers import (
    EstimatesSlot,
    GivesCovariance,
    HearsDecoder,
    HearsGrants,
    HearsUsers,
    Iterates,
    LooksAhead,
    NeedsPilotGrid,
    Oracle,
    Recursive,
    RefinesSlot,
    Tracker,
)
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.released import adapt
from mimoexp.trackers.slot.colour import MOST_ANTENNAS
from mimoexp.training.dmrs import SYMBOLS

_BATCH = 64  # trials, at most
_LEAST_GAIN = 1e-2  # of a direction of the basis, relative to the strongest, for it to count
_NOTICEABLE = 0.003  # share of the channel's power


class Transmission(NamedTuple):
    """One slot, before noise and interference."""

    fades: Fades
    grants: Sequence[Grant]
    coded: Bits  # on the grid
    x: Complex  # (symbols, layers, subcarriers, trials), without the users' powers
    y: Complex  # (symbols, n_rx, subcarriers, trials)


class SlotLink(Link):
    """In each slot a scheduler grants each user a block, the receiver answers, and it hears that.

    To the detector and the tracker, all the users' layers are those of one transmitter. `code` and
    `signal` describe that one, and `transport` the largest block of one user.
    """

    ways = (
        (EstimatesSlot, RefinesSlot, HearsDecoder, HearsUsers, HearsGrants, Oracle),
        (NeedsPilotGrid, Recursive, GivesCovariance),
        (Recursive, Iterates, GivesCovariance, Oracle),
    )

    transport: Transport  # without FEC too: its codec then changes nothing

    def __init__(self, parts: Parts, settings: Settings, slot: Slot, air: Air, harq: Harq) -> None:
        super().__init__(parts, settings, labelling="nr")
        self.steps, self.slot, self.air, self.harq = SYMBOLS * settings.frames, slot, air, harq
        self.grid = ResourceGrid(slot, self.signal.constellation.bits)
        self.schemes = Schemes(parts, settings, self.grid.elements)
        self.transport = self.schemes.largest
        self.transport.numbers = self.transport.memory // 128  # see `_size_slots`
        self._apply_ebno(self.transport.payload_bits / self.grid.elements)
        if slot.users > 1:
            self.code = Multiplex(slot.layers)
        names = {settings.modulation, *(name for name, _ in self.fec.choices().values())}
        signals = (Signal(self.code, name, settings.power, "nr", slot.users) for name in names)
        self._signals = {signal.constellation.bits: signal for signal in signals}
        self.signal = self._signals[max(self._signals)]

        self._is_smoother = EstimatesSlot in self.protocols
        self._is_exact = self._is_smoother and Oracle in self.protocols
        self.conduct = Conduct(
            soft=needs_llrs(self.detector, slot.coded),
            doubts=self.doubts_estimate,
            measures=self.schemes.adaptive,
        )
        self.estimates_covariance = self.detector.whitens is True and not self._is_exact
        if self.conduct.soft or not self._is_smoother:
            self.detector.check_llrs(self.signal, settings.n_rx)
        if self.tracker.decisions == "decoded" and not slot.coded:
            raise IncompatibleError("tracker.decisions=decoded needs a decoder. Add fec=ldpc.")
        self.basis = TapBasis(slot) if NeedsPilotGrid in self.uses else DelayBasis(slot)
        self._size_slots()
        self._define_regression()

    @property
    def can_lose_lock(self) -> bool:
        return super().can_lose_lock and not self._is_smoother

    @property
    def assumed_doppler(self) -> float:
        return max(self.slot.dopplers)

    @property
    def has_feedback(self) -> bool:
        return self.harq.transmissions > 1 or self.schemes.adaptive

    def theory(self) -> Theory:
        return {}, {}

    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        settings, air = self.settings, self.air
        smoother, detectors = self._fresh_smoother(trials), self._fresh_detectors()
        receive = Receiver(self.problem, self.grid, smoother, self.conduct)
        estimator = CovarianceEstimator(self.slot) if self.estimates_covariance else None
        schedulers = self.schedulers(first_trial, trials)
        scores = SlotScores(self, self.schemes, self.harq, trials)
        noise = Streams.of(settings.seed, first_trial, trials).noise
        slots = self._transmissions((first_trial, trials), schedulers, detectors, shared)
        for number, (fades, grants, coded, x, clean) in enumerate(slots):
            y = air.received(fades, clean, settings.noise, noise)
            modem, whitening = self._modem(detectors, grants), self._whitening(estimator, fades, y)
            if isinstance(smoother, Adapter):
                smoother.begin(air.with_powers(fades.h), x, modem, whitening)
            elif self._is_exact:
                h = air.with_powers(fades.h)
                smoother.reveal(h if is_built_in(smoother) else h.copy())
            answer = receive(y, grants, modem, whitening)

            estimate = air.with_powers(answer.response, -1)
            wrong = labels_of(modem, coded ^ (answer.llrs < 0)).swapaxes(0, 1)
            scores.estimate(number, fades.h, estimate)
            scores.decisions(number, grants, wrong)
            if tape:
                self._record(tape, fades.h, estimate, air.with_powers(x), y, wrong)
            if self.slot.coded:
                delivered = scores.blocks(number, grants, answer.payloads)
                for user, scheduler in enumerate(schedulers if self.has_feedback else ()):
                    sinr = None if answer.sinr is None else answer.sinr[user]
                    scheduler.hear(number, grants[user], delivered[user], answer.llrs[user], sinr)
        return scores.tally(first_trial, smoother.report())

    def schedulers(self, first_trial: int, trials: int) -> list[Scheduler]:
        streams = PAYLOAD_STREAMS[: self.slot.users]
        payloads = (Draws(self.settings.seed, trials, first_trial, each) for each in streams)
        return [Scheduler(self.schemes, self.harq, *each) for each in enumerate(payloads)]

    def _transmissions(
        self,
        batch: tuple[int, int],
        schedulers: Sequence[Scheduler],
        detectors: dict[int, Detector],
        shared: SharedDraws | None,
    ) -> Iterable[Transmission]:
        """Runs can share the fades. Without feedback they can share all that is sent, too."""
        slot, settings, air = self.slot, self.settings, self.air

        def transmit(slots: Iterable[Fades]) -> Iterator[Transmission]:
            for number, fades in enumerate(slots):
                grants = [each.grant(number) for each in schedulers]
                coded = encode(self.grid, grants, [each.payload for each in grants])
                x = modulate(slot, self.grid, self._modem(detectors, grants), coded)
                yield Transmission(fades, grants, coded, x, air.carry(fades, x))

        antennas = slot.layers + len(air.transmitters.interferers)
        size = 16 * self.steps * slot.subcarriers * (settings.n_rx + 2) * (antennas + 1) * batch[1]
        if self.has_feedback:
            return transmit(
                replay(shared, batch, slot.layers, size, lambda: air.fades(settings, *batch))
            )
        key = slot.pilots.tobytes(), settings.modulation, joblib.hash(self.fec) if shared else None
        return replay(shared, batch, key, size, lambda: transmit(air.fades(settings, *batch)))

    def _fresh_smoother(self, trials: int) -> Tracker:
        if self._is_smoother:
            return self.fresh_receiver(trials)[0]
        tracker = self.fresh_receiver(self.basis.bands.count * trials)[0]
        if isinstance(self.basis, TapBasis):
            return PilotFrames(tracker, self.basis, self._rotation)
        return Recursion(tracker, self.basis)

    def _fresh_detectors(self) -> dict[int, Detector]:
        detectors = {bits: deepcopy(self.detector) for bits in self._signals}
        for bits, detector in detectors.items():
            detector.start(self._signals[bits], self.problem.noise)
        return {bits: adapt(detector) for bits, detector in detectors.items()}

    def _modem(self, detectors: dict[int, Detector], grants: Sequence[Grant]) -> Modem:
        layers = self.air.transmitters.layers
        return Modem(detectors, np.repeat([each.bits for each in grants], layers, axis=0))

    def _whitening(
        self, estimator: CovarianceEstimator | None, fades: Fades, y: Complex
    ) -> Whitening | None:
        """Only a receiver that is given the true channel is given the true covariance."""
        given, interference = self.problem.noise, fades.interference
        if estimator:
            estimated = cache(lambda: whitener(estimator(y) / given))
            return lambda symbol: estimated()
        if self.detector.whitens is not True or interference is None:
            return None
        share = self.settings.assumed_noise * self.air.transmitters.inr / given
        floor = self._white_noise / given * np.eye(self.settings.n_rx)[..., None, None]
        return lambda symbol: whitener(floor + share * interference.covariance(symbol))

    def _idle_hooks(self) -> set[str]:
        idle = {"pilot", "precoder", "restart_from"}
        if not self.fec.coded:
            idle.add("refine_slot")
        if HearsUsers in self.protocols:
            idle.add("finish_slot")
        if NeedsPilotGrid in self.uses:
            idle |= {"learn", "start_from"}
        return idle | {"start_from"} if GivesCovariance in self.protocols else idle

    def _size_slots(self) -> None:
        slot, basis, n_rx = self.slot, self.basis, self.settings.n_rx
        size, interferers = basis.layers * basis.taps, len(self.air.transmitters.interferers)
        on_the_air = SYMBOLS * slot.subcarriers * n_rx * (slot.layers + interferers)
        per_band = self.tracker.memory(size) // 4
        if not self._is_smoother:
            per_band = max(per_band, size * basis.bands.width)
        soft_buffers = self.harq.span * int(np.prod(self.grid.shape)) // 4
        covariances = (self.detector.whitens is True) * n_rx**2 * slot.subcarriers
        if interferers and RefinesSlot in self.protocols:  # it may keep one for every element
            covariances += SYMBOLS * min(n_rx, MOST_ANTENNAS) ** 2 * slot.subcarriers // 2
        # A slot holds only a few arrays as large as its channel, so each counts for a quarter.
        largest = max(on_the_air // 4, soft_buffers // 8, covariances, basis.bands.count * per_band)
        self._size_batches(max(_BATCH * 2**14 // max(on_the_air, 2**14), 8), size, largest)

    def _define_regression(self) -> None:
        slot, basis, n_rx = self.slot, self.basis, self.settings.n_rx
        width, size = basis.bands.width, basis.layers * basis.taps
        transmitters, impairments = self.air.transmitters, self.air.impairments
        root = slot.frequency_root[:width]
        fitted = np.linalg.lstsq(basis.functions, root, rcond=_LEAST_GAIN)[0]
        transmit = transmitters.transmit_covariance()[: basis.layers, : basis.layers]
        self._rotation = self.channel.rotation + impairments.rotation
        comb = basis.grid if isinstance(basis, TapBasis) else None
        leaked = np.dot(slot.powers, [impairments.interference(each) for each in slot.dopplers])
        thermal = self.settings.assumed_noise
        self._white_noise = thermal + transmitters.layers * self.signal.energy * float(leaked)
        self._define_problem(
            rows=n_rx * basis.groups,
            size=size,
            energy=self.signal.energy * width,
            covariance=np.kron(transmit, fitted.conj() @ fitted.T),
            slot=slot,
            taps=basis.taps,
            subcarriers=comb,
            rotation=0.0 if comb else self._rotation,
            noise=self._white_noise + thermal * transmitters.inr * len(transmitters.interferers),
        )
        if comb:
            self._step_by_dmrs()
        outside = np.sum(abs(root - basis.functions @ fitted) ** 2) / np.sum(abs(root) ** 2)
        if outside > _NOTICEABLE and not self._is_smoother:
            self.warnings.append(
                f"{outside:.1%} of the channel's power lies at delays that a recursive tracker "
                "does not allow for. Raise link.delay_window."
            )

    def _step_by_dmrs(self) -> None:
        if self.tracker.decisions != "none" or self.protocols & {Iterates, LooksAhead, Oracle}:
            raise IncompatibleError(
                "On link=nr a tracker that needs a grid of pilots gets only the DM-RS, one symbol "
                "at a time. Use one that learns from nothing else, such as tracker=hbkf."
            )
        symbols_per_step = SYMBOLS / int(self.slot.is_pilot.sum())
        self.problem = replace(self.problem, doppler=self.problem.doppler * symbols_per_step)

    def _record(
        self, tape: Tape, h: Complex, estimate: Complex, x: Complex, y: Complex, wrong: Integers
    ) -> None:
        errors = np.zeros((SYMBOLS, wrong.shape[-1]), np.int64)
        errors[self.grid.data_symbols] = np.bitwise_count(wrong).sum(axis=(1, 2))
        for symbol, is_pilot in enumerate(self.slot.is_pilot):
            tape.record(
                h=h[symbol],
                estimate=estimate[symbol],
                x=x[symbol, :, None],
                y=y[symbol, :, None],
                pilot=np.full(self.slot.subcarriers, is_pilot),
                errors=errors[symbol],
            )
