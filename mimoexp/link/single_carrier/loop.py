"""The single-carrier link: one codeword per step."""

import numpy as np

from mimoexp._errors import IncompatibleError
from mimoexp.link.base import Link, Parts, Settings, Theory
from mimoexp.link.shared import SharedDraws
from mimoexp.link.single_carrier.batch import Batch
from mimoexp.link.single_carrier.schedule import Schedule
from mimoexp.link.single_carrier.theory import single_carrier_theory
from mimoexp.link.tape import Tape
from mimoexp.results import Tally
from mimoexp.trackers import GivesCovariance, Iterates, Oracle, Recursive
from mimoexp.trackers.released import writes
from mimoexp.training import Training

_BATCH = 1000  # trials: enough to dilute Python's cost per step, and few enough for the L2 cache


class SingleCarrierLink(Link):
    """On a multipath channel it is still flat in the stacked symbols: see `Echoes`."""

    ways = ((Recursive, Iterates, GivesCovariance, Oracle),)

    def __init__(self, parts: Parts, training: Training, settings: Settings) -> None:
        super().__init__(parts, settings)
        code, channel = parts.code, parts.channel
        self.training = training
        self.is_pilot = np.array([True] * training.pace + list(training.layout()), bool)
        self._check_frame()
        self._fill_frames(int(np.sum(~self.is_pilot)), "training.data")
        # A differential code's first data refers to a pilot, so a frame without one is given one.
        lead_in = int(code.needs_reference and not self.is_pilot[0])
        self.steps = lead_in + settings.frames * len(self.is_pilot)
        size = code.antennas * channel.taps
        self._size_batches(_BATCH, size, 4 * size * max(size, settings.n_rx))
        self._define_problem(
            training.uses_noise,
            rows=settings.n_rx,
            size=size,
            energy=self.signal.energy,
            covariance=channel.row_covariance(code.antennas),
            restarts=training.restarts,
            pace=training.pace,
        )
        self._warn_of_few_pilots()
        self.warnings += training.warnings()

    def theory(self) -> Theory:
        return self._before_decoding(single_carrier_theory(self, self.training, self.is_pilot))

    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        schedule = Schedule.of(self, self.training, self.is_pilot)
        batch = Batch(self, schedule, first_trial, trials)
        batch.run(tape, shared)
        reported = batch.tracker.report()
        return batch.scores.tally(first_trial, reported, len(self.is_pilot) * self.code.slots)

    def _idle_hooks(self) -> set[str]:
        learns_by_update = self.tracker.decisions != "none" and not writes(self.tracker, "learn")
        has_pilots = self.is_pilot[self.training.pace :].any() or self.code.needs_reference
        return super()._idle_hooks() | (set() if has_pilots or learns_by_update else {"update"})

    def _check_frame(self) -> None:
        code, pace = self.code, self.training.pace
        if self.is_pilot.all():
            raise IncompatibleError("The training scheme's frame holds no data.")
        if self.tracker.decisions == "decoded":
            raise IncompatibleError(
                "tracker.decisions=decoded needs a step that holds a whole block. On a single "
                "carrier the tracker must learn from each codeword before the frame can be "
                "decoded. Use tracker.decisions=hard or soft, an OFDM channel, or link=nr."
            )
        if pace % code.pilot_period:
            raise IncompatibleError(
                f"training.pace={pace} cannot be orthogonal for this code's "
                f"{code.antennas} antennas. Use a multiple of {code.pilot_period}."
            )
        if self.channel.taps == 1:
            return
        if code.slots > 1 or code.feedback or code.needs_reference:
            raise IncompatibleError(
                "On a single carrier, echoes would smear this code's codewords. "
                "Use code=multiplex, or channel.waveform=ofdm."
            )
        if pace:
            raise IncompatibleError(
                f"On a single carrier, echoes of the data keep training.pace={pace} pilots from "
                "being orthogonal. Use training=periodic."
            )
        powers = self.channel.tap_covariance().diagonal().real
        if powers[0] == 0:
            raise IncompatibleError(
                "On a single carrier symbols are detected on the first tap, which is empty here. "
                "Start channel.delays at 0, or use channel.waveform=ofdm."
            )
        if powers[0] < powers.max() / 2:
            self.warnings.append(
                "On a single carrier symbols are detected on the first tap, which has only "
                f"{powers[0]:.0%} of the power here. Expect errors that spread."
            )

    def _warn_of_few_pilots(self) -> None:
        code, pilots = self.code, int(self.is_pilot.sum())
        if Oracle in self.protocols or code.needs_reference:
            return
        needed = code.pilot_period if code.orthogonal else -(-self.problem.size // code.slots)
        if not pilots:
            self.warnings.append("The frame has no pilots, so the tracker starts from nothing.")
        elif pilots < needed:
            taps = f" with {self.channel.taps} taps each" * (self.channel.taps > 1)
            self.warnings.append(
                f"Too few pilots: a frame has {pilots}, and it takes {needed} to measure "
                f"{code.antennas} transmit antennas{taps}. Use training.pilots={needed} or more."
            )
