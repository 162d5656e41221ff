"""The Wiener smoother over time and frequency."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Literal

import numpy as np
from scipy.linalg import toeplitz

from mimoexp._arrays import Complex, Real, per_trial
from mimoexp._settings import Range
from mimoexp.trackers.base import SlotEstimate
from mimoexp.trackers.ofdm.sparse import OfdmTracker
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import EstimatesSlot, GivesCovariance, LooksAhead
from mimoexp.trackers.slot.delays import window_root
from mimoexp.trackers.slot.wiener import Wiener

_DECAY = 0.25  # of the taps, over which the agnostic prior falls by a factor e


@dataclass
class Mmse2d(OfdmTracker, EstimatesSlot, GivesCovariance, LooksAhead):
    """The linear MMSE estimate from the pilots of `window` frames, later ones included.

    Frames i and j are taken to have covariance rho^|i - j| C (Srivastava et al., Section VII).
    Write that time correlation as U diag(lambda) U', and C = B B' with B'X = diag(s) V'. Then each
    entry of U'Y V measures one independent coefficient of variance lambda, with gain s.

    On the NR slot it is the exact linear MMSE estimate from the DM-RS of this slot and `past`
    earlier ones. It is then given the fading in time, the frequency offset and the phase noise.
    """

    prior: Literal["agnostic", "genie"] = "agnostic"
    window: Annotated[int, Range(1, 256)] = 100
    past: Annotated[int, Range(0, 64)] = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior == "genie":
            self.ignores = (*self.ignores, "delay_window")

    def check(self, problem: Problem) -> None:
        if problem.slot is None:
            super().check(problem)

    def warnings(self, problem: Problem) -> list[str]:
        if problem.slot and self.window != Mmse2d.window:
            return ["tracker.window has no effect on link=nr. There, set tracker.past."]
        if not problem.slot and self.past:
            return ["tracker.past has an effect only on link=nr. Here, set tracker.window."]
        return [] if self.prior == "genie" else super().warnings(problem)

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        if slot := problem.slot:
            genie = self.prior == "genie"
            root = slot.frequency_root if genie else window_root(slot, slot.subcarriers, 1e-6)
            self._wiener = Wiener(problem, root, self.past)
            return
        profile = np.exp(-np.arange(problem.size) / (_DECAY * problem.size))
        prior = problem.covariance if self.prior == "genie" else np.diag(profile / profile.sum())
        powers, directions = np.linalg.eigh(prior)
        kept = powers > 1e-14 * powers[-1]
        root = directions[:, kept] * np.sqrt(powers[kept])
        seen = root.conj().T @ self.grid.pilot_regressor
        left, self.gains, self.right = np.linalg.svd(seen, full_matrices=len(seen) > seen.shape[1])
        self.basis = root @ left

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        return self._wiener(y)

    def preview(self, pilots: Iterator[tuple[Complex, Complex]]) -> None:
        self._frames = self._smooth(pilots)

    def update(self, y: Complex, x: Complex) -> None:
        self.estimate, self.variances = next(self._frames)

    def _smooth(self, pilots: Iterator[tuple[Complex, Complex]]) -> Iterator[tuple[Complex, Real]]:
        """Each frame's estimate, and its error variances along the columns of B."""
        problem, seen = self.problem, len(self.gains)
        while window := [self.right.conj() @ y for y, _ in islice(pilots, self.window)]:
            lags = np.arange(len(window))
            correlation = problem.correlation**lags * np.exp(1j * problem.rotation * lags)
            powers, u = np.linalg.eigh(toeplitz(correlation))
            powers = np.maximum(powers, 0)[:, None]
            errors = powers * problem.noise / (problem.noise + powers * self.gains**2)
            rotated = np.tensordot(u.conj().T, window, 1)
            rotated *= (errors * self.gains / problem.noise)[:, None, :, None]
            for row in u:
                variances = np.ones(self.basis.shape[1])
                variances[:seen] = abs(row) ** 2 @ errors
                yield self.basis[:, :seen].conj() @ np.tensordot(row, rotated, 1), variances

    def error_covariance(self) -> Complex:
        covariance = self.basis * self.variances @ self.basis.conj().T
        return per_trial(covariance, self.estimate.shape[-1])
