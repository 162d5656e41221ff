"""From a received slot to its payload: estimate, detect and decode, more than once if need be."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._kernels.linear import dense
from mimoexp.detectors import Detector
from mimoexp.fec import Codec
from mimoexp.fec.base import Bits
from mimoexp.link.slot.grid import ResourceGrid
from mimoexp.link.slot.scatter import understatement
from mimoexp.trackers import Problem, SlotEstimate, Tracker


@dataclass
class Decisions:
    """What the last decoding of each trial used and gave."""

    response: Complex  # (symbols, n_rx, layers, subcarriers, trials)
    raw: Bits  # the detector's, (coded bits, trials)
    payload: Bits
    passed: Flags


def needs_llrs(detector: Detector, coded: bool) -> bool:
    """If only signs count and the noise cannot change them, plain decisions are quicker."""
    return coded or detector.uses_noise


class Receiver:
    def __init__(
        self,
        problem: Problem,
        grid: ResourceGrid,
        smoother: Tracker,
        detector: Detector,
        codec: Codec,
        doubts: bool,
    ) -> None:
        """If it `doubts` the noise and error that it is told, it checks them on each symbol."""
        assert problem.slot is not None
        self._doubts = doubts
        self._problem, self._slot, self._grid = problem, problem.slot, grid
        self._smoother, self._codec = smoother, codec
        self._llrs = detector.llrs
        if not needs_llrs(detector, self._slot.coded):
            self._llrs = partial(Detector.llrs, detector)

    def __call__(self, y: Complex) -> Decisions:
        smoother, grid = self._smoother, self._grid
        repeats = smoother.decodings_per_slot - 1 if self._slot.coded else 0
        estimate = smoother.estimate_slot(y.copy())  # it may divide by the pilots in place
        llrs = self._detect(y, estimate)
        decoded = self._codec.decode(llrs, soft=repeats > 0)
        response = np.array(estimate.response) if repeats else estimate.response
        last = Decisions(response, (llrs < 0).view(np.uint8), *decoded[:2])
        failed = np.arange(y.shape[-1])
        for left in reversed(range(repeats)):
            if decoded.passed.all() or decoded.extrinsic is None:
                break
            failed, prior = failed[~decoded.passed], decoded.extrinsic[:, ~decoded.passed]
            estimate = smoother.refine_slot(grid.by_symbol(prior), failed)
            llrs = self._detect(y[..., failed], estimate)
            decoded = self._codec.decode(llrs, soft=left > 0)
            last.response[..., failed], last.raw[:, failed] = estimate.response, llrs < 0
            last.payload[:, failed], last.passed[failed] = decoded.payload, decoded.passed
        if smoother.hears_decoder:
            known = grid.modulate(self._codec.encode(last.payload))
            known[grid.data_symbols] *= last.passed
            smoother.finish_slot(known, last.passed)
        return last

    def _detect(self, y: Complex, estimate: SlotEstimate) -> Real:
        """The LLRs, (coded bits, trials). Each layer's error in the estimate adds to the noise."""
        symbols, n_rx, subcarriers, trials = y.shape
        layers = self._slot.layers
        _check(estimate, (symbols, n_rx, layers, subcarriers, trials))
        noise = self._problem.noise if estimate.noise is None else estimate.noise
        noise = noise + layers * self._problem.signal.scale**2 * np.asarray(estimate.error)
        noise = np.broadcast_to(noise, (symbols, subcarriers, trials))
        llrs = np.empty((self._grid.coded_bits, trials))
        for symbol, out in zip(self._grid.data_symbols, self._grid.by_symbol(llrs), strict=True):
            h, variance = dense(estimate.response[symbol]), noise[symbol]
            if self._doubts:
                variance = variance * understatement(self._problem.signal, y[symbol], h, variance)
            h, cells = h.reshape(n_rx, layers, -1), dense(y[symbol]).reshape(n_rx, 1, -1)
            out[:] = self._llrs(cells, h, variance.flatten()).reshape(out.shape)
        return llrs


def _check(estimate: object, shape: tuple[int, ...]) -> None:
    if not isinstance(estimate, SlotEstimate):
        raise TypeError(
            f"The tracker returned {type(estimate).__name__} for the slot; it must return "
            "mimoexp.trackers.SlotEstimate(response, error)."
        )
    if np.shape(estimate.response) != shape:
        raise ValueError(
            f"The tracker's response has shape {np.shape(estimate.response)}; it must be "
            f"(symbols, n_rx, layers, subcarriers, trials) = {shape}."
        )
    cells = shape[0], *shape[-2:]
    try:
        np.broadcast_to(estimate.error, cells)
    except ValueError:
        raise ValueError(
            f"The tracker's error has shape {np.shape(estimate.error)}; it must broadcast to "
            f"(symbols, subcarriers, trials) = {cells}. Take its mean over antennas and layers."
        ) from None
