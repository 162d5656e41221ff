"""The Kalman filter."""

import cmath
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from mimoexp._arrays import Complex, per_trial
from mimoexp._settings import Range
from mimoexp.trackers._measurement import absorb
from mimoexp.trackers.base import Decisions, Tracker
from mimoexp.trackers.problem import Problem


@dataclass
class Kalman(Tracker):
    """The Kalman filter for H(n) = a H(n-1) + noise, whose rows share one covariance P.

        predict:  H = a H;  P = |a|^2 P + (1 - |a|^2) C
        update:   k = P x / (noise + x'P x);  H += (y - H x) k';  P -= k x'P

    The estimate starts at zero, and P, of shape (size, size, trials), at p0 C.
    """

    order: Annotated[int, Range(1, 1)] = 1
    loading: Annotated[float, Range(0, 1)] = 0.0
    p0: Annotated[float, Range(0, 1e6, above=True)] = 1.0
    prior: Literal["agnostic", "genie"] = "agnostic"
    decisions: Decisions = "hard"

    gives_covariance = True

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        prior = problem.covariance if self.prior == "genie" else np.eye(problem.size) / problem.taps
        power = 1 + self.loading
        self.a = problem.correlation / power * cmath.exp(1j * problem.rotation)
        self.drive = (power * (1 - abs(self.a) ** 2) * prior)[..., None]
        self.p = per_trial(self.p0 * power * prior, trials)

    def predict(self) -> None:
        self.estimate *= self.a
        self.p *= abs(self.a) ** 2
        self.p += self.drive

    def update(self, y: Complex, x: Complex) -> None:
        absorb(self.estimate, self.p, y, x, self.problem.noise)

    def restart(self, estimate: Complex, variance: float) -> None:
        self.estimate = estimate
        self.p[:] = variance * np.eye(self.problem.size)[..., None]

    def error_covariance(self) -> Complex:
        return self.p
