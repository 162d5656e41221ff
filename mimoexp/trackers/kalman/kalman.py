"""The Kalman filter."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._settings import Range
from mimoexp.trackers.base import DataStep, Decisions, Tracker
from mimoexp.trackers.kalman.autoregression import MAX_ORDER, best_loading, fit
from mimoexp.trackers.kalman.filters import Filters
from mimoexp.trackers.kalman.measurement import measurement_update, update_mixture
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import ExploitsSparsity, Forecasts, GivesCovariance
from mimoexp.trackers.released import switch


@dataclass
class Kalman(Tracker, GivesCovariance, Forecasts):
    """The Kalman filter on the autoregressive model that fits Jakes fading up to lag `order`.

    At order 1 this is the papers' filter. With a = J0(2 pi doppler), and the covariance C of a
    row of H, each step does:

        predict:  H = a exp(j rotation) H;  P = a^2 P + (1 - a^2) C
        update:   k = P x / (noise + x'P x);  H += (y - H x) k';  P -= k x'P

    A prime is the conjugate transpose, and the update takes each column x of X in turn. All rows
    of H share the one covariance P. C is I / taps, or with `prior=genie` the true covariance.

    Beyond order 1 the state S holds H, then its slope, its curvature and so on. With the
    transition F and the driving covariance Q of the Yule-Walker model, and x padded with zeros:

        predict:  S = exp(j rotation) S F';  P = F P F' + Q kron C
        update:   k = P x / (noise + x'P x);  S += (y - H x) k';  P -= k x'P

    S starts at zero, and P at `p0` times the stationary covariance. With soft decisions the filter
    averages the updates of all candidate codewords, or, if they are too many, updates from their
    expectation.
    """

    order: Annotated[int, Range(1, MAX_ORDER)] = 1
    loading: Literal["auto"] | Annotated[float, Range(0, 1)] = "auto"
    p0: Annotated[float, Range(0, 1e6, above=True)] = 1.0
    prior: Literal["agnostic", "genie"] = "agnostic"
    decisions: Decisions = "hard"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior == "genie":
            switch(self, ExploitsSparsity, on=True)

    def memory(self, size: int) -> int:
        return (self.order * size) ** 2

    def warnings(self, problem: Problem) -> list[str]:
        idle = problem.pace and self.p0 != 1
        return ["tracker.p0 has no effect where the block estimate sets P."] if idle else []

    def loading_for(self, problem: Problem) -> float:
        """The loading in force."""
        if self.loading != "auto":
            return self.loading
        return best_loading(problem.doppler, self.order, 1 / problem.step_snr(self.decisions))

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        prior = problem.covariance if self.prior == "genie" else np.eye(problem.size) / problem.taps
        model = fit(problem.doppler, self.order, self.loading_for(problem))  # F and Q
        self.filter = Filters([model], prior, problem, trials, self.p0)
        self.estimate = self.filter.estimates[0]
        self._noise = np.full((1, trials), problem.noise)

    def predict(self) -> None:
        """S = exp(j rotation) S F';  P = F P F' + Q kron C."""
        self.filter.predict()

    def update(self, y: Complex, x: Complex) -> None:
        """k = P x / (noise + x'P x);  S += (y - H x) k';  P -= k x'P, column by column."""
        measurement_update(self.filter.states[0], self.filter.p[0], y, x, self.problem.noise)

    def forecast(self, horizon: int) -> Complex:
        """H after `horizon` predictions with no update."""
        return self.filter.forecast(horizon)

    def learn(self, step: DataStep) -> None:
        if self.decisions != "soft":
            super().learn(step)
        elif hypotheses := step.hypotheses(self.error_covariance(), self._noise[0]):
            update_mixture(
                self.filter.states, self.filter.p, self.filter.weights, hypotheses, self._noise
            )
        else:
            self.update(*step.expectation(self.error_covariance(), self._noise[0]))

    def start_from(self, estimate: Complex, variance: float) -> None:
        self.filter.restart(estimate, np.full_like(self._noise, variance))

    def error_covariance(self) -> Complex:
        return np.asarray(self.filter.covariances[0])

    def report(self) -> dict[str, Real]:
        if self.order == 1:
            return {}
        return {"loading": np.full(self.estimate.shape[-1], self.loading_for(self.problem))}
