"""Counts a batch's errors as it runs. Every link's columns get their meaning here."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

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
_MSE_CURVE, _NMSE_CURVE, _BER_CURVE = range(3)


class Scoreboard:
    """A link shows it estimates, decisions and decoded blocks, and gets the columns of each.

    `counted` marks the steps that enter a trial's means: the data after the warm-up. Learning
    curves show all steps. A diverged trial is left out of `mse` and `nmse`; its decisions still
    count. `subcarriers` is how many an estimate covers, where it is a frequency response.
    """

    def __init__(self, link: Link, trials: int, counted: Flags, subcarriers: int = 1) -> None:
        self._link, self._counted = link, counted
        self._pairs = link.settings.n_rx * link.code.antennas * subcarriers
        self._totals = np.zeros((8, trials))
        self._curves = np.zeros((link.steps, 3, 3))  # of each curve: count, sum and sum of squares
        self._steps = self._codewords = 0  # whose decisions were counted
        self._before_frame = self._totals[[_MSE, _CODEWORDS]], 0, 0
        self._slipped: Flags | None = None  # in a frame; otherwise the longest run decides
        self._further: dict[str, _Mean] = {}

    def estimate(self, step: int, truth: Complex, estimate: Complex) -> None:
        """Both are (rows, columns, trials)."""
        sums = self._counted, self._totals, self._curves
        _score_estimate(dense(truth), dense(estimate), step, self._pairs, *sums)

    def decisions(self, steps: Integers, wrong: Integers) -> None:
        """`wrong` is (steps, symbols, codewords, trials): the labels sent, XOR those decided."""
        bits, counted = self._link.signal.constellation.bits, self._counted
        wrong = np.ascontiguousarray(wrong, np.int64)
        _score_decisions(wrong, steps, bits, counted, self._totals, self._curves)
        counts = int(np.count_nonzero(counted[steps]))
        self._steps += counts
        self._codewords += counts * wrong.shape[2]

    def end_frame(self) -> None:
        """On a link with subcarriers: see whether the frame that was just scored has slipped.

        A run of wrong codewords would not do: a slip may hold only part of the band, between two
        pilots, and a fade may be hundreds of subcarriers wide. Least squares on enough pilots errs
        by the noise at most, so at a low SNR only an error well above that is a slip.
        """
        before, steps, codewords = self._before_frame
        if self._steps == steps:  # a frame of the warm-up
            return
        now = self._totals[[_MSE, _CODEWORDS]]
        self._before_frame = now, self._steps, self._codewords
        with np.errstate(invalid="ignore"):  # after a trial has diverged
            mse, wrong = (now - before) / [[self._steps - steps], [self._codewords - codewords]]
        astray = (mse > max(_FRAME_SLIP, 2 * self._link.settings.noise)) | self._diverged
        slipped = astray & (wrong > _FRAME_SLIP)
        self._slipped = slipped if self._slipped is None else self._slipped | slipped

    def block(self, steps: Integers, wrong: Real) -> None:
        """Score a decoded block, sent in these steps, by the share of its payload that is wrong."""
        self.add("ber", steps, wrong)
        self.add("bler", steps, np.asarray(wrong > 0, np.float64))

    def add(self, name: str, steps: Integers, values: Real) -> None:
        """A further metric with one value per trial, which its curve shows at these steps."""
        if name not in self._further:
            self._further[name] = _Mean(self._link.steps, len(values))
        self._further[name].add(steps, values, bool(self._counted[steps[-1]]))

    def tally(
        self, first_trial: int, reported: dict[str, Real], uses: int = 1, taken: Iterable[str] = ()
    ) -> Tally:
        """`uses` counts a frame's time slots times its subcarriers, pilots included.

        `taken` names the columns that the link will add itself.
        """
        link, totals, steps = self._link, self._totals, int(self._counted.sum())
        lost = np.where(self._diverged, np.nan, 0.0)
        mse, nmse, raw = (Curve(*self._curves[:, i].T.copy()) for i in range(3))
        values = {
            "mse": totals[_MSE] / steps + lost,
            "nmse": totals[_NMSE] / steps + lost,
            "diverged": totals[_DIVERGED],
        }
        curves, peaks = {"mse": mse, "nmse": nmse}, {}
        if self._codewords:
            of_data, peaks["goodput"] = self._of_data(uses)
            values = of_data | values | self._of_lock(values["mse"])
            curves |= {"ber": raw, "raw_ber": raw}
        for name, each in self._further.items():
            values[name], curves[name] = each.total / each.count, Curve(*each.curve)
        directed, others = link.can_lose_lock, (*link.facts, *taken)
        tally = make_tally(first_trial, values, curves, reported, others, directed, peaks)
        blocks = self._further.get("bler")
        bits = self._codewords * link.code.symbols * link.signal.constellation.bits
        return replace(tally, units=blocks.count if blocks else bits)

    @property
    def _diverged(self) -> Flags:
        return np.asarray(self._totals[_DIVERGED] > 0)

    def _of_data(self, uses: int) -> tuple[dict[str, Real], float]:
        """The columns of the decisions, and the `goodput` of a trial that has no errors."""
        link, totals = self._link, self._totals
        symbols = self._codewords * link.code.symbols
        bits = symbols * link.signal.constellation.bits
        uses *= link.settings.frames - link.settings.warmup
        if link.transport and (blocks := self._further.get("bler")):
            sent, failed = blocks.count * link.transport.payload_bits, blocks.total / blocks.count
        else:
            sent, failed = bits, totals[_CODEWORDS] / self._codewords
        raw_ber, ser, peak = totals[_BITS] / bits, totals[_SYMBOLS] / symbols, sent / uses
        values = {"ber": raw_ber, "raw_ber": raw_ber, "ser": ser, "goodput": (1 - failed) * peak}
        return values, peak

    def _of_lock(self, mse: Real) -> dict[str, Real]:
        slipped = self._totals[_LONGEST_RUN] >= SLIP if self._slipped is None else self._slipped
        return lock_metrics(mse, slipped, self._link.can_lose_lock)


class _Mean:
    """A metric's sum in each trial, and its learning curve, which leaves out what is not finite."""

    def __init__(self, steps: int, trials: int) -> None:
        self.total, self.count, self.curve = np.zeros(trials), 0, np.zeros((3, steps))

    def add(self, steps: Integers, values: Real, counts: bool) -> None:
        kept = values[np.isfinite(values)]
        self.curve[:, steps] = [len(kept)], [kept.sum()], [kept @ kept]
        if counts:
            self.total += values
            self.count += 1


def check_estimate(estimate: Complex, shape: tuple[int, ...], name: str = "estimate") -> Complex:
    if getattr(estimate, "shape", None) != shape:
        raise ValueError(
            f"The tracker's {name} has shape {np.shape(estimate)}; it must be an array of "
            f"(rows, size, trials) = {shape}."
        )
    return estimate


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
    peaks: Mapping[str, float] | None = None,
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
    peak = (peaks or {}).get
    samples = {name: Sample.of(each, first_trial, peak(name)) for name, each in columns.items()}
    return Tally(shape[0], samples, curves, decision_directed)


@inline
def _accumulate(sums: Tile, curve: int, value: Lanes, kept: Lanes) -> None:
    value = where(kept, value, 0.0)
    sums[curve, 0] += kept
    sums[curve, 1] += value
    sums[curve, 2] += value * value


@inline
def _store(sums: Tile, curve: int, curves: Real, step: int) -> None:
    for i in range(3):
        curves[step, curve, i] += lane_sum(sums[curve, i])
        sums[curve, i] = 0.0


@kernel
def _score_estimate(
    truths: Complex,
    estimates: Complex,
    step: int,
    pairs: int,
    counted: Flags,
    totals: Real,
    curves: Real,
) -> None:
    rows, columns, trials = truths.shape
    sums, energies = real_scratch((3, 3)), real_scratch(((trials + WIDTH - 1) // WIDTH, 2))
    for i in range(rows):
        for j in range(columns):
            for t in range(0, trials, WIDTH):  # in the order of the memory
                h = tile(truths, t)[i, j]
                energies[t // WIDTH, 0] += abs2(h - tile(estimates, t)[i, j])
                energies[t // WIDTH, 1] += abs2(h)
    for t in range(0, trials, WIDTH):
        total, error, power = tile(totals, t), energies[t // WIDTH, 0], energies[t // WIDTH, 1]
        mse, nmse = error * (1 / pairs), error / power
        total[_DIVERGED] = diverged = where(mse < DIVERGED, total[_DIVERGED], 1.0)
        if counted[step]:
            total[_MSE] += mse
            total[_NMSE] += nmse
        sound = active(totals, t) & (diverged == 0)
        _accumulate(sums, _MSE_CURVE, mse, sound)
        _accumulate(sums, _NMSE_CURVE, nmse, sound & (nmse < 1e100))
    _store(sums, _MSE_CURVE, curves, step)
    _store(sums, _NMSE_CURVE, curves, step)


@kernel
def _score_decisions(
    differences: Integers, steps: Integers, bits: int, counted: Flags, totals: Real, curves: Real
) -> None:
    _, symbols, codewords, trials = differences.shape
    sums = real_scratch((3, 3))
    for n in range(len(steps)):
        counts = counted[steps[n]]
        for t in range(0, trials, WIDTH):
            wrong, total = tile(differences, t), tile(totals, t)
            wrong_bits = 0.0  # AVX2 is slow to turn integers into reals
            for codeword in range(codewords):
                wrong_symbols = 0.0
                for k in range(symbols):
                    difference = wrong[n, k, codeword]
                    wrong_symbols += difference != 0
                    for bit in range(bits):
                        wrong_bits += (difference & (1 << bit)) != 0
                if counts:
                    total[_SYMBOLS] += wrong_symbols
                    total[_CODEWORDS] += wrong_symbols != 0
                    total[_RUN] = where(wrong_symbols != 0, total[_RUN] + 1.0, 0.0)
                    total[_LONGEST_RUN] = maximum(total[_LONGEST_RUN], total[_RUN])
            ber = wrong_bits * (1 / (bits * symbols * codewords))
            _accumulate(sums, _BER_CURVE, ber, active(totals, t))
            if counts:
                total[_BITS] += wrong_bits
        _store(sums, _BER_CURVE, curves, steps[n])
