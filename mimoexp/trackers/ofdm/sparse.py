"""What the sparse estimators share: a row of taps is CN(0, diag(gamma)), with gamma unknown."""

import cmath
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels import WIDTH, any_of, kernel, maximum, sqrt, tile, where
from mimoexp._kernels.linear import dense, require_shape
from mimoexp._settings import Range
from mimoexp.trackers.base import Tracker
from mimoexp.trackers.ofdm.hermitian import Pattern, Solution
from mimoexp.trackers.ofdm.toeplitz import fit_toeplitz, solve_toeplitz
from mimoexp.trackers.problem import Problem, Subcarriers
from mimoexp.trackers.protocols import ExploitsSparsity, GivesCovariance, NeedsPilotGrid

Iterations = Annotated[int, Range(1, 100_000)]
Tolerance = Annotated[float, Range(0, 1)]

# Beyond 90 dB per pilot, X' diag(gamma) X + noise I is too near singular for double precision.
SMALLEST_NOISE = 1e-9
_MAX_PILOTS = 1024
_ALIKE = 0.999  # correlation, over the pilots, of two taps that no estimator can tell apart


class OfdmTracker(Tracker, ExploitsSparsity, NeedsPilotGrid):
    """A tracker of the taps behind an OFDM frame. By default it learns from the pilots alone."""

    decisions = "none"

    def check(self, problem: Problem) -> None:
        if problem.subcarriers is None:
            raise IncompatibleError(
                f"Tracker {type(self).__name__} estimates the taps of an OFDM channel. Use a "
                "multipath channel such as vehA with training=comb, or tracker=kalman."
            )

    def warnings(self, problem: Problem) -> list[str]:
        if problem.slot or not (grid := problem.subcarriers):
            return []
        likeness = abs(grid.dft[1:, grid.pilots].mean(axis=1) / grid.dft[0, 0])
        return [
            f"These {len(grid.pilots)} pilots cannot tell apart taps that lie {1 + gap} apart, so "
            "rounding or the prior decides which of them gets a path. Use "
            f"training.pattern=low_coherence, or training.pilots={problem.taps}."
            for gap in np.flatnonzero(likeness > _ALIKE)[:1]
        ]

    @property
    def grid(self) -> Subcarriers:
        assert self.problem.subcarriers is not None
        return self.problem.subcarriers


class TapFilter(OfdmTracker, GivesCovariance):
    """A Kalman filter on taps that fade with the correlation rho. All rows of H share P."""

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.p = np.zeros((problem.size, problem.size, trials), np.complex128)

    def predict(self) -> None:
        """H = rho exp(j rotation) H;  P = rho^2 P. The new power is added once it is learnt."""
        self.estimate *= self.problem.correlation * cmath.exp(1j * self.problem.rotation)
        self.p *= self.problem.correlation**2

    def error_covariance(self) -> Complex:
        return self.p


class PilotEvidence:
    """The likelihood of gamma from rows r = h X + w of the pilots: r ~ CN(0, S) with

        S = X' diag(gamma) X + noise I.

    An entry of S depends only on the distance between its two subcarriers, so evenly spaced pilots
    make S Toeplitz. Shapes: gamma (taps, trials), r (pairs, pilots, trials).
    """

    def __init__(self, grid: Subcarriers, noise: float) -> None:
        x = grid.pilot_regressor
        self.noise = max(noise, SMALLEST_NOISE * abs(x[0, 0]) ** 2)
        self._pattern = pattern = Pattern(grid.pilots[:, None] - grid.pilots)
        products = (x[:, pattern.rows].conj() * x[:, pattern.columns]).T
        self._basis, self._even = dense(products), len(set(np.diff(grid.pilots))) <= 1
        self._to_entries = np.vstack([products.real, products.imag])
        both_triangles = np.tile(np.where(pattern.rows == pattern.columns, 1, 2), 2)
        self._to_taps = self._to_entries.T * both_triangles

    @staticmethod
    def check(problem: Problem) -> None:
        if problem.subcarriers and len(problem.subcarriers.pilots) > _MAX_PILOTS:
            raise IncompatibleError(
                f"This tracker solves a system of one equation per pilot, and {_MAX_PILOTS} is "
                "the limit. Use fewer training.pilots, or tracker=pooled_hbkf."
            )

    def solve(self, gamma: Real, r: Complex) -> Complex:
        """r S^-1."""
        self._require_shapes(gamma, r)
        if not self._even:
            return self._solve_uneven(gamma, r).u
        u = np.empty(r.shape, np.complex128)
        solve_toeplitz(gamma, self._basis, self.noise, dense(r), u)
        return u

    def fit(self, gamma: Real, r: Complex, share: float, iterations: int, tolerance: float) -> None:
        """Run `Em` on gamma, in place. The slope is mean |r S^-1 X'|^2 - diag(X S^-1 X')."""
        self._require_shapes(gamma, r)
        if self._even:
            fit_toeplitz(gamma, share * self._basis, self.noise, dense(r), iterations, tolerance)
            return
        em = Em(gamma, share, tolerance)
        for _ in range(iterations):
            _, scatter, inverse = self._solve_uneven(share * gamma, r)
            if not em.step(self._to_taps @ (scatter - inverse).reshape(-1, r.shape[-1])):
                break

    def _solve_uneven(self, gamma: Real, r: Complex) -> Solution:
        entries = self._to_entries @ gamma
        entries[0] += self.noise
        return self._pattern.solve(entries, r, self.noise)

    def _require_shapes(self, gamma: Real, r: Complex) -> None:
        require_shape(gamma, (self._basis.shape[1], r.shape[-1]))
        require_shape(r, (len(r), self._pattern.n, r.shape[-1]))


class Em:
    """Expectation-maximisation of gamma for rows of covariance `share` diag(gamma).

    Srivastava et al.'s (20) and (23) come down to gamma += share gamma^2 slope. A trial stops
    moving once a step is no longer than `tolerance`.
    """

    def __init__(self, gamma: Real, share: float, tolerance: float) -> None:
        self.gamma, self.share, self._tolerance = gamma, share, tolerance
        self._lengths = np.full(gamma.shape[-1], np.inf)  # of each trial's last step

    @property
    def moving(self) -> Flags:
        return self._lengths > self._tolerance

    def step(self, slope: Real) -> bool:
        """Move gamma in place, and say whether any trial is still moving."""
        require_shape(slope, self.gamma.shape)
        return _step(self.gamma, slope, self.share, self._tolerance, self._lengths)


@kernel
def _step(gammas: Real, slopes: Real, share: float, tolerance: float, lengths: Real) -> bool:
    any_moving = False
    for t in range(0, lengths.size, WIDTH):
        gamma, slope, squares = tile(gammas, t), tile(slopes, t), 0.0
        moving = tile(lengths, t)[()] > tolerance
        for tap in range(gamma.shape[0]):
            change = where(moving, share * gamma[tap] * gamma[tap] * slope[tap], 0.0)
            # The exact step keeps gamma positive; rounding need not.
            gamma[tap] = maximum(gamma[tap] + change, 1e-6 * gamma[tap])
            squares += change * change
        tile(lengths, t)[()] = length = sqrt(squares)
        any_moving |= any_of(length > tolerance)
    return any_moving


def add_to_diagonal(p: Complex, values: Real) -> None:
    """P += diag(values) in each trial."""
    np.einsum("iit->it", p)[...] += values
