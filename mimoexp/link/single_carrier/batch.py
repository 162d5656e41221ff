"""Some trials of a single-carrier link, advancing together.

Symbols, noise and the count of errors take a stretch of steps at once, which saves calls. H is the
largest array, so it is drawn only when a step is about to use it.
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels.linear import adjoint, product
from mimoexp._parts import is_built_in
from mimoexp.codes import Precoder
from mimoexp.link.air import receive
from mimoexp.link.base import Link
from mimoexp.link.reception import Reception
from mimoexp.link.scatter import RunningScatter
from mimoexp.link.scoreboard import Scoreboard, check_estimate
from mimoexp.link.shared import SharedDraws
from mimoexp.link.single_carrier.echoes import Echoes
from mimoexp.link.single_carrier.schedule import Schedule
from mimoexp.link.single_carrier.source import Source, Stretch
from mimoexp.link.tape import Tape
from mimoexp.trackers import Oracle


class Batch:
    def __init__(self, link: Link, schedule: Schedule, first_trial: int, trials: int) -> None:
        code, taps = link.code, link.channel.taps
        self.link, self.schedule, self.training = link, schedule, schedule.training
        self.source = Source(link, schedule, first_trial, trials)
        self.tracker, self.detector = link.fresh_receiver(trials)
        self.lends = all(map(is_built_in, (self.tracker, self.detector, code)))  # H and Y, uncopied
        self.genie = link.tracker.decisions == "genie"  # so no wrong decision reaches it
        self.shape = link.problem.rows, link.problem.size, trials
        self.deviation = math.sqrt(link.settings.noise)
        self.precoder: Precoder = (
            code.precoder(trials) if taps == 1 else Echoes(code.antennas, taps, trials)
        )
        self.plain = type(self.precoder) is Precoder  # then X does not depend on the receiver
        self.pilots_sent = 0
        self.pace_sums = np.zeros(self.shape, np.complex128)
        self.scores = Scoreboard(link, trials, schedule.counted)
        if link.transport:
            self.llrs = np.empty((*link.transport.shape, trials))
            self.frame_steps: list[int] = []  # those whose LLRs are held

    def run(self, tape: Tape | None, shared: SharedDraws | None) -> None:
        fades, stretches = self.source.draw(shared, self.plain)
        for stretch in stretches:
            self._advance(stretch, fades, tape)
        next(fades, None)  # which checks that the channel ends here too

    def _advance(self, stretch: Stretch, fades: Iterator[Complex], tape: Tape | None) -> None:
        tracker, precoder, pace = self.tracker, self.precoder, self.training.pace
        is_oracle = Oracle in self.link.protocols
        steps, labels, blocks, noise, shared_y = stretch
        is_data = self.schedule.is_data[steps]
        plan = zip(self.schedule.positions[steps].tolist(), is_data.tolist(), strict=True)
        wrong = labels.compress(is_data, axis=0)  # the labels sent, XOR those decided
        rows = iter(wrong)
        for k, (position, has_data) in enumerate(plan):
            if position == 0:
                tracker.new_frame()
            if position == pace and self.training.restarts:
                self._restart()
            h = next(fades)
            truth = h if self.plain or self.genie else precoder.seen(h.copy())
            if is_oracle:
                tracker.reveal(truth if self.lends else truth.copy())
            if position >= pace:
                tracker.predict()
            x = blocks[k] if self.plain else self._precode(blocks[k].copy(), has_data)
            y = receive(h, x, noise[k], self.deviation) if shared_y is None else shared_y[k]
            received = y.copy() if (shared_y is not None or tape) and not self.lends else y

            if has_data:
                data = Reception(received, x, self.detector, precoder)
                tracker.iterate(data)
            estimate = check_estimate(tracker.estimate, self.shape)
            self.scores.estimate(steps.start + k, truth, estimate)
            if has_data:
                errors = next(rows)
                errors ^= self._detect(steps.start + k, data, estimate)
            if tape:
                self._record(tape, truth, estimate, x, y, errors if has_data else None)

            if has_data:
                tracker.learn(data)
                if precoder.remembers:
                    precoder.commit(data.block("hard"))
            else:
                self._learn_from_pilot(received, x.copy(), position < pace)
        self.scores.decisions(steps.start + np.flatnonzero(is_data), wrong[:, :, None])

    def _precode(self, block: Complex, has_data: bool) -> Complex:
        precoder = self.precoder
        precoder.steer(self.tracker.estimate)
        return precoder.send(block) if has_data else precoder.pilot(block, self.pilots_sent)

    def _restart(self) -> None:
        link = self.link
        energy = self.training.pace * link.signal.energy
        estimate, variance = self.training.restart_from(self.pace_sums, energy, link.problem.noise)
        self.tracker.start_from(np.array(estimate, np.complex128, order="C"), variance)
        self.pace_sums = np.zeros(self.shape, np.complex128)

    def _learn_from_pilot(self, y: Complex, sent: Complex, in_pace: bool) -> None:
        self.pilots_sent += 1
        x = sent if self.genie else self.precoder.believed(sent)
        if in_pace:
            # The known rotation carries earlier pilots on to the last.
            self.pace_sums *= cmath.exp(1j * self.link.problem.rotation)
            self.pace_sums += product(y, adjoint(x))
        else:
            self.tracker.update(y, x)

    def _detect(self, step: int, data: Reception, estimate: Complex) -> Integers:
        """The detector's labels. The last codeword of a coded block also has it decoded."""
        link = self.link
        if not (self.source.blocks or self.detector.uses_covariance):
            return data.detect(estimate)
        covariance = link.covariance_of(self.tracker)
        labels = data.detect(estimate, covariance if self.detector.uses_covariance else None)
        if blocks := self.source.blocks:
            if not self.frame_steps:
                self.check = RunningScatter(labels.shape[-1]) if link.doubts_estimate else None
            self.llrs[len(self.frame_steps)] = data.llrs(link.problem.noise, covariance, self.check)
            self.frame_steps.append(step)
            if len(self.frame_steps) == len(self.llrs):
                wrong = blocks.wrong_share(blocks.transport.decode(self.llrs))
                self.scores.block(np.array(self.frame_steps), wrong)
                self.frame_steps = []
        return labels

    def _record(
        self,
        tape: Tape,
        h: Complex,
        estimate: Complex,
        x: Complex,
        y: Complex,
        wrong: Integers | None,
    ) -> None:
        """`wrong` has the wrong bits of each label set, or is None on a pilot."""
        taps, (n_rx, _, trials) = self.link.channel.taps, self.shape
        shape = self.shape if taps == 1 else (n_rx, -1, taps, trials)
        errors = np.zeros((1, trials), int) if wrong is None else np.bitwise_count(wrong)
        tape.record(
            h=h.reshape(shape),
            estimate=estimate.reshape(shape),
            x=x[::taps],
            y=y,
            pilot=wrong is None,
            errors=errors.sum(axis=0, dtype=np.int64),
        )
