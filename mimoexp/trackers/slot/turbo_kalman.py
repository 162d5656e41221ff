"""A smoother for the coded NR slot that learns the channel's statistics as it goes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._settings import Range
from mimoexp.trackers.base import SlotEstimate, Tracker
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import EstimatesSlot, HearsDecoder, RefinesSlot
from mimoexp.trackers.slot.likelihood import Likelihood
from mimoexp.trackers.slot.smoother import Smoother

_USUAL_DOPPLER = 2000.0  # Hz: 600 km/h at 3.5 GHz
_USUAL_TIME_DIRECTIONS = 8
_FIRST_NOISE_FLOOR = 0.01  # up to 16-QAM, and in proportion to the distances beyond


@dataclass
class TurboKalman(Tracker, EstimatesSlot, HearsDecoder, RefinesSlot):
    """Is given neither the Doppler, the delay profile nor the noise (docs/turbo.md).

    The channel over this slot and the one before is a sum of delay and Doppler modes, with Gaussian
    weights. In each slot it does:

        solve:   the weights' posterior, from the DM-RS and the last slot's known symbols
        sweep:   one Kalman update per data symbol, from the gradient of its likelihood
        decode:  after a failure, sweep again with the decoder's extrinsic LLRs as the prior
        close:   after a success, solve with every symbol known; else keep only the DM-RS
        adapt:   move the modes' powers and the noise towards what that posterior shows
    """

    sweep: bool = True
    decodings: Annotated[int, Range(1, 32)] = 4
    feedback: bool = True
    carry: bool = True
    adapt: bool = True
    max_doppler: Annotated[float, Range(1, 3e4)] | None = None

    decisions = "none"
    ignores = ("snr", "doppler")

    def __post_init__(self) -> None:
        super().__post_init__()
        # Without either, another decoding would meet the same estimate.
        self.decodings_per_slot = self.decodings if self.sweep and self.feedback else 1

    def check(self, problem: Problem) -> None:
        if problem.slot is None:
            raise IncompatibleError(
                "tracker=turbo_kalman smooths over an NR slot. Use link=nr, or tracker=kalman."
            )
        if (self.max_doppler or 0) > problem.slot.spacing / 4:
            raise IncompatibleError(
                f"tracker.max_doppler={self.max_doppler:g} Hz is over a quarter of link.spacing."
            )

    def warnings(self, problem: Problem) -> list[str]:
        if problem.slot and not problem.slot.coded and self.feedback:
            return ["tracker=turbo_kalman has no decoder to learn from here. Add fec=ldpc."]
        if self.decodings_per_slot < self.decodings != TurboKalman.decodings:
            return ["tracker.decodings has no effect without tracker.sweep and tracker.feedback."]
        return []

    def memory(self, size: int) -> int:
        """On each sub-band: a covariance, and the last slot's Gram matrix."""
        return 2 * (_USUAL_TIME_DIRECTIONS * size) ** 2

    def start(self, problem: Problem, trials: int) -> None:
        assert problem.slot is not None
        slot, constellation = problem.slot, problem.signal.constellation
        self.problem = problem
        self._likelihood = Likelihood(problem.signal) if self.sweep else None
        max_doppler = self.max_doppler or max(_USUAL_DOPPLER, slot.spacing / 15)
        floor = _FIRST_NOISE_FLOOR * min(1, 16 / len(constellation.points))
        first = Smoother(slot, max_doppler, self.carry, self.adapt, floor)
        self._smoothers = [first.fresh() for _ in range(trials)]
        data = int(np.sum(~slot.is_pilot))
        self._flat_prior = np.zeros((data, slot.layers, constellation.bits, slot.subcarriers))
        self._sweeps, self._slots = np.zeros(trials), 0

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        self._slots += 1
        for trial, smoother in enumerate(self._smoothers):
            smoother.open(y[..., trial])
        trials = np.arange(y.shape[-1])
        return self._estimate(trials, (self._flat_prior for _ in trials))

    def refine_slot(self, prior: Real, trials: Integers) -> SlotEstimate:
        return self._estimate(trials, np.moveaxis(prior, -1, 0))

    def finish_slot(self, x: Complex, passed: Flags) -> None:
        for trial, smoother in enumerate(self._smoothers):
            smoother.close(x[..., trial] if passed[trial] and self.feedback else None)

    def report(self) -> dict[str, Real]:
        smoothers = self._smoothers
        return {
            "decodings": self._sweeps / self._slots,
            "noise_estimate": np.array([each.noise_estimate for each in smoothers]),
            "doppler_spread_estimate": np.array([each.doppler_spread for each in smoothers]),
            "delay_spread_estimate": np.array([1e9 * each.delay_spread for each in smoothers]),
        }

    def _estimate(self, trials: Integers, priors: Iterable[Real]) -> SlotEstimate:
        self._sweeps[trials] += 1
        smoothers = [self._smoothers[trial] for trial in trials]
        pairs = zip(smoothers, priors, strict=True)
        found = [smoother.smooth(self._likelihood, prior) for smoother, prior in pairs]
        response, error = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
        return SlotEstimate(response, error, np.array([each.noise for each in smoothers]))
