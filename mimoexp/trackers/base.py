"""What every tracker provides."""

from typing import Literal

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._settings import Checked
from mimoexp.trackers.data_step import DataStep, Hypotheses
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Advises, Recursive, Reports, SlotEstimate
from mimoexp.trackers.released import ReleasedHooks

__all__ = ["DataStep", "Decisions", "Hypotheses", "SlotEstimate", "Tracker"]

Decisions = Literal["hard", "soft", "genie", "none", "decoded"]


class Tracker(ReleasedHooks, Recursive, Advises, Reports, Checked):
    """Keeps `estimate` close to H. A new tracker writes `update`, and often `start` and `predict`.

    At each step the link calls `predict`, and then `update`: with the step's pilots, or with its
    data once they are detected. Every array has the trial axis last, and no trial may influence
    another. For anything more, a tracker takes on a protocol, such as `GivesCovariance`.
    """

    estimate: Complex  # (rows, size, trials)
    problem: Problem

    def start(self, problem: Problem, trials: int) -> None:
        """Become a fresh receiver."""
        self.problem = problem
        self.estimate = np.zeros((problem.rows, problem.size, trials), np.complex128)

    def predict(self) -> None:
        """Move on by one step."""

    def update(self, y: Complex, x: Complex) -> None:
        """Learn from Y = H X + W: y is (rows, columns, trials) and x is (size, columns, trials)."""
        raise NotImplementedError(f"{type(self).__name__} must define update(y, x)")
