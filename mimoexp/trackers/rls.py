"""Recursive least squares."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex, Real, per_trial
from mimoexp._kernels import WIDTH, kernel, tile, where
from mimoexp._settings import Range
from mimoexp.trackers._measurement import absorb
from mimoexp.trackers.base import Decisions, Tracker
from mimoexp.trackers.problem import Problem

INITIAL_P = 1e3
WIND_UP = 1e6  # a trace of P above which forgetting pauses

Forgetting = Annotated[float, Range(0, 1, above=True)]


@dataclass
class Rls(Tracker):
    """Minimises sum_k lambda^(n-k) |Y_k - H X_k|^2 (Karami and Shiva; Eitel et al., Table II).

        predict:  P /= lambda
        update:   k = P x / (1 + x'P x);  H += (y - H x) k';  P -= k x'P

    The estimate starts at zero, and P, of shape (size, size, trials), at 1000 I.
    """

    forgetting: Forgetting = 0.9
    reset: bool | None = None
    decisions: Decisions = "hard"

    ignores = ("snr", "doppler")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.p = per_trial(INITIAL_P * np.eye(problem.size), trials)
        self.factors = np.full(trials, self.forgetting)

    def new_frame(self) -> None:
        if self.problem.restarts if self.reset is None else self.reset:
            self.p[:] = INITIAL_P * np.eye(self.problem.size)[..., None]

    def predict(self) -> None:
        _forget(self.p, self.factors)

    def update(self, y: Complex, x: Complex) -> None:
        absorb(self.estimate, self.p, y, x, noise=1.0)


@kernel
def _forget(covariances: Complex, factors: Real) -> None:
    for t in range(0, factors.size, WIDTH):
        p, trace = tile(covariances, t), 0.0
        for i in range(p.shape[0]):
            trace += p[i, i].real
        growth = where(trace > WIND_UP, 1.0, 1.0 / tile(factors, t)[()])
        for i in range(p.shape[0]):
            for j in range(p.shape[0]):
                p[i, j] *= growth
