"""The hierarchical Bayesian Kalman filter on pilots and data."""

from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._kernels.linear import dense
from mimoexp.trackers.base import DataStep
from mimoexp.trackers.ofdm.hbkf import Hbkf
from mimoexp.trackers.ofdm.sliced_em import sliced_em
from mimoexp.trackers.ofdm.sparse import Em, Iterations, Tolerance
from mimoexp.trackers.ofdm.whole_frame import (
    EvenFrame,
    FrameStep,
    UnevenFrame,
    WholeFrameFilter,
    as_matrices,
    require_orthogonal_code,
)
from mimoexp.trackers.problem import Problem


@dataclass
class Dhbkf(WholeFrameFilter):
    """D-HBKF (Srivastava et al., Section VI): `Hbkf` on the whole frame, its symbols decided.

    A separate `Hbkf` gives the first decisions. Then each EM iteration does:

        gamma:      one step of `Hbkf`'s fit, with X from the decisions
        estimate:   the Kalman update of rho H, with P = rho^2 P + q diag(gamma)
        decisions:  the link's detector, with that estimate

    With PSK every tap is a scalar filter; with QAM, P is a full matrix. With PSK and a detector
    that only slices, `sliced_em.py` runs in place of `_iterate`, so a change must go into both.
    """

    iterations: Iterations = 50
    tolerance: Tolerance = 1e-5
    first_frame: Literal["corrected", "printed"] = "corrected"
    decisions: Literal["hard", "genie"] = "hard"

    def check(self, problem: Problem) -> None:
        super().check(problem)
        Hbkf(first_frame=self.first_frame).check(problem)
        require_orthogonal_code(problem, "dhbkf", instead="hbkf")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.pilot_filter = Hbkf(self.iterations, self.tolerance, self.first_frame)
        self.pilot_filter.start(problem, trials)
        self.gamma = np.ones((problem.size, trials))
        self.p: Any = 0.0  # in the form that the frame holds it

    def iterate(self, step: DataStep) -> None:
        frame = cast(FrameStep, step)
        even = self.problem.signal.constellation.constant_modulus
        if even and frame.sliced and self.decisions == "hard":
            self._iterate_compiled(frame.data())
        else:
            self._iterate(frame, EvenFrame if even else UnevenFrame)

    def _iterate(self, step: FrameStep, kind: type[EvenFrame | UnevenFrame]) -> None:
        first, predicted, carried = self.pilot_filter, self.estimate, self.p
        sums, energies = step.match(first.estimate, first.error_covariance, self.decisions)
        frame = kind(self.problem, sums, energies, predicted)
        em = Em(self.gamma, first.fitted_share, self.tolerance)

        def covariance() -> Complex:
            return as_matrices(frame.covariance(carried, first.new_share * self.gamma))

        for left in reversed(range(self.iterations)):
            moving = em.step(frame.slope(em.share * self.gamma))
            self.estimate = frame.estimate(carried, first.new_share * self.gamma)
            if not (moving and left):
                break
            new_sums, new_energies = step.match(self.estimate, covariance, self.decisions)
            if np.any(em.moving & (new_sums != sums)):
                np.copyto(sums, new_sums, where=em.moving)
                np.copyto(energies, new_energies, where=em.moving)
                frame = kind(self.problem, sums, energies, predicted)
        self.p = frame.covariance(carried, first.new_share * self.gamma)

    def _iterate_compiled(self, data: Complex) -> None:
        problem, first, predicted = self.problem, self.pilot_filter, self.estimate
        self.estimate, self.p = first.estimate.copy(), self.p + np.zeros_like(self.gamma)
        sliced_em(
            data,
            problem.signal.scale * problem.signal.code.dispersion,
            problem.signal.constellation.points,
            self.grid.dft,
            problem.energy,
            problem.noise,
            first.fitted_share,
            first.new_share,
            self.iterations,
            self.tolerance,
            dense(self.grid.pilot_regressor.conj() @ self.pilots / problem.energy),
            predicted,
            self.estimate,
            self.p,
            self.gamma,
        )

    def error_covariance(self) -> Complex:
        return as_matrices(self.p)
