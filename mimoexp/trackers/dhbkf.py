"""The hierarchical Bayesian Kalman filter on pilots and data."""

import cmath
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from mimoexp._arrays import Complex
from mimoexp.trackers._sparse import Em, Iterations, OfdmTracker, Tolerance
from mimoexp.trackers._whole_frame import (
    EvenFrame,
    FrameStep,
    UnevenFrame,
    as_matrices,
    require_orthogonal_code,
)
from mimoexp.trackers.base import DataStep
from mimoexp.trackers.hbkf import Hbkf
from mimoexp.trackers.problem import Problem


@dataclass
class Dhbkf(OfdmTracker):
    """D-HBKF (Srivastava et al., Section VI): `Hbkf` on the whole frame, its symbols decided.

    A separate `Hbkf` gives the first decisions. Then each EM iteration does:

        gamma:      one step of `Hbkf`'s fit, with X from the decisions
        estimate:   the Kalman update of rho H, with P = rho^2 P + q diag(gamma)
        decisions:  the link's detector; `detector=map` adds the covariance term of (72)

    The paper does all three every time: `redetect=always`. Decisions settle long before gamma does,
    so by default the last two follow only the listed iterations, and the final one.
    """

    iterations: Iterations = 50
    tolerance: Tolerance = 1e-5
    first_frame: Literal["corrected", "printed"] = "corrected"
    redetect: list[Iterations] | Literal["always"] = field(default_factory=lambda: [1, 4, 16])
    decisions: Literal["hard", "genie"] = "hard"

    gives_covariance = True

    def check(self, problem: Problem) -> None:
        super().check(problem)
        require_orthogonal_code(problem, "dhbkf", instead="hbkf")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.pilot_filter = Hbkf(self.iterations, self.tolerance, self.first_frame)
        self.pilot_filter.start(problem, trials)
        self.gamma = np.ones((problem.size, trials))
        self.p: Any = 0.0  # in the form that the frame holds it

    def predict(self) -> None:
        self.pilot_filter.predict()
        self.estimate *= self.problem.correlation * cmath.exp(1j * self.problem.rotation)
        self.p *= self.problem.correlation**2

    def update(self, y: Complex, x: Complex) -> None:
        self.pilot_filter.update(y, x)

    def refine(self, step: DataStep) -> None:
        match, first = cast(FrameStep, step).match, self.pilot_filter
        kind = EvenFrame if self.problem.signal.constellation.constant_modulus else UnevenFrame
        predicted, carried = self.estimate, self.p
        sums, energies = match(first.estimate, first.error_covariance, self.decisions)
        frame = kind(self.problem, sums, energies, predicted)
        em = Em(self.gamma, first.fitted_share, self.tolerance)
        for iteration in range(1, self.iterations + 1):
            if not em.step(frame.slope(em.share * self.gamma)) or iteration == self.iterations:
                break
            if self.redetect == "always" or iteration in self.redetect:
                self.estimate, self.p = frame.update(carried, first.new_share * self.gamma)
                new_sums, new_energies = match(self.estimate, self.error_covariance, self.decisions)
                np.copyto(sums, new_sums, where=em.moving)
                np.copyto(energies, new_energies, where=em.moving)
                frame = kind(self.problem, sums, energies, predicted)
        self.estimate, self.p = frame.update(carried, first.new_share * self.gamma)

    def learn(self, step: DataStep) -> None:
        """`refine` has done so."""

    def error_covariance(self) -> Complex:
        return as_matrices(self.p)
