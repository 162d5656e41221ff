"""The NR link: one slot per frame, and one OFDM symbol per step."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import joblib
import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import IncompatibleError
from mimoexp._kernels.linear import product
from mimoexp._random import Draws
from mimoexp.detectors import Detector
from mimoexp.fec.base import Bits
from mimoexp.link.base import Link, Parts, Settings, Streams, Theory
from mimoexp.link.scoreboard import Scoreboard
from mimoexp.link.shared import SharedDraws, replay
from mimoexp.link.slot.adapter import Adapter
from mimoexp.link.slot.grid import SUBCARRIERS_PER_PRB, ResourceGrid, cyclic_prefix, symbol_time
from mimoexp.link.slot.impairments import Impairments
from mimoexp.link.slot.pilot_frames import PilotFrames, TapBasis
from mimoexp.link.slot.receiver import Decisions, Receiver, needs_llrs
from mimoexp.link.slot.recursion import Recursion
from mimoexp.link.slot.regression import DelayBasis
from mimoexp.link.tape import Tape
from mimoexp.link.transport import Transport
from mimoexp.results import Tally
from mimoexp.trackers import (
    EstimatesSlot,
    GivesCovariance,
    HearsDecoder,
    Iterates,
    LooksAhead,
    NeedsPilotGrid,
    Oracle,
    Recursive,
    RefinesSlot,
    Tracker,
)
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.slot.delays import steering
from mimoexp.training import Dmrs
from mimoexp.training.dmrs import SYMBOLS

_BATCH = 64  # trials, at most
_EARLIEST_DELAY = -0.1  # cyclic prefixes: a margin for the receiver's timing
_PHASE_NOISE_STREAM = len(Streams._fields) + 1
_LEAST_GAIN = 1e-2  # of a direction of the basis, relative to the strongest, for it to count
_NOTICEABLE = 0.003  # share of the channel's power


class Transmission(NamedTuple):
    """One slot. The axes before the last two, subcarriers and trials, are named beside each."""

    h: Complex  # symbols, n_rx, layers
    x: Complex  # symbols, layers
    y: Complex  # symbols, n_rx
    payload: Bits
    coded: Bits


class SlotLink(Link):
    """H(k) = sum_n a_n exp(-2 pi j k spacing delay_n), and the gains run on from slot to slot."""

    ways = (
        (EstimatesSlot, RefinesSlot, HearsDecoder, Oracle),
        (NeedsPilotGrid, Recursive, GivesCovariance),
        (Recursive, Iterates, GivesCovariance, Oracle),
    )

    transport: Transport  # without FEC too: its codec then changes nothing

    def __init__(
        self,
        parts: Parts,
        training: Dmrs,
        settings: Settings,
        prbs: int,
        impairments: Impairments,
        delay_window: float,
    ) -> None:
        super().__init__(parts, settings, labelling="nr")
        self.steps, self.impairments = SYMBOLS * settings.frames, impairments
        self.slot = slot = self._describe(training, SUBCARRIERS_PER_PRB * prbs, delay_window)
        self.grid = ResourceGrid(slot, self.signal)
        on_comb = NeedsPilotGrid in self.uses
        self.basis = TapBasis(slot) if on_comb else DelayBasis(slot)
        elements = len(self.grid.data_symbols) * slot.subcarriers
        self.transport = Transport(self.fec, self.signal, elements, "link.prbs", slot.layers)
        self.transport.numbers = self.transport.memory // 128  # see `_define_regression`
        self._apply_ebno(self.transport.payload_bits / elements)
        if needs_llrs(self.detector, slot.coded) or EstimatesSlot not in self.protocols:
            self.detector.check_llrs(self.signal, settings.n_rx)
        if self.tracker.decisions == "decoded" and not slot.coded:
            raise IncompatibleError("tracker.decisions=decoded needs a decoder. Add fec=ldpc.")
        self._define_regression()

    @property
    def can_lose_lock(self) -> bool:
        return super().can_lose_lock and EstimatesSlot not in self.protocols

    def theory(self) -> Theory:
        return {}, {}

    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        settings, is_recursive = self.settings, EstimatesSlot not in self.protocols
        bands = self.basis.bands.count if is_recursive else 1
        tracker, detector = self.fresh_receiver(bands * trials)
        adapter = self._adapt(tracker, detector) if is_recursive else None
        exact = Oracle in self.protocols and not is_recursive
        doubts = self.slot.coded and not exact and settings.assume_snr is None
        smoother = adapter or tracker
        receive = Receiver(self.problem, self.grid, smoother, detector, self.transport, doubts)
        counted = np.outer(np.arange(settings.frames) >= settings.warmup, ~self.slot.is_pilot)
        scores = Scoreboard(self, trials, counted.ravel(), self.slot.subcarriers)
        noise = Streams.of(settings.seed, first_trial, trials).noise
        for number, clean in enumerate(self._transmissions(first_trial, trials, shared)):
            sent = clean._replace(y=noise.perturb(clean.y, math.sqrt(settings.noise)))
            if adapter:
                adapter.begin(sent.h, sent.x)
            elif Oracle in self.protocols:
                tracker.reveal(sent.h.copy())  # it may write to what it gets
            decided = receive(sent.y)
            wrong = self._score(scores, SYMBOLS * number, sent, decided)
            if tape:
                self._record(tape, sent, decided.response, wrong)
        reported = (adapter or tracker).report()
        return scores.tally(first_trial, reported, SYMBOLS * self.slot.subcarriers)

    def transmit(self, first_trial: int, trials: int) -> Iterator[Transmission]:
        """Each slot of these trials, without its noise."""
        settings, impairments, layers = self.settings, self.impairments, self.slot.layers
        streams = Streams.of(settings.seed, first_trial, trials)
        payloads = self.payload_draws(first_trial, trials)
        oscillator = Draws(settings.seed, trials, first_trial, _PHASE_NOISE_STREAM)
        gains = self.fades(streams.channel)
        for number in range(settings.frames):
            paths = np.array([each.copy() for each in islice(gains, SYMBOLS)], np.complex128)
            paths = paths.reshape(SYMBOLS, settings.n_rx, layers, -1, trials)
            turns = impairments.phasors(oscillator, number)[:, None, None, None]
            h = self._steering @ (paths * turns)
            payload = self.transport.payload(payloads)
            coded = self.transport.encode(payload)
            x = self.grid.modulate(coded)
            y = np.array([_through(*each) for each in zip(h, x, strict=True)])
            if impairments.ici:
                for symbol, slope in enumerate(impairments.slopes(paths) * turns):
                    moving = _through(self._steering @ slope, x[symbol])
                    y[symbol] = impairments.leak(y[symbol], moving)
                h *= impairments.gain
            yield Transmission(h, x, y, payload, coded)

    def _idle_hooks(self) -> set[str]:
        idle = {"pilot", "precoder", "restart_from"}
        if not self.fec.coded:
            idle.add("refine_slot")
        if NeedsPilotGrid in self.uses:
            idle |= {"learn", "start_from"}
        return idle | {"start_from"} if GivesCovariance in self.protocols else idle

    def _adapt(self, tracker: Tracker, detector: Detector) -> Adapter:
        if isinstance(self.basis, TapBasis):
            return PilotFrames(tracker, self.basis, self._rotation)
        return Recursion(tracker, self.basis, detector)

    def _transmissions(
        self, first_trial: int, trials: int, shared: SharedDraws | None
    ) -> Iterable[Transmission]:
        slot, settings, batch = self.slot, self.settings, (first_trial, trials)
        key = slot.pilots.tobytes(), settings.modulation, joblib.hash(self.fec) if shared else None
        numbers = self.steps * slot.subcarriers * (settings.n_rx + 2) * (slot.layers + 1)
        return replay(shared, batch, key, 16 * numbers * trials, lambda: self.transmit(*batch))

    def _describe(self, training: Dmrs, subcarriers: int, delay_window: float) -> Slot:
        channel, spacing = self.channel, self.impairments.spacing
        delays = channel.path_delays(spacing, subcarriers)
        self._steering = steering(subcarriers, spacing, delays)
        powers, directions = np.linalg.eigh(channel.tap_covariance().conj())
        kept = powers > 1e-14 * powers[-1]
        pilots = self.signal.scale * training.pilots(self.code.antennas, subcarriers)
        prefix = cyclic_prefix(spacing)
        return Slot(
            spacing=spacing,
            symbol_time=symbol_time(spacing),
            pilots=pilots,
            is_pilot=np.asarray(pilots.any(axis=(1, 2))),
            delay_window=(_EARLIEST_DELAY * prefix, delay_window * prefix),
            coded=self.fec.coded,
            frequency_root=self._steering @ (directions[:, kept] * np.sqrt(powers[kept])),
            fading=channel.fading,
            phase_noise=self.impairments.phase_noise,
        )

    def _define_regression(self) -> None:
        slot, basis, impairments, n_rx = self.slot, self.basis, self.impairments, self.settings.n_rx
        width, size = basis.bands.width, basis.layers * basis.taps
        on_the_air = SYMBOLS * slot.subcarriers * n_rx * slot.layers
        # A slot holds only a few arrays as large as its channel, so each counts for a quarter.
        largest = on_the_air // 4
        per_band = self.tracker.memory(size) // 4
        if EstimatesSlot not in self.protocols:
            per_band = max(per_band, size * width)
        largest = max(largest, basis.bands.count * per_band)
        self._size_batches(max(_BATCH * 2**14 // max(on_the_air, 2**14), 8), size, largest)

        root = slot.frequency_root[:width]
        fitted = np.linalg.lstsq(basis.functions, root, rcond=_LEAST_GAIN)[0]
        transmit = self.channel.transmit_covariance(slot.layers)
        transmit = transmit[: basis.layers, : basis.layers]
        self._rotation = self.channel.rotation + impairments.rotation
        comb = basis.grid if isinstance(basis, TapBasis) else None
        interference = impairments.interference(self.assumed_doppler)
        self._define_problem(
            rows=n_rx * basis.groups,
            size=size,
            energy=self.signal.energy * width,
            covariance=np.kron(transmit, fitted.conj() @ fitted.T),
            slot=slot,
            taps=basis.taps,
            subcarriers=comb,
            rotation=0.0 if comb else self._rotation,
            noise=self.settings.assumed_noise + slot.layers * self.signal.energy * interference,
        )
        if comb:
            self._step_by_dmrs()
        outside = np.sum(abs(root - basis.functions @ fitted) ** 2) / np.sum(abs(root) ** 2)
        if outside > _NOTICEABLE and EstimatesSlot not in self.protocols:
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

    def _score(
        self, scores: Scoreboard, first_step: int, sent: Transmission, decided: Decisions
    ) -> Integers:
        """Returns the labels that were sent, XOR those that the detector decided."""
        for step, (h, estimate) in enumerate(zip(sent.h, decided.response, strict=True)):
            shape = len(h), -1, h.shape[-1]
            scores.estimate(first_step + step, h.reshape(shape), estimate.reshape(shape))
        steps = first_step + self.grid.data_symbols
        scores.decisions(steps, wrong := self.grid.labels(sent.coded ^ decided.raw))
        scores.end_frame()
        if self.slot.coded:
            scores.block(steps, np.mean(sent.payload != decided.payload, axis=0))
        return wrong

    def _record(self, tape: Tape, sent: Transmission, estimate: Complex, wrong: Integers) -> None:
        errors = np.zeros((SYMBOLS, wrong.shape[-1]), np.int64)
        errors[self.grid.data_symbols] = np.bitwise_count(wrong).sum(axis=(1, 2))
        for symbol, is_pilot in enumerate(self.slot.is_pilot):
            tape.record(
                h=sent.h[symbol],
                estimate=estimate[symbol],
                x=sent.x[symbol, :, None],
                y=sent.y[symbol, :, None],
                pilot=np.full(self.slot.subcarriers, is_pilot),
                errors=errors[symbol],
            )


def _through(h: Complex, x: Complex) -> Complex:
    """H X on each subcarrier of one symbol."""
    cells = product(h.reshape(*h.shape[:2], -1), x.reshape(len(x), 1, -1))
    return cells.reshape(len(h), *x.shape[1:])
