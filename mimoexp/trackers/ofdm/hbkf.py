"""The hierarchical Bayesian Kalman filter on pilots."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._errors import IncompatibleError
from mimoexp.trackers.kalman.measurement import measurement_update
from mimoexp.trackers.ofdm.sparse import (
    Iterations,
    PilotEvidence,
    TapFilter,
    Tolerance,
    add_to_diagonal,
)
from mimoexp.trackers.problem import Problem


@dataclass
class Hbkf(TapFilter):
    """P-HBKF (Srivastava et al., Algorithm 1): a Kalman filter that learns its taps' powers gamma.

    H has one row per antenna pair, and the pilots give Y = H X + W. All rows share gamma, (taps,
    trials), and P, (taps, taps, trials), so the paper's stacked state is never formed. With
    rho = J0(2 pi doppler) and q = 1 - rho^2, each frame does:

        predict:   H = rho exp(j rotation) H;  P = rho^2 P
        residual:  r = Y - H X, whose rows are taken as CN(0, S),  S = q X' diag(gamma) X + noise I
        EM:        gamma += q gamma^2 (mean over rows |r S^-1 X'|^2 - diag(X S^-1 X'))
        prior:     P += q diag(gamma)
        update:    K = P X (X'P X + noise I)^-1;  H += r K';  P -= K X'P

    The EM line is the paper's E-step (20) and M-step (23) in one. It starts from the last frame's
    gamma, and repeats `iterations` times or until a step is no longer than `tolerance`.

    In the first frame r is the whole channel and P = diag(gamma). `first_frame=corrected` fits
    gamma to it without the factor q; `printed` keeps the factor, which inflates gamma by 1 / q.
    """

    iterations: Iterations = 50
    tolerance: Tolerance = 1e-5
    first_frame: Literal["corrected", "printed"] = "corrected"

    def check(self, problem: Problem) -> None:
        super().check(problem)
        PilotEvidence.check(problem)
        if self.first_frame == "printed" and problem.correlation == 1:
            raise IncompatibleError(
                "tracker.first_frame=printed fits the taps' powers to what is new in a frame, "
                "which at zero Doppler is nothing. Use corrected."
            )

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.evidence = PilotEvidence(self.grid, problem.noise)
        self.gamma = np.ones((problem.size, trials))
        self.frame = -1

    def predict(self) -> None:
        self.frame += 1
        super().predict()

    def update(self, y: Complex, x: Complex) -> None:
        residual = y - self.grid.pilot_regressor.T @ self.estimate  # r = Y - H X
        # EM: gamma += q gamma^2 (mean |r S^-1 X'|^2 - diag(X S^-1 X')), until it settles
        self.evidence.fit(self.gamma, residual, self.fitted_share, self.iterations, self.tolerance)
        add_to_diagonal(self.p, self.new_share * self.gamma)  # P += q diag(gamma)
        # K = P X (X'P X + noise I)^-1;  H += r K';  P -= K X'P
        measurement_update(self.estimate, self.p, y, x, self.problem.noise)

    @property
    def new_share(self) -> float:
        """q: the share of the channel's power that is new in this frame."""
        return 1 - self.problem.correlation**2 if self.frame else 1.0

    @property
    def fitted_share(self) -> float:
        """The q of the EM step: the share that it takes the residual to hold."""
        return 1 - self.problem.correlation**2 if self.first_frame == "printed" else self.new_share
