"""Balakumar, Shahbazpanahi and Kirubarajan's tracker for orthogonal codes."""

import cmath
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._kernels.linear import energy
from mimoexp.trackers.base import DataStep, Decisions, Tracker
from mimoexp.trackers.orthogonal.codewords import least_squares, require_orthogonal_codewords
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Forecasts, GivesCovariance, Iterates
from mimoexp.trackers.released import is_on, switch

_MAX_PASSES = 20
_SETTLED = 1e-6  # squared change of a refined estimate, relative to its energy


@dataclass
class OstbcKalman(Tracker, Iterates, Forecasts):
    """A Kalman filter whose covariance stays p I, since X X' = E I; their (42) to (45).

        predict:  H = alpha H;  p = |alpha|^2 p + 1 - |alpha|^2
        update:   g = p E / (p E + noise);  H += g (Y X' / E - H);  p *= 1 - g

    `restart`: the first pilot of a frame sets H = Y X' / E, with p = 1 + noise / E as (50) prints
    it, or p = noise / E; with `none` it updates the filter as any codeword does.

    `refine`: from the filtered estimate, detection and least squares on the one codeword alternate
    until they settle. The result serves the detector and is never fed back. With `none` the
    detector gets the prediction.
    """

    restart: Literal["printed", "corrected", "none"] = "printed"
    decisions: Literal["unsliced", Decisions] = "unsliced"
    refine: Literal["unsliced", "hard", "none"] = "unsliced"

    def __post_init__(self) -> None:
        super().__post_init__()
        switch(self, Iterates, self.refine != "none")
        switch(self, GivesCovariance, self.refine == "none")  # p does not describe a refined H

    def check(self, problem: Problem) -> None:
        require_orthogonal_codewords("ostbc_kalman", problem)

    def warnings(self, problem: Problem) -> list[str]:
        idle = problem.restarts and self.restart != "printed"
        return ["tracker.restart has no effect where the training restarts it."] if idle else []

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.alpha = problem.correlation * cmath.exp(1j * problem.rotation)
        self.p: Real = np.ones(trials)
        self.new_frame()

    def new_frame(self) -> None:
        self._restart_due = self.restart != "none"

    def start_from(self, estimate: Complex, variance: float) -> None:
        self.estimate, self.p = estimate, np.full_like(self.p, variance)
        self._restart_due = False

    def predict(self) -> None:
        self.estimate = self.alpha * self.estimate
        power = self.problem.correlation**2
        self.p = power * self.p + (1 - power)

    def update(self, y: Complex, x: Complex) -> None:
        if self._restart_due:
            self.estimate, gain = least_squares(y, x)
            self.p = self.problem.noise / gain + (self.restart == "printed")
            self._restart_due = False
        else:
            self.estimate, self.p = self._filtered(y, x)

    def forecast(self, horizon: int) -> Complex:
        return self.alpha**horizon * self.estimate

    def iterate(self, step: DataStep) -> None:
        if not is_on(self, Iterates):
            return
        step.detect(self.estimate)
        self._next = self._learned(step, self.decisions)
        # The true symbols may teach the filter, but must not reach their own detection.
        refined, _ = self._learned(step, "hard") if self.decisions == "genie" else self._next
        code = self.problem.signal.code
        moving = np.ones(len(self.p), bool)
        # For a square code, detecting with Y X' / E returns the symbols in X: one pass settles.
        for _ in range(1 if code.slots == code.ports else _MAX_PASSES):
            step.detect(refined)
            previous = refined
            refined = np.where(moving, least_squares(*step.regression(self.refine))[0], refined)
            moving &= energy(refined - previous) > _SETTLED * energy(refined)
            if not moving.any():
                break
        self.estimate = refined

    def learn(self, step: DataStep) -> None:
        refines = is_on(self, Iterates)
        self.estimate, self.p = self._next if refines else self._learned(step, self.decisions)

    def error_covariance(self) -> Complex:
        return np.eye(self.problem.size, dtype=np.complex128)[..., None] * self.p

    def _learned(self, step: DataStep, decisions: str) -> tuple[Complex, Real]:
        if decisions == "none":
            return self.estimate, self.p
        return self._filtered(*step.regression(decisions))

    def _filtered(self, y: Complex, x: Complex) -> tuple[Complex, Real]:
        measured, gain = least_squares(y, x)
        kept = self.problem.noise / (self.p * gain + self.problem.noise)  # 1 - g
        return measured + kept * (self.estimate - measured), kept * self.p
