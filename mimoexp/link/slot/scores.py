"""The slot's own columns: those of blocks that may be sent again, and those of each user."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._kernels.linear import energy
from mimoexp.fec.base import Bits
from mimoexp.link.base import Link
from mimoexp.link.scoreboard import Scoreboard
from mimoexp.link.slot.scheduler import Grant, Harq
from mimoexp.link.slot.schemes import Schemes
from mimoexp.results import Sample, Tally
from mimoexp.results.intervals import for_each_user
from mimoexp.training.dmrs import SYMBOLS


class SlotScores:
    """Adds to the scoreboard columns that are a ratio of two counts, which it keeps for each user.

    A block counts if it is first sent after the warm-up, and so early that it ends within the trial
    whatever happens to it. Otherwise the end of a trial would cut off only blocks that fail.
    """

    def __init__(self, link: Link, schemes: Schemes, harq: Harq, trials: int) -> None:
        assert link.problem.slot is not None
        self._slot = slot = link.problem.slot
        self._settings, self._schemes, self._harq = link.settings, schemes, harq
        counted = np.outer(np.arange(link.settings.frames) >= link.settings.warmup, ~slot.is_pilot)
        self._board = Scoreboard(link, trials, counted.ravel(), slot.subcarriers)
        self._data, self._uses = np.flatnonzero(~slot.is_pilot), SYMBOLS * slot.subcarriers
        self._sums: dict[str, Real] = defaultdict(lambda: np.zeros((2, slot.users, trials)))

    def estimate(self, number: int, h: Complex, estimate: Complex) -> None:
        """Both are (symbols, n_rx, layers, subcarriers, trials)."""
        _, n_rx, _, _, trials = h.shape
        for symbol, (truth, own) in enumerate(zip(h, estimate, strict=True)):
            step, shape = SYMBOLS * number + symbol, (n_rx, -1, trials)
            self._board.estimate(step, truth.reshape(shape), own.reshape(shape))
        if (users := self._slot.users) > 1 and number >= self._settings.warmup:
            with np.errstate(all="ignore"):  # a tracker may have diverged
                for symbol in self._data.tolist():
                    misses = (h[symbol] - estimate[symbol]).reshape(n_rx, users, -1, trials)
                    errors = np.array([energy(misses[:, user]) for user in range(users)])
                    self._count("mse", errors, misses[:, 0].size // trials)

    def decisions(self, number: int, grants: Sequence[Grant], wrong: Integers) -> None:
        """`wrong` is (data symbols, layers, subcarriers, trials): labels sent XOR decided."""
        steps, users = SYMBOLS * number + self._data, len(grants)
        self._board.decisions(steps, wrong)
        self._board.end_frame()
        if users > 1 or self._schemes.adaptive:
            by_layer = np.bitwise_count(wrong).sum(axis=(0, 2), dtype=np.int64)
            errors = by_layer.reshape(users, -1, wrong.shape[-1]).sum(axis=1)
            sent = np.array([each.bits for each in grants]) * (wrong.size // errors.size)
            if self._schemes.adaptive:  # the scoreboard knows only one modulation
                self._board.add("raw_ber", steps, errors.sum(axis=0) / sent.sum(axis=0))
            if number >= self._settings.warmup:
                self._count("raw_ber", errors, sent)

    def blocks(self, number: int, grants: Sequence[Grant], payloads: Bits) -> Flags:
        """Count the decoded `payloads`, and return which are right: (users, trials)."""
        sizes = np.array([each.payload_bits for each in grants])
        wrong = np.array([each.payload for each in grants]) != payloads
        if self._schemes.adaptive:
            wrong &= np.arange(wrong.shape[1])[:, None] < sizes[:, None]
        shares, repeats = wrong.sum(axis=1) / sizes, np.array([each.repeats for each in grants])
        right, new = shares == 0, repeats == 0
        with np.errstate(invalid="ignore"):  # a curve leaves out the trials with no new block
            for name, values in {"ber": shares, "bler": ~right}.items():
                of_new = np.sum(values * new, axis=0) / new.sum(axis=0)
                self._board.add(name, SYMBOLS * number + self._data, of_new)

        began, harq = number - repeats * self._harq.processes, self._harq
        counts = (began >= self._settings.warmup) & (began < self._settings.frames - harq.span)
        begins, is_last = counts & new, repeats + 1 == harq.transmissions
        self._count("ber", begins * shares, begins)
        self._count("bler", begins & ~right, begins)
        self._count("residual_bler", counts & is_last & ~right, begins)
        self._count("throughput", counts & right, counts)
        self._count("goodput", (counts & right) * sizes, counts * self._uses)
        if self._schemes.adaptive:
            indices = np.array([each.mcs for each in self._schemes])
            self._count("mcs_mean", begins * indices[[each.scheme for each in grants]], begins)
        return np.asarray(right)

    def tally(self, first_trial: int, reported: dict[str, Real]) -> Tally:
        users = self._slot.users
        taken = for_each_user(*self._sums) if users > 1 else self._sums
        tally = self._board.tally(first_trial, reported, self._uses, taken)
        sound = tally.samples["diverged"].bin_totals == 0
        peaks = {"throughput": 1.0, "goodput": self._schemes.largest.payload_bits / self._uses}
        pooled, apart = {}, {}
        for name, (counts, among) in self._sums.items():
            if name == "mse":
                counts = np.where(sound, counts, np.nan)
            else:
                share = users if name == "goodput" else 1  # the users' goodputs add up
                peak = share * peaks[name] if name in peaks else None
                sums = counts.sum(axis=0), among.sum(axis=0) / share
                pooled[name] = self._sample(name, *sums, first_trial, peak)
            for user in range(users if users > 1 and name != "ber" else 0):
                own = self._sample(name, counts[user], among[user], first_trial, peaks.get(name))
                apart[f"{name}_user{user}"] = own
        units = tally.units
        if self._slot.coded:  # what turns the total of `bler` into a count of blocks
            units = 1 if self._harq.span else int(self._sums["bler"][1, :, 0].sum())
        return replace(tally, samples=tally.samples | pooled | apart, units=units)

    def _count(self, name: str, counts: Real | Flags, among: Real | Flags | Integers | int) -> None:
        self._sums[name][0] += counts
        self._sums[name][1] += among

    def _sample(self, name: str, a: Real, b: Real, first_trial: int, peak: float | None) -> Sample:
        """Where all trials have the same denominator, their plain mean is the ratio of totals."""
        varies = {"mse": False, "raw_ber": self._schemes.adaptive}.get(name, self._harq.span > 0)
        return (
            Sample.ratio(a, b, first_trial, peak) if varies else Sample.of(a / b, first_trial, peak)
        )
