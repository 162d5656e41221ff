"""Exponentially weighted recursive least squares."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from mimoexp._arrays import Complex, Real, per_trial
from mimoexp._errors import IncompatibleError
from mimoexp._kernels import WIDTH, kernel, maximum, minimum, tile, where
from mimoexp._kernels.linear import adjoint, product
from mimoexp._settings import Range
from mimoexp.trackers.base import Decisions
from mimoexp.trackers.kalman.measurement import measurement_update
from mimoexp.trackers.least_squares.base import LeastSquaresTracker
from mimoexp.trackers.problem import Problem

INITIAL_P = 1e3
WIND_UP = 1e6  # a trace of P that only a lack of excitation explains
_LARGEST_TRACE = 1e8  # however small lambda is, so that rounding in the update stays negligible

Forgetting = Annotated[float, Range(0, 1, above=True)]


class ForgettingTracker(LeastSquaresTracker):
    """Minimises sum_k lambda^(n-k) |Y_k - H X_k|^2 (Eitel et al., Table II).

        predict:  P /= lambda
        update:   k = P x / (1 + x'P x);  H += (y - H x) k';  P -= k x'P

    A prime is the conjugate transpose; x and y are a column of X and of Y.
    The estimate starts at zero, and P, of shape (size, size, trials), at 1000 I. A subclass fills
    `factors`, each trial's lambda.

    P winds up in any direction that X leaves out. Chance does that only briefly, so forgetting
    pauses until it is over. A steered beam or an OFDM pilot comb can do it for good, and a pause
    would end the tracking; there the initial ridge is added again, centred on the estimate.
    """

    reset: bool | None
    ignores: tuple[str, ...] = ("snr", "doppler", "rotation")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.p = per_trial(INITIAL_P * np.eye(problem.size), trials)
        self.factors, self.growth = np.ones(trials), np.ones(trials)
        self._pauses = not problem.signal.code.feedback and problem.subcarriers is None

    def new_frame(self) -> None:
        if resets(self.reset, self.problem):
            self.reset_p()

    def reset_p(self) -> None:
        self.p[:] = INITIAL_P * np.eye(self.problem.size)[..., None]

    def predict(self) -> None:
        """P /= lambda, with the guards against wind-up."""
        if not self._pauses:
            wound_up = np.trace(self.p).real > WIND_UP
            if wound_up.any():
                ridge = wound_up / np.sqrt(INITIAL_P) + 0j
                self.update(self.estimate * ridge, np.eye(self.problem.size)[..., None] * ridge)
        _forget(self.p, self.factors, WIND_UP if self._pauses else np.inf, self.growth)

    def update(self, y: Complex, x: Complex) -> None:
        """k = P x / (1 + x'P x);  H += (y - H x) k';  P -= k x'P, column by column."""
        measurement_update(self.estimate, self.p, y, x, noise=1.0)


@dataclass
class Rls(ForgettingTracker):
    """Minimises sum_k lambda^(n-k) |Y_k - H X_k|^2, in either of two equivalent forms.

        both:            P /= lambda;  k = P x / (1 + x'P x);  P -= k x'P
        sequential:      H += (y - H x) k'                  (Eitel et al., Table II)
        non_sequential:  R = lambda R + y x';  H = R P      (Karami and Shiva, (15))

    Where H is restarted or P reset, the non-sequential form goes on from R = H P^-1.
    """

    forgetting: Forgetting = 0.9
    reset: bool | None = None
    decisions: Decisions = "hard"
    form: Literal["sequential", "non_sequential"] = "sequential"

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.factors[:] = self.forgetting
        self.r = np.zeros_like(self.estimate) if self.form == "non_sequential" else None

    def reset_p(self) -> None:
        super().reset_p()
        if self.r is not None:
            self.r = self.estimate / INITIAL_P  # R = H P^-1

    def start_from(self, estimate: Complex, variance: float) -> None:
        self.estimate = estimate
        if self.r is not None:
            self.r = np.ascontiguousarray(np.linalg.solve(self.p.T, estimate.T).T, np.complex128)

    def predict(self) -> None:
        super().predict()
        if self.r is not None:
            self.r /= self.growth  # R = lambda R

    def update(self, y: Complex, x: Complex) -> None:
        super().update(y, x)
        if self.r is not None:
            self.r += product(y, adjoint(x))  # R += Y X'
            self.estimate = product(self.r, self.p)  # H = R P


def resets(reset: bool | None, problem: Problem) -> bool:
    """Whether the memory is cleared each frame. Null means: where the estimate restarts."""
    return problem.restarts if reset is None else reset


def check_limits(lowest: float, highest: float) -> None:
    if lowest > highest:
        raise IncompatibleError(
            f"tracker.min_forgetting={lowest} is above tracker.max_forgetting={highest}."
        )


@kernel
def _forget(covariances: Complex, factors: Real, pause_above: float, growths: Real) -> None:
    """P *= growth, which is 1 / lambda unless P's trace is too large."""
    for t in range(0, factors.size, WIDTH):
        p, trace = tile(covariances, t), 0.0
        for i in range(p.shape[0]):
            trace += p[i, i].real
        growth = minimum(1.0 / tile(factors, t)[()], maximum(_LARGEST_TRACE / trace, 1.0))
        tile(growths, t)[()] = growth = where(trace > pause_above, 1.0, growth)
        for i in range(p.shape[0]):
            for j in range(p.shape[0]):
                p[i, j] *= growth
