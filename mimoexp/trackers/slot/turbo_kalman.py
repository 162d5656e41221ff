"""A smoother for the coded NR slot that learns the channel's statistics as it goes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.trackers.base import SlotEstimate, Tracker
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import (
    EstimatesSlot,
    HearsGrants,
    HearsUsers,
    RefinesSlot,
    SlotGrant,
)
from mimoexp.trackers.slot.delays import SubBands
from mimoexp.trackers.slot.likelihood import likelihood_of
from mimoexp.trackers.slot.plan import Plan
from mimoexp.trackers.slot.smoother import Smoother
from mimoexp.trackers.slot.users import User

_USUAL_DOPPLER = 2000.0  # Hz: 600 km/h at 3.5 GHz
_LARGEST_DOPPLER = 1 / 4  # of the spacing
_NUMBERS_PER_TAP = 1024  # on a sub-band, for four antennas
_FIRST_NOISE_FLOOR = 0.01  # up to 16-QAM, and in proportion to the distances beyond


@dataclass
class TurboKalman(Tracker, EstimatesSlot, RefinesSlot, HearsGrants, HearsUsers):
    """Is given neither the Doppler, the delay profile nor the noise (docs/turbo.md).

    Each user's channel over this slot and the one before is a sum of delay and Doppler modes, with
    Gaussian weights. In each slot it does:

        solve:   the weights' posterior, from the DM-RS and the last slot's known symbols
        sweep:   one Kalman update per data symbol, from the gradient of its likelihood
        decode:  after a failure, sweep again with the decoder's extrinsic LLRs as the prior
        close:   after a success, sweep with every symbol known
        adapt:   move the modes' powers and the noise towards what that posterior shows
    """

    sweep: bool = True
    decodings: Annotated[int, Range(1, 32)] = 4
    feedback: bool = True
    carry: bool = True
    adapt: bool = True
    max_doppler: Annotated[float, Range(1, 3e4), Unit("Hz", least=5)] | None = None
    resume: bool = True

    decisions = "none"
    ignores = ("snr", "doppler")

    def __post_init__(self) -> None:
        super().__post_init__()
        # Without either, another decoding would meet the same estimate.
        self.decodings_per_slot = self.decodings if self.sweep and self.feedback else 1
        self._resumes_decoding = self.resume

    def check(self, problem: Problem) -> None:
        if problem.slot is None:
            raise IncompatibleError(
                "tracker=turbo_kalman smooths over an NR slot. Use link=nr, or tracker=kalman."
            )
        if (self.max_doppler or 0) > _LARGEST_DOPPLER * problem.slot.spacing:
            raise IncompatibleError(
                f"tracker.max_doppler={self.max_doppler:g} Hz is over a quarter of link.spacing."
            )

    def warnings(self, problem: Problem) -> list[str]:
        if problem.slot and not problem.slot.coded and self.feedback:
            return ["tracker=turbo_kalman has no decoder to learn from here. Add fec=ldpc."]
        if self.decodings_per_slot < self.decodings != TurboKalman.decodings:
            return ["tracker.decodings has no effect without tracker.sweep and tracker.feedback."]
        if self.decodings_per_slot == 1 and not self.resume:
            return ["tracker.resume has no effect with one decoding per slot."]
        if problem.slot and problem.rotation and np.ptp(np.flatnonzero(problem.slot.is_pilot)) < 2:
            return [
                "tracker=turbo_kalman is not given the frequency offset, and a DM-RS at one place "
                "in the slot cannot tell it from its aliases. Use training.symbols=[2,11]."
            ]
        return []

    def memory(self, size: int) -> int:
        """On each sub-band: the basis, the posterior, the looks, and the slot's response."""
        return _NUMBERS_PER_TAP * size

    def start(self, problem: Problem, trials: int) -> None:
        assert problem.slot is not None
        slot, constellation = problem.slot, problem.signal.constellation
        self.problem, bands = problem, SubBands(slot.subcarriers)
        usual = self.max_doppler or max(_USUAL_DOPPLER, slot.spacing / 15)
        symbols = len(slot.is_pilot) * (2 if self.carry else 1)
        stranger = User.unknown(
            slot, bands.width, symbols, usual, self.max_doppler or _LARGEST_DOPPLER * slot.spacing
        )
        floor = _FIRST_NOISE_FLOOR * min(1, 16 / len(constellation.points))
        plan = Plan(slot, bands, stranger, self.carry, self.adapt, floor)
        self._smoothers = [Smoother(plan) for _ in range(trials)]
        self._flat = np.zeros((len(plan.sweep), slot.layers, constellation.bits, slot.subcarriers))
        self._sweeps, self._slots = np.zeros(trials), 0
        bits = np.full((slot.users, trials), constellation.bits)
        self._grant = SlotGrant(bits, 0 * bits, lambda: _trials_last([self._flat] * trials))

    def begin_slot(self, grant: SlotGrant) -> None:
        self._grant = grant

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        self._slots += 1
        for smoother, own in zip(self._smoothers, np.moveaxis(y, -1, 0), strict=True):
            smoother.open(own)
        trials = np.arange(y.shape[-1])
        if self.sweep and self.feedback and self._grant.repeats.any():
            return self.refine_slot(self._grant.prior(), trials)
        return self._estimate(trials, (self._flat for _ in trials))

    def refine_slot(self, prior: Real, trials: Integers) -> SlotEstimate:
        return self._estimate(trials, np.moveaxis(prior, -1, 0))

    def finish_slot(self, x: Complex, passed: Flags) -> None:
        self._close(x, np.tile(passed, (len(self._grant.bits), 1)))

    def finish_users(self, x: Complex, passed: Flags) -> None:
        if len(passed) == 1:  # a subclass may have extended finish_slot
            self.finish_slot(x, passed[0])
        else:
            self._close(x, passed)

    def report(self) -> dict[str, Real]:
        spreads = [
            [(u.dopplers.spread, 1e9 * u.delays.spread) for u in each.users]
            for each in self._smoothers
        ]
        names = "doppler_spread_estimate", "delay_spread_estimate"
        columns = {
            "decodings": self._sweeps / self._slots,
            "noise_estimate": np.array([each.noise_estimate for each in self._smoothers]),
        }
        for name, values in zip(names, np.array(spreads).transpose(2, 0, 1), strict=True):
            columns[name] = values.mean(axis=1)
            if values.shape[1] > 1:
                columns |= {f"{name}_user{user}": own for user, own in enumerate(values.T)}
        return columns

    def _close(self, x: Complex, passed: Flags) -> None:
        for trial, smoother in enumerate(self._smoothers):
            smoother.close(x[..., trial], passed[:, trial] & self.feedback)

    def _estimate(self, trials: Integers, priors: Iterable[Real]) -> SlotEstimate:
        self._sweeps[trials] += 1
        layers, found = self._flat.shape[1], []
        for trial, prior in zip(trials, priors, strict=True):
            smoother, by_user = self._smoothers[trial], self._grant.bits[:, trial]
            if self.sweep:
                bits = tuple(np.repeat(by_user, layers // len(by_user)).tolist())
                smoother.sweep(likelihood_of(bits, self.problem.signal.scale), prior)
            found.append(smoother.estimate())
        return SlotEstimate(*(_trials_last(each) for each in zip(*found, strict=True)))


def _trials_last(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.moveaxis(np.array(np.broadcast_arrays(*parts)), 0, -1)
