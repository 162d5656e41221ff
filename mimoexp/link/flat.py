"""The single-carrier link: one codeword a step."""

import math

import numpy as np

from mimoexp._arrays import Complex, per_trial
from mimoexp._errors import IncompatibleError
from mimoexp._kernels.linear import adjoint, product
from mimoexp.channels import Channel
from mimoexp.codes import Code
from mimoexp.detectors import Detector
from mimoexp.link.base import Link, Settings, Streams, Theory
from mimoexp.link.flat_theory import flat_theory
from mimoexp.link.reception import Reception
from mimoexp.link.scoreboard import Scoreboard
from mimoexp.results import Tally
from mimoexp.trackers import Tracker
from mimoexp.training import Training


class FlatLink(Link):
    def __init__(
        self,
        code: Code,
        channel: Channel,
        training: Training,
        detector: Detector,
        tracker: Tracker,
        settings: Settings,
    ) -> None:
        super().__init__(code, channel, detector, tracker, settings)
        self.training = training
        self.is_pilot = np.array([True] * training.pace + list(training.layout()), bool)
        if self.is_pilot.all():
            raise IncompatibleError("The training scheme's frame holds no data.")
        if training.pace % code.pilot_period:
            raise IncompatibleError(
                f"training.pace={training.pace} cannot be orthogonal for this code's "
                f"{code.antennas} antennas. Use a multiple of {code.pilot_period}."
            )
        # A differential code's first data refers to a pilot, so a frame without one is given one.
        self.lead_in = int(code.needs_reference and not self.is_pilot[0])
        self.steps = self.lead_in + settings.frames * len(self.is_pilot)
        size = code.antennas * channel.taps
        # Wide batches dilute Python's cost a step; long trials take narrow ones, to share cores.
        preferred = 1000 if self.steps <= 1000 else 200 if self.steps <= 20_000 else 40
        self._size_batches(preferred, 16 * size * max(size, settings.n_rx))
        self._pose(
            training.uses_noise,
            rows=settings.n_rx,
            size=size,
            energy=self.signal.energy,
            covariance=channel.transmit_covariance(code.antennas),
            restarts=training.restarts,
        )
        if not self.is_pilot.any() and not tracker.oracle and not code.needs_reference:
            self.warnings.append("The frame has no pilots, so the tracker starts from nothing.")

    def theory(self) -> Theory:
        return flat_theory(self)

    def simulate(self, first_trial: int, trials: int) -> Tally:
        settings, signal, code, training = self.settings, self.signal, self.code, self.training
        streams = Streams.of(settings.seed, first_trial, trials)
        tracker, detector = self._fresh_receiver(trials)
        precoder = code.precoder(trials)
        links = settings.n_rx * code.antennas
        scores = Scoreboard(self.steps, trials, links, signal.constellation.bits)
        pilots = [per_trial(signal.scale * code.pilot(i), trials) for i in range(code.pilot_period)]
        pilots_sent, pace_sums = (
            0,
            np.zeros((self.problem.rows, self.problem.size, trials), complex),
        )
        deviation = math.sqrt(settings.noise)

        def receive(h: Complex, x: Complex) -> Complex:
            return streams.noise.perturb(product(h, x), deviation)

        channel = self.channel.realise(streams.channel, settings.n_rx, code.antennas, self.steps)
        for step, h in zip(range(self.steps), channel, strict=True):
            frame, position = divmod(step - self.lead_in, len(self.is_pilot))
            if position == 0:
                tracker.new_frame()
            if training.restarts and position == training.pace:
                energy = training.pace * signal.energy
                tracker.restart(*training.restart_from(pace_sums, energy, self.problem.noise))
                pace_sums = np.zeros_like(pace_sums)
            truth = precoder.seen(h)
            if tracker.oracle:
                tracker.reveal(truth)
            in_pace = position < training.pace
            if not in_pace:
                tracker.predict()
            # Drawn on pilots too, so that a step's data does not depend on the training before it.
            labels = streams.symbols.bits(signal.constellation.bits, code.symbols)

            if frame < 0 or self.is_pilot[position]:
                random = training.sequence == "random" and not in_pace
                block = signal.modulate(labels) if random else pilots[pilots_sent % len(pilots)]
                x = precoder.pilot(block, pilots_sent)
                pilots_sent += 1
                scores.estimate(step, truth, tracker.estimate, counts=False)
                if in_pace:
                    pace_sums += product(receive(h, x), adjoint(x))
                else:
                    tracker.update(receive(h, x), x)
                continue

            precoder.steer(tracker.estimate)
            block = signal.modulate(labels)
            data = Reception(receive(h, precoder.send(block)), block, detector, precoder)
            tracker.refine(data)
            counts = frame >= settings.warmup
            scores.estimate(step, truth, tracker.estimate, counts)
            covariance = tracker.error_covariance() if detector.uses_covariance else None
            decided = data.detect(tracker.estimate, covariance)
            scores.decisions(step, labels[:, None], decided[:, None], counts)
            tracker.learn(data)
            if precoder.remembers:
                precoder.commit(data.block("genie" if tracker.decisions == "genie" else "hard"))

        slots = (settings.frames - settings.warmup) * len(self.is_pilot) * code.slots
        return scores.tally(first_trial, slots, {"slips": scores.slips(), **tracker.report()})
