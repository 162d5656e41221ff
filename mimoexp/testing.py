"""The contract that every tracker keeps, as a test to run on your own."""

import time
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import FrozenInstanceError
from inspect import isfunction
from typing import Any

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import IncompatibleError
from mimoexp.channels import Ar1, Multipath
from mimoexp.codes import Alamouti, Differential, Multiplex, Rate34
from mimoexp.detectors import MaximumAPosteriori, MaximumLikelihood
from mimoexp.execution.fitting import Fitting
from mimoexp.fec import Ldpc
from mimoexp.link import Link, Nr, Sounding, make_link
from mimoexp.link.recording import TRAINING_VARIABLES, Recording, Scenario
from mimoexp.link.updates import listener_for
from mimoexp.trackers import (
    EstimatesSlot,
    GivesCovariance,
    HearsDecoder,
    Perfect,
    RefinesSlot,
    Tracker,
    Trainable,
)
from mimoexp.trackers.released import FLAGS, adapt, protocols_of
from mimoexp.training import Comb, Dmrs, Hybrid, Periodic

__all__ = ["check_tracker"]

_TRIALS = 11  # unlike any other axis, so that a transposed array cannot pass
_TRAINING = {"trials": 16, "seed": 1}
_CLEAN = 30  # dB
_CONVERGED = 0.05  # MSE at that SNR; an estimate of zero scores 1


def check_tracker(tracker: Tracker | Callable[[], Tracker]) -> list[str]:
    """Run a tracker, or a tracker class, on small flat, OFDM, sounding and NR links.

    Raises `AssertionError`, with advice, unless on each link that accepts it the tracker keeps the
    shapes, leaves its inputs unchanged, is deterministic, keeps trials independent and converges on
    a static channel. Further links try its protocols. Returns the names of the links, and warns of
    a method that none of them calls. A learned tracker is first fitted to 16 trials of each link.

    >>> from mimoexp.trackers import Rls
    >>> check_tracker(Rls)[0]
    'flat 2x3 multiplex'
    """
    instance = tracker() if callable(tracker) else tracker
    if not isinstance(instance, Tracker):
        raise AssertionError(f"{type(instance).__name__} must subclass mimoexp.trackers.Tracker.")
    uncalled, refusals = {}, []
    for name, parts in _static_links(instance):
        try:
            link = make_link(tracker=instance, **parts)
        except IncompatibleError as refusal:
            refusals.append(f"{name}: {refusal}")
            continue
        link.tracker = adapt(_probed(instance))
        try:
            if Trainable in link.protocols:
                _train(link, parts)
            _check_on(link)
        except Exception as error:
            raise AssertionError(_explain(error, name, link)) from error
        uncalled[name] = link.fit.uncalled
    if not uncalled:
        raise AssertionError("The tracker refused every link.\n" + "\n".join(refusals))
    for method, message in [*uncalled.values()][-1].items():
        if all(method in each for each in uncalled.values()):
            warnings.warn(message, stacklevel=2)
    return list(uncalled)


class _BreachError(Exception):
    pass


def _static_links(tracker: Tracker) -> Iterator[tuple[str, dict[str, Any]]]:
    common = {"detector": MaximumLikelihood(), "snr": _CLEAN, "n_rx": 3, "frames": 6, "warmup": 5}
    common["code"] = Multiplex(2)
    flat = common | {"channel": Ar1(doppler=0), "training": Periodic(pilots=8, data=12)}
    yield "flat 2x3 multiplex", flat
    yield "flat 2x3 hybrid training", flat | {"training": Hybrid(data=12)}
    yield "flat 2x3 Alamouti", flat | {"code": Alamouti()}
    yield "flat 4x3 rate 3/4", flat | {"code": Rate34()}
    yield "flat 2x3 differential", flat | {"code": Differential()}
    paths = Multipath(delays=[0, 400], powers=[0, -3], doppler=0, subcarriers=16, taps=4)
    # A step is a whole frame there, and a gradient method needs its steps.
    ofdm = common | {"channel": paths, "training": Comb(pilots=8), "frames": 60, "warmup": 55}
    yield "OFDM 2x3 Alamouti", ofdm | {"code": Alamouti()}
    yield "OFDM 2x3 multiplex", ofdm
    protocols = protocols_of(tracker)
    if GivesCovariance in protocols:
        weighing = {"code": Alamouti(), "detector": MaximumAPosteriori()}
        yield "flat 2x3 MAP detector", flat | weighing
        yield "OFDM 2x3 MAP detector", ofdm | weighing
    echoes = Multipath(delays=[0, 400], powers=[0, -3], doppler=0, waveform="slot")
    sounding = {"link": Sounding(prbs=4, users=2), "channel": echoes, "code": Multiplex(1)}
    yield "sounding, 2 users", flat | sounding | {"frames": 120, "warmup": 115}
    slot = common | {"link": Nr(prbs=2), "channel": echoes, "training": Dmrs(), "fec": Ldpc()}
    yield "NR slot 2x3", slot
    if protocols & {RefinesSlot, HearsDecoder} or adapt(tracker).decisions == "decoded":
        yield "NR slot 2x3 with failed blocks", slot | {"snr": 0}


def _train(link: Link, parts: dict[str, Any]) -> None:
    tracker: Any = link.tracker
    listener = listener_for(tracker)
    source = make_link(tracker=listener or Perfect(), seed=1, **parts)
    recording = Recording([Scenario(source)], None if listener else TRAINING_VARIABLES)
    tracker.weights = Fitting(tracker, recording, _TRAINING).perform(time.thread_time).weights


def _returns_nothing(name: str, tracker: Tracker, result: Any) -> None:
    if result is not None:
        raise _BreachError(f"{name}() returned something. Assign it to self.estimate instead.")


def _is_covariance(name: str, tracker: Tracker, result: Any) -> None:
    _, size, trials = tracker.estimate.shape
    if np.shape(result) != (size, size, trials):
        raise _BreachError(
            f"{name}() has shape {np.shape(result)}; it must be (size, size, trials) = "
            f"{size, size, trials}."
        )
    matrices = np.moveaxis(result, -1, 0)
    rounding = 1e-6 * abs(matrices).max()
    hermitian = np.allclose(matrices, matrices.conj().swapaxes(1, 2), rtol=0, atol=rounding)
    if not hermitian or np.linalg.eigvalsh(matrices).min() < -rounding:
        raise _BreachError(f"{name}() must be Hermitian, with no negative eigenvalue.")


def _has_variances(name: str, tracker: Tracker, result: Any) -> None:
    for field in ("error", "noise"):
        variance = getattr(result, field, None)  # the link itself checks the type and the shapes
        if variance is not None and not np.all(np.asarray(variance) >= 0):
            raise _BreachError(f"{name}() gave a negative or NaN {field}, which is a variance.")


def _returns_something(name: str, tracker: Tracker, result: Any) -> None:
    if result is None:
        raise _BreachError(f"{name}() must return an array shaped like self.estimate.")


# What each method's result must be.
_PROBES: dict[str, Callable[[str, Tracker, Any], None]] = {
    "update": _returns_nothing,
    "iterate": _returns_nothing,
    "forecast": _returns_something,
    "error_covariance": _is_covariance,
    "estimate_slot": _has_variances,
    "refine_slot": _has_variances,
}


def _probed(tracker: Tracker) -> Tracker:
    """A copy that checks the calls of those methods, even the calls that it makes itself."""
    original = type(tracker)

    def probe(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(self: Tracker, *arguments: Any, **keywords: Any) -> Any:
            lent = dict(zip("yx", arguments, strict=False)) if name == "update" else {}
            before = deepcopy(lent)
            estimate = np.copy(self.estimate) if name == "forecast" else None
            result = method(self, *arguments, **keywords)
            _PROBES[name](name, self, result)
            if estimate is not None and not np.array_equal(estimate, self.estimate, equal_nan=True):
                raise _BreachError("forecast() changed `estimate`. Work on a copy of the state.")
            for key in lent:
                if not np.array_equal(lent[key], before[key], equal_nan=True):
                    raise _BreachError(
                        f"update() changed its input {key}, which the link uses again. Write "
                        f"`other = {key} - ...`, not `{key} -= ...`."
                    )
            return result

        return call

    members = {name: getattr(original, name) for name in ("__module__", *FLAGS.values())}
    methods = {name: getattr(original, name, None) for name in _PROBES}
    members |= {name: probe(name, each) for name, each in methods.items() if isfunction(each)}
    probed = deepcopy(tracker)
    object.__setattr__(probed, "__class__", type(original.__name__, (original,), members))
    return probed


def _check_on(link: Link) -> None:
    errors = _errors(link, 0, _TRIALS)
    if not np.array_equal(errors, _errors(link, 0, _TRIALS)):
        raise _BreachError(
            "Two runs on the same data differed. Draw no unseeded random numbers, and create all "
            "state in start(), not on the class or in a module."
        )
    if not np.allclose(errors[4:9], _errors(link, 4, 5), rtol=1e-6, atol=0):
        raise _BreachError(
            "A trial's estimate depends on the other trials of its batch. The last axis counts "
            "trials: give every sum, mean, norm and stopping rule an `axis` that leaves it alone."
        )
    if link.settings.snr == _CLEAN and np.median(errors) > _CONVERGED:
        raise _BreachError(
            f"It does not converge: on a static channel at 30 dB its MSE is still "
            f"{np.median(errors):.2g}, above {_CONVERGED}. The error y - H x is multiplied by the "
            "conjugate of x; check that, its sign and the step size."
        )


def _errors(link: Link, first_trial: int, trials: int) -> Real:
    samples = link.simulate(first_trial, trials).samples
    if samples["diverged"].total:
        raise _BreachError(
            "It diverged: its estimate became NaN or huge on a static channel. Look for a "
            "division by zero (x can be zero, and so can the Doppler) or too large a step."
        )
    for name in samples:
        if f"{name}_reported" in samples:
            raise _BreachError(f"report() gives {name}, which the link measures itself. Rename it.")
    return samples["mse"].bin_totals


def _explain(error: Exception, name: str, link: Link) -> str:
    opening = f"{link.tracker.__class__.__name__} on the link '{name}': "
    if isinstance(error, _BreachError):
        return opening + str(error)
    if isinstance(error, FrozenInstanceError):
        return opening + "A tracker keeps state, so its dataclass cannot be frozen."
    if isinstance(error, AttributeError) and error.name in ("estimate", "problem"):
        return f"{opening}It has no {error.name}. Call super().start(problem, trials) in start()."
    rows, size = link.problem.rows, link.problem.size
    if (slot := link.problem.slot) and EstimatesSlot in link.uses:
        return (
            f"{opening}{type(error).__name__}: {error}\nThe shapes here are: y (14, {rows}, "
            f"{slot.subcarriers}, trials), response (14, {rows}, {slot.layers}, "
            f"{slot.subcarriers}, trials)."
        )
    return (
        f"{opening}{type(error).__name__}: {error}\nThe shapes here are: estimate ({rows}, {size}, "
        f"trials), y ({rows}, columns, trials), x ({size}, columns, trials). The number of columns "
        "varies with the code and the link."
    )
