"""Least squares on the pilots alone: the baseline of every comparison."""

from dataclasses import dataclass

import numpy as np

from mimoexp._arrays import Complex
from mimoexp.trackers.base import SlotEstimate, Tracker
from mimoexp.trackers.least_squares.normal_equations import NormalEquations
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import EstimatesSlot
from mimoexp.trackers.released import is_on
from mimoexp.trackers.slot.interpolation import Interpolation, Interpolator


@dataclass
class Ls(Tracker, EstimatesSlot):
    """H = sum(Y X') sum(X X')^-1 over this frame's pilots so far, and nothing from earlier frames.

    What the pilots leave open is taken as zero. On the NR slot it is the estimate on each pair of
    DM-RS subcarriers, with `interpolation` over frequency and time.
    """

    interpolation: Interpolation = "linear"

    decisions = "none"
    ignores = ("snr", "doppler", "rotation", "delay_window")

    def warnings(self, problem: Problem) -> list[str]:
        idle = problem.slot is None and self.interpolation != "linear"
        return ["tracker.interpolation has an effect only on link=nr."] if idle else []

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        if problem.slot and is_on(self, EstimatesSlot):
            self._interpolator = Interpolator(problem.slot, self.interpolation)
        else:
            self._equations, self._pilots = NormalEquations(problem, trials), 0

    def new_frame(self) -> None:
        self._pilots = 0

    def start_from(self, estimate: Complex, variance: float) -> None:
        """The block estimate stands for its own pilots."""
        problem, self.estimate = self.problem, estimate
        x = np.sqrt(problem.pace * problem.energy) * np.eye(problem.size)[..., None]
        x = np.broadcast_to(x, (problem.size, *estimate.shape[1:]))
        self._equations.add(np.concatenate([x, x[0, 0] * estimate]), keep=False)
        self._pilots = problem.pace

    def update(self, y: Complex, x: Complex) -> None:
        self._equations.add(np.concatenate([x, y]), keep=self._pilots > 0)
        self._pilots += 1
        self.estimate = self._equations.solve(np.zeros_like(self.estimate), self._pilots)

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        # The noise of one pair of pilots, with nothing for interpolation or motion.
        error = self.problem.noise / (4 * self.problem.signal.scale**2)
        return SlotEstimate(self._interpolator(y), error)
