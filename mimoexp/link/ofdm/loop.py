"""The OFDM link: one frame per step."""

import math
from collections.abc import Iterator

import numpy as np

from mimoexp._arrays import Complex, Integers, per_trial
from mimoexp._errors import IncompatibleError
from mimoexp.link.air import receive
from mimoexp.link.base import Link, Parts, Settings, Streams, Theory
from mimoexp.link.ofdm.cells import Cells
from mimoexp.link.ofdm.frame import CodedFrame, Frame
from mimoexp.link.ofdm.theory import ofdm_theory
from mimoexp.link.scoreboard import Scoreboard, check_estimate
from mimoexp.link.shared import SharedDraws, replay
from mimoexp.link.tape import Tape
from mimoexp.link.transport import Blocks
from mimoexp.results import Tally
from mimoexp.trackers import (
    ExploitsSparsity,
    GivesCovariance,
    Iterates,
    LooksAhead,
    Oracle,
    Recursive,
)
from mimoexp.training import Comb

_BATCH = 40
_MOST_POWER = 0.99  # the taps that hold this share are those that a sparse tracker must find


class OfdmLink(Link):
    """The prefix covers the taps, so each subcarrier is a flat channel, constant over a frame."""

    ways = ((Recursive, Iterates, GivesCovariance, Oracle, LooksAhead),)

    def __init__(self, parts: Parts, training: Comb, settings: Settings) -> None:
        super().__init__(parts, settings)
        code, channel = parts.code, parts.channel
        if code.feedback:
            raise IncompatibleError(
                "This code steers by feedback on each codeword, which the OFDM link does not "
                "carry. Use a flat channel such as ar1, or code=alamouti."
            )
        self.training, self.steps = training, settings.frames
        n_rx, n_tx = settings.n_rx, code.antennas
        taps, subcarriers = channel.taps, channel.subcarriers
        codewords = max(training.codewords, code.pilot_period)
        if codewords > training.codewords:
            self.warnings.append(
                f"The pilots of {n_tx} antennas take {codewords} codewords, so a frame has "
                f"{codewords} and not training.codewords={training.codewords}."
            )
        separate_links = code.orthogonal or self.tracker.decisions == "none"
        rows, size = (n_rx * n_tx, taps) if separate_links else (n_rx, n_tx * taps)
        columns = subcarriers * (1 if separate_links else codewords * code.slots)
        on_the_air = subcarriers * n_rx * max(n_tx, codewords * code.slots)
        pilots = training.positions(subcarriers, taps)
        data_cells = codewords * subcarriers - code.pilot_period * len(pilots)
        if not data_cells:
            raise IncompatibleError(
                "The pilots fill the frame. Use fewer training.pilots, or more training.codewords."
            )
        self._fill_frames(data_cells, "training.codewords")
        self._size_batches(_BATCH, size, max(size * columns // 2, size * size, on_the_air))
        self.grid = Cells(self.signal, n_rx, taps, subcarriers, pilots, codewords, separate_links)
        covariance = channel.tap_covariance()
        if not separate_links:
            covariance = channel.row_covariance(n_tx)
        self._define_problem(
            rows=rows,
            size=size,
            energy=self.signal.energy * codewords * subcarriers,
            covariance=covariance,
            subcarriers=self.grid.describe(),
        )
        self._warn_of_few_pilots()

    def theory(self) -> Theory:
        return self._before_decoding(ofdm_theory(self, self.grid))

    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        settings, grid, transport = self.settings, self.grid, self.transport
        tracker, detector = self.fresh_receiver(trials)
        scores = Scoreboard(self, trials, np.arange(self.steps) >= settings.warmup)
        shape = self.problem.rows, self.problem.size, trials
        pilot_x = per_trial(grid.pilot_regressor, trials)
        # A trial's streams can be replayed, so looking ahead costs only the trackers that do it.
        ahead = self._transmit(first_trial, trials, shared, self.coded_blocks(first_trial, trials))
        tracker.preview((grid.pilot_observations(y), pilot_x) for *_, y in ahead)

        blocks = self.coded_blocks(first_trial, trials)
        frames = self._transmit(first_trial, trials, shared, blocks)
        for step, (taps, labels, sent, y) in enumerate(frames):
            truth = taps.reshape(shape)
            tracker.new_frame()
            if Oracle in self.protocols:
                tracker.reveal(truth.copy())
            tracker.predict()
            tracker.update(grid.pilot_observations(y), pilot_x)
            if transport:
                noise, doubts = self.problem.noise, self.doubts_estimate
                data: Frame = CodedFrame(grid, y, sent, detector, transport, noise, doubts)
            else:
                data = Frame(grid, y, sent, detector)
            tracker.iterate(data)
            estimate = check_estimate(tracker.estimate, shape)
            wrong = grid.of_data(labels ^ data.detect(estimate, self.covariance_of(tracker)))
            scores.estimate(step, truth, estimate)
            scores.decisions(steps := np.array([step]), wrong[None])
            scores.end_frame()
            if blocks and isinstance(data, CodedFrame):
                decoded = data.decode(soft=self.tracker.decisions == "decoded")
                scores.block(steps, blocks.wrong_share(decoded))
            if tape:
                self._record(tape, truth, estimate, sent, y, wrong)
            tracker.learn(data)

        uses = grid.is_data.size * self.code.slots
        return scores.tally(first_trial, tracker.report(), uses)

    def _transmit(
        self,
        first_trial: int,
        trials: int,
        shared: SharedDraws | None = None,
        blocks: Blocks | None = None,
    ) -> Iterator[tuple[Complex, Integers, list[Complex], list[Complex]]]:
        """Each frame's taps and labels, and for each of its codewords X and Y."""
        grid, code, n_rx = self.grid, self.code, self.settings.n_rx
        streams = Streams.of(self.settings.seed, first_trial, trials)
        bits, deviation = self.signal.constellation.bits, math.sqrt(self.settings.noise)
        noise_shape = grid.codewords, n_rx, code.slots, grid.subcarriers

        def fades() -> Iterator[tuple[Complex, Complex]]:
            return ((taps.copy(), grid.response(taps)) for taps in self.fades(streams.channel))

        def noise() -> Iterator[Complex]:
            return (streams.noise.normal(*noise_shape) for _ in range(self.steps))

        batch, per_number = (first_trial, trials), 16 * self.steps * trials
        gains = n_rx * code.antennas * (grid.taps + grid.subcarriers)
        for (taps, h), unit_noise in zip(
            replay(shared, batch, ("fades", code.antennas), per_number * gains, fades),
            replay(shared, batch, noise_shape, per_number * math.prod(noise_shape), noise),
            strict=True,
        ):
            if blocks:
                labels = grid.place(blocks.send())
            else:
                labels = streams.symbols.bits(bits, code.symbols, *grid.is_data.shape)
            sent = grid.send(labels)
            received = [
                receive(h, x, w.reshape(n_rx, code.slots, -1), deviation)
                for x, w in zip(sent, unit_noise, strict=True)
            ]
            yield taps, labels, sent, received

    def _record(
        self,
        tape: Tape,
        taps: Complex,
        estimate: Complex,
        x: list[Complex],
        y: list[Complex],
        wrong: Integers,
    ) -> None:
        grid = self.grid

        def by_subcarrier(cells: Complex) -> Complex:
            return cells.reshape(*cells.shape[:2], grid.subcarriers, -1)

        tape.record(
            h=by_subcarrier(grid.response(taps)),
            estimate=by_subcarrier(grid.response(estimate)),
            x=by_subcarrier(np.concatenate(x, axis=1)),
            y=by_subcarrier(np.concatenate(y, axis=1)),
            pilot=~grid.is_data[0],
            errors=np.bitwise_count(wrong).sum(axis=(0, 1), dtype=np.int64),
        )

    def _warn_of_few_pilots(self) -> None:
        pilots, needed, what = len(self.grid.pilots), self.channel.taps, "taps"
        if Oracle in self.protocols or pilots >= needed:
            return
        advice = ", or a tracker that exploits sparsity, such as hbkf"
        if ExploitsSparsity in self.protocols:
            powers = np.linalg.eigvalsh(self.channel.tap_covariance())[::-1]
            needed = 1 + int(np.searchsorted(np.cumsum(powers), _MOST_POWER * powers.sum()))
            what, advice = "significant taps", ""
        if pilots < needed:
            self.warnings.append(
                f"Too few pilots: {pilots} subcarriers cannot measure the channel's {needed} "
                f"{what}. Use training.pilots={needed} or more{advice}."
            )
