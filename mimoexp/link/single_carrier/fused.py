"""Several steps of data in one kernel, for the most common receivers.

It sends, predicts, scores, detects and updates eight trials at a time, by the inlined functions
that the parts' own kernels call. That saves most calls, and the tracker's state stays in scratch
space from step to step. Only these exact classes qualify, since a subclass may have changed any
method. A test holds the results equal to those of the general loop.
"""

from typing import Any, NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import WIDTH, active, complex_scratch, kernel, tile, where
from mimoexp._kernels.linear import copy, fetch, require_shape
from mimoexp._kernels.slicing import Slicer, nearest_label
from mimoexp.codes.signal import add_symbols, match
from mimoexp.detectors import Detector, MaximumLikelihood, Mmse, ZeroForcing
from mimoexp.detectors._enumeration import can_enumerate, decide_best, workspace
from mimoexp.detectors._equaliser import SMALLEST_RIDGE, equalise
from mimoexp.link.air import transmit
from mimoexp.link.scoreboard import Scoreboard, new_sums, score_trials, store_sums
from mimoexp.trackers import Hold, Kalman, Lms, Perfect, Rls, Tracker
from mimoexp.trackers.kalman.filters import predict_first_order
from mimoexp.trackers.kalman.measurement import update_column
from mimoexp.trackers.least_squares.lms import descend, least_energy
from mimoexp.trackers.least_squares.rls import WIND_UP, forget

MOST_STEPS = 8  # in one call

# Each step's H, X and unit noise, and the noise's deviation. If that is 0, Y stands for the noise.
Air = tuple[list[Complex], Complex, Complex, float]

# The kinds of tracker. From _GRADIENT on they learn, and from _FORGETTING on they have a P.
_KNOWN, _HELD, _GRADIENT, _FORGETTING, _FIRST_ORDER = range(5)
_COMBINING, _LINEAR, _ENUMERATION = range(3)
_LARGEST = 64  # entries of H; beyond that, calls cost little beside the arithmetic


def _detection_of(detector: Detector) -> int | None:
    signal, kind = detector.signal, type(detector)
    if kind not in (Mmse, ZeroForcing, MaximumLikelihood):
        return None
    if signal.code.orthogonal:
        return _COMBINING
    if not signal.plain:
        return None
    if kind is not MaximumLikelihood:
        return _LINEAR
    return _ENUMERATION if can_enumerate(signal.constellation, signal.code.symbols) else None


def can_fuse(tracker: Tracker, detector: Detector) -> bool:
    """For started parts, on an uncoded link whose X is the code's block."""
    signal, problem = detector.signal, tracker.problem
    detects = _detection_of(detector) is not None
    tracks = (
        type(tracker) in (Perfect, Hold)
        or (type(tracker) is Lms and tracker.decisions == "hard")
        or (type(tracker) is Rls and (tracker.form, tracker.decisions) == ("sequential", "hard"))
        or (type(tracker) is Kalman and (tracker.order, tracker.decisions) == (1, "hard"))
    )
    small = problem.size * max(problem.rows, problem.size) <= _LARGEST
    return detects and tracks and small and not signal.code.feedback


class _Recursion(NamedTuple):
    """A tracker's state and constants. Each kind reads only its own."""

    kind: int
    p: Complex = np.zeros((1, 1, 1), np.complex128)
    noise: float = 1.0
    forgetting: float = 1.0
    first_order: tuple[complex, float, Complex] = (0j, 0.0, np.zeros((1, 1), np.complex128))
    gradient: tuple[float, float] = (0.0, 0.0)


def _recursion_of(tracker: Tracker) -> _Recursion:
    if isinstance(tracker, Rls):
        return _Recursion(_FORGETTING, tracker.p, forgetting=tracker.forgetting)
    if isinstance(tracker, Kalman):
        noise, bank = tracker.problem.noise, tracker.filter
        return _Recursion(_FIRST_ORDER, bank.p[0], noise, first_order=bank.first_order(0))
    if isinstance(tracker, Lms):
        return _Recursion(_GRADIENT, gradient=(tracker.step, least_energy(tracker)))
    return _Recursion(_KNOWN if tracker.oracle else _HELD)


class FusedSteps:
    def __init__(self, tracker: Tracker, detector: Detector, scores: Scoreboard) -> None:
        self._tracker, self._scores, signal = tracker, scores, detector.signal
        self._recursion, is_mmse = _recursion_of(tracker), isinstance(detector, Mmse)
        self._detection = (
            _detection_of(detector),
            max(detector.noise * is_mmse, SMALLEST_RIDGE),
            is_mmse and not signal.constellation.constant_modulus,
            signal.constellation.slicer,
            signal.constellation.points,
            signal.constellation.bits,
            *signal.sparse,
            signal.unit_gain,
            1 / signal.scale,
        )

    def __call__(self, steps: slice, counts: bool, air: Air, labels: Integers) -> None:
        """Writes the decided `labels`, and moves the tracker on."""
        tracker, fades = self._tracker, air[0]
        require_shape(tracker.estimate, fades[0].shape)
        require_shape(air[1][0, :, 0], fades[0].shape[1:])
        if isinstance(tracker, Hold):  # it counts the steps since its last pilot
            for _ in fades:
                tracker.predict()
        # A tuple of another length would be compiled anew.
        truths = (*fades, *[fades[0]] * (MOST_STEPS - len(fades)))
        scoring = self._scores.lend(steps, counts)
        receiver: tuple[Any, ...] = *self._recursion, *self._detection, counts, *scoring
        _steps(truths, *air[1:], labels, tracker.estimate, *receiver)


@kernel
def _steps(
    truths: tuple[Complex, ...],
    sent: Complex,
    noises: Complex,
    deviation: float,
    labels: Integers,
    estimates: Complex,
    kind: int,
    covariances: Complex,
    noise: float,
    forgetting: float,
    first_order: tuple[complex, float, Complex],
    gradient: tuple[float, float],
    detection: int,
    ridge: float,
    unbiased: bool,
    slicer: Slicer,
    points: Complex,
    bits: int,
    entries: Integers,
    weights: Complex,
    unit_gain: float,
    inverse_scale: float,
    counts: bool,
    pairs: int,
    totals: Real,
    curves: Real,
) -> None:
    (rows, size, trials), slots, symbols = estimates.shape, sent.shape[2], labels.shape[1]
    (gain, memory, drive), (step_size, floor) = first_order, gradient
    truth, own = complex_scratch((rows, size)), complex_scratch((rows, size))
    h, p = truth if kind == _KNOWN else own, complex_scratch((size, size))
    y, x = complex_scratch((rows, slots)), complex_scratch((size, slots))
    r, u, z = complex_scratch((rows,)), complex_scratch((size,)), complex_scratch((symbols,))
    gram, sums = complex_scratch((size, size)), new_sums(len(labels))
    work = workspace(size if detection == _ENUMERATION else 2, points, bits)
    for t in range(0, trials, WIDTH):
        total, held = tile(totals, t), active(totals, t)
        if kind != _KNOWN:
            fetch(h, tile(estimates, t))
        if kind >= _FORGETTING:
            fetch(p, tile(covariances, t))
        for n in range(len(labels)):
            fetch(truth, tile(truths[n], t))
            fetch(y, tile(noises[n], t))
            if deviation:
                fetch(x, tile(sent[n], t))
                transmit(truth, x, y, deviation, y)

            if kind == _FORGETTING:
                forget(p, forgetting, WIND_UP)
            elif kind == _FIRST_ORDER:
                predict_first_order(h, p, gain, memory, drive)

            score_trials(truth, h, pairs, counts, total, held, sums, n)

            decided = tile(labels[n], t)
            for i in range(rows):
                r[i] = y[i, 0] * inverse_scale
            if detection == _ENUMERATION:
                decide_best(r, h, points, bits, work, decided)
            else:
                if detection == _COMBINING:
                    match(y, h, entries, weights, unit_gain, z)
                else:
                    equalise(r, h, ridge, unbiased, gram, u, z)
                for k in range(symbols):
                    decided[k] = nearest_label(z[k], slicer)

            if kind < _GRADIENT:
                continue
            for k in range(symbols):
                label, point = decided[k], 0j
                for m in range(points.size):
                    point = where(label == m, points[m], point)
                z[k] = point
            for i in range(size):
                for slot in range(slots):
                    x[i, slot] = 0j
            add_symbols(z, entries, weights, x)
            if kind == _GRADIENT:
                descend(h, y, x, step_size, floor)
            else:
                for slot in range(slots):
                    update_column(h, p, y, x, slot, noise, u)
        if kind >= _GRADIENT:
            copy(tile(estimates, t), h)
        if kind >= _FORGETTING:
            copy(tile(covariances, t), p)
    store_sums(sums, curves)
