"""Counts a batch's errors as it runs."""

from collections.abc import Collection

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    active,
    inline,
    kernel,
    lane_sum,
    maximum,
    real_scratch,
    tile,
    where,
)
from mimoexp._kernels.linear import dense
from mimoexp.link.base import Link
from mimoexp.results import Curve, Sample, Tally
from mimoexp.results.names import free_name

DIVERGED = 1e12  # a squared error per antenna pair beyond which, as at NaN, a tracker has diverged
SLIP = 20  # consecutive wrong codewords, on a single carrier
_FRAME_SLIP = 0.25

# Rows of the totals that each trial keeps.
_MSE, _NMSE, _DIVERGED, _BITS, _SYMBOLS, _CODEWORDS, _RUN, _LONGEST_RUN = range(8)
_CURVES = ("mse", "nmse", "ber")
_MSE_CURVE, _NMSE_CURVE, _BER_CURVE = range(3)


class Scoreboard:
    """A diverged trial is left out of `mse` and `nmse`; its decisions still count.

    `counts` says whether a step is data after the warm-up. `decisions` takes several steps at once,
    along the first axis of each array.
    """

    def __init__(self, link: Link, trials: int) -> None:
        self._link, self._bits = link, link.signal.constellation.bits
        self._pairs = link.settings.n_rx * link.code.antennas
        self._totals = np.zeros((8, trials))
        self._curves = np.zeros((link.steps, len(_CURVES), 3))  # count, sum and sum of squares
        self._steps = self._codewords = self._blocks = 0
        self._slipped: Flags | None = None  # in a frame; otherwise the longest run decides
        if link.transport:
            self._wrong_payload, self._wrong_blocks = np.zeros((2, trials))
            self._decoded_curve = np.zeros((link.steps, 3))

    def estimate(self, step: int, truth: Complex, estimate: Complex, counts: bool) -> None:
        scoring = self.lend(slice(step, step + 1), counts)
        _score_estimate(dense(truth), dense(estimate), counts, *scoring)

    def lend(self, steps: slice, counts: bool) -> tuple[int, Real, Real]:
        """For a kernel that scores these steps' estimates: the pairs, the totals and the curves."""
        self._steps += counts * (steps.stop - steps.start)
        return self._pairs, self._totals, self._curves[steps]

    def decisions(
        self, steps: slice, sent: Integers, decided: Integers, is_data: Flags, counts: Flags
    ) -> None:
        """Both are labels of shape (steps, symbols, codewords, trials)."""
        sent, decided = np.ascontiguousarray(sent), np.ascontiguousarray(decided, np.int64)
        curves = self._curves[steps]
        _score_decisions(sent, decided, self._bits, is_data, counts, self._totals, curves)
        self._codewords += int(np.count_nonzero(counts)) * sent.shape[2]

    def frame(
        self, step: int, truth: Complex, estimate: Complex, sent: Integers, decided: Integers
    ) -> None:
        """Score a step that is a whole frame, and see whether it slipped."""
        before = self._totals[[_MSE, _CODEWORDS]]
        steps, counts = slice(step, step + 1), step >= self._link.settings.warmup
        self.estimate(step, truth, estimate, counts)
        self.decisions(steps, sent[None], decided[None], np.array([True]), np.array([counts]))
        with np.errstate(invalid="ignore"):  # after a trial has diverged
            mse, wrong = self._totals[[_MSE, _CODEWORDS]] - before
        slipped = frame_slipped(mse, wrong / sent.shape[1], self._link.settings.noise)
        self._slipped = slipped if self._slipped is None else self._slipped | slipped

    def block(self, steps: list[int], wrong: Real, counts: bool) -> None:
        """Score a decoded block, sent in these steps, by the share of its payload that is wrong."""
        self._decoded_curve[steps] = len(wrong), wrong.sum(), wrong @ wrong
        if counts:
            self._wrong_payload += wrong
            self._wrong_blocks += wrong > 0
            self._blocks += 1

    def tally(self, first_trial: int, slots: int, reported: dict[str, Real]) -> Tally:
        """`slots` counts the channel uses after the warm-up, pilots included."""
        link, totals = self._link, self._totals
        symbols = self._codewords * link.code.symbols
        bits = symbols * self._bits
        lost = np.where(totals[_DIVERGED] > 0, np.nan, 0.0)
        values = {
            "ber": totals[_BITS] / bits,
            "ser": totals[_SYMBOLS] / symbols,
            "mse": totals[_MSE] / self._steps + lost,
            "nmse": totals[_NMSE] / self._steps + lost,
            "goodput": (1 - totals[_CODEWORDS] / self._codewords) * bits / slots,
            "diverged": totals[_DIVERGED],
        }
        slipped = totals[_LONGEST_RUN] >= SLIP if self._slipped is None else self._slipped
        values |= lock_metrics(values["mse"], slipped, link.can_lose_lock)
        curves = {name: Curve(*self._curves[:, i].T.copy()) for i, name in enumerate(_CURVES)}
        if link.transport:
            good_bits = (self._blocks - self._wrong_blocks) * link.transport.payload_bits
            values |= {
                "raw_ber": values["ber"],
                "ber": self._wrong_payload / self._blocks,
                "bler": self._wrong_blocks / self._blocks,
                "goodput": good_bits / slots,
            }
            curves |= {"raw_ber": curves["ber"], "ber": Curve(*self._decoded_curve.T.copy())}
        return make_tally(first_trial, values, curves, reported, link.facts, link.can_lose_lock)


def check_estimate(estimate: Complex, shape: tuple[int, ...]) -> Complex:
    if getattr(estimate, "shape", None) != shape:
        raise ValueError(
            f"The tracker's estimate has shape {np.shape(estimate)}; it must be an array of "
            f"(rows, size, trials) = {shape}."
        )
    return estimate


def frame_slipped(mse: Real, wrong_codewords: Real, noise: float = 0.0) -> Flags:
    """Whether a frame with subcarriers lost lock, from its MSE and its share of wrong codewords.

    A run of wrong codewords would not do: a slip may hold only part of the band, between two
    pilots, and a fade may be hundreds of subcarriers wide. Least squares on enough pilots errs by
    `noise` at most, so at a low SNR only an error well above that is a slip.
    """
    return (wrong_codewords > _FRAME_SLIP) & ~(mse <= max(_FRAME_SLIP, 2 * noise))


def lock_metrics(mse: Real, slipped: Flags, decision_directed: bool) -> dict[str, Real]:
    """`slips` and `mse_locked`. Any other tracker has no lock to lose, and keeps all its trials."""
    locked = np.where(slipped & decision_directed, np.nan, mse)
    return {"slips": slipped.astype(np.float64), "mse_locked": locked}


def make_tally(
    first_trial: int,
    values: dict[str, Real],
    curves: dict[str, Curve],
    reported: dict[str, Real],
    facts: Collection[str] = (),
    decision_directed: bool = False,
) -> Tally:
    """Tally the link's `values` and the tracker's `reported`, each of which has one per trial.

    A value that is not finite leaves its trial out. A reported metric never takes the name of
    another column, those of the channel's `facts` included.
    """
    shape = next(iter(values.values())).shape
    columns = dict(values)
    for name, each in reported.items():
        if not isinstance(name, str) or np.shape(each) != shape or np.iscomplexobj(each):
            raise ValueError(
                f"The tracker's report() gives {name!r} of shape {np.shape(each)}. It must map "
                f"names to one real value per trial, {shape}."
            )
        others = reported.keys() - {name}
        columns[free_name(name, {*columns, *others, *facts})] = np.asarray(each, np.float64)
    samples = {name: Sample.of(each, first_trial) for name, each in columns.items()}
    return Tally(shape[0], samples, curves, decision_directed)


@inline
def new_sums(steps: int) -> Tile:
    """What each lane adds to these steps of the curves."""
    return real_scratch((steps, len(_CURVES), 3))


@inline
def _accumulate(sums: Tile, step: int, curve: int, value: Lanes, kept: Lanes) -> None:
    value = where(kept, value, 0.0)
    sums[step, curve, 0] += kept
    sums[step, curve, 1] += value
    sums[step, curve, 2] += value * value


@inline
def store_sums(sums: Tile, curves: Real) -> None:
    for step in range(len(curves)):
        for curve in range(len(_CURVES)):
            for i in range(3):
                curves[step, curve, i] += lane_sum(sums[step, curve, i])


@inline
def score_trials(
    truth: Tile,
    estimate: Tile,
    pairs: int,
    counts: bool,
    total: Tile,
    held: Lanes,
    sums: Tile,
    step: int,
) -> None:
    """Add these trials' errors to their totals, and to this step of the `sums`."""
    error, power = 0.0, 0.0
    for i in range(truth.shape[0]):
        for j in range(truth.shape[1]):
            h = truth[i, j]
            error += abs2(h - estimate[i, j])
            power += abs2(h)
    mse, nmse = error * (1 / pairs), error / power
    total[_DIVERGED] = diverged = where(mse < DIVERGED, total[_DIVERGED], 1.0)
    if counts:
        total[_MSE] += mse
        total[_NMSE] += nmse
    sound = held & (diverged == 0)
    _accumulate(sums, step, _MSE_CURVE, mse, sound)
    _accumulate(sums, step, _NMSE_CURVE, nmse, sound & (nmse < 1e100))


@kernel
def _score_estimate(
    truths: Complex, estimates: Complex, counts: bool, pairs: int, totals: Real, curves: Real
) -> None:
    sums = new_sums(1)
    for t in range(0, truths.shape[-1], WIDTH):
        truth, estimate, total = tile(truths, t), tile(estimates, t), tile(totals, t)
        score_trials(truth, estimate, pairs, counts, total, active(totals, t), sums, 0)
    store_sums(sums, curves)


@kernel
def _score_decisions(
    labels: Integers,
    decisions: Integers,
    bits: int,
    is_data: Flags,
    counts: Flags,
    totals: Real,
    curves: Real,
) -> None:
    steps, symbols, codewords, trials = labels.shape
    sums = new_sums(steps)
    for step in range(steps):
        if not is_data[step]:
            continue
        for t in range(0, trials, WIDTH):
            sent, decided, total = tile(labels, t), tile(decisions, t), tile(totals, t)
            wrong_bits = 0.0  # AVX2 is slow to turn integers into reals
            for codeword in range(codewords):
                wrong_symbols = 0.0
                for k in range(symbols):
                    difference = sent[step, k, codeword] ^ decided[step, k, codeword]
                    wrong_symbols += difference != 0
                    for bit in range(bits):
                        wrong_bits += (difference & (1 << bit)) != 0
                if counts[step]:
                    total[_SYMBOLS] += wrong_symbols
                    total[_CODEWORDS] += wrong_symbols != 0
                    total[_RUN] = where(wrong_symbols != 0, total[_RUN] + 1.0, 0.0)
                    total[_LONGEST_RUN] = maximum(total[_LONGEST_RUN], total[_RUN])
            ber = wrong_bits * (1 / (bits * symbols * codewords))
            _accumulate(sums, step, _BER_CURVE, ber, active(totals, t))
            if counts[step]:
                total[_BITS] += wrong_bits
    store_sums(sums, curves)
