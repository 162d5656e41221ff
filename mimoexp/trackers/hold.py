"""No tracking: estimate from the pilots, then hold."""

from dataclasses import dataclass

import numpy as np

from mimoexp._arrays import Complex
from mimoexp.trackers.base import Tracker
from mimoexp.trackers.least_squares.normal_equations import NormalEquations
from mimoexp.trackers.problem import Problem


@dataclass
class Hold(Tracker):
    """H = sum(Y X') sum(X X')^-1 over the latest run of pilots, frozen until the next.

    What those pilots leave open keeps its earlier value. Where the training scheme gives a block
    estimate of its own, that is frozen instead and further pilots go unused (Eitel et al.'s PACE).
    """

    decisions = "none"
    ignores = ("snr", "doppler", "rotation")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._equations = NormalEquations(problem, trials)
        self._pilots = 0  # in the current run
        self._steps_since_pilot = 0

    def new_frame(self) -> None:
        self._pilots = 0

    def predict(self) -> None:
        self._steps_since_pilot += 1

    def update(self, y: Complex, x: Complex) -> None:
        if self.problem.pace:
            return
        continues = self._pilots > 0 and self._steps_since_pilot <= 1
        self._pilots, self._steps_since_pilot = continues * self._pilots + 1, 0
        self._equations.add(np.concatenate([x, y]), keep=continues)
        self.estimate = self._equations.solve(self.estimate, self._pilots)
