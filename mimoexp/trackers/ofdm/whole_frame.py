"""What a whole OFDM frame says about the taps, once its symbols are taken as known.

An orthogonal code turns a frame into B = sum Y X' and E = sum X X' / I on each subcarrier. With F
the DFT and G = F diag(E) F', least squares gives Z = B F' G^-1, whose rows have error covariance
V = noise G^-1. Shapes: B (antenna pairs, subcarriers, trials), E (subcarriers, trials).
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels.linear import energy, product
from mimoexp.trackers.base import DataStep
from mimoexp.trackers.kalman.measurement import measurement_update
from mimoexp.trackers.ofdm.hermitian import Pattern
from mimoexp.trackers.ofdm.sparse import TapFilter, add_to_diagonal
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Iterates


class FrameStep(DataStep, Protocol):
    """The data of an OFDM frame."""

    sliced: bool  # detection is nothing but slicing each symbol of an orthogonal code

    def data(self) -> Complex:
        """Y, (codewords, n_rx, slots, subcarriers, trials), with zeros in place of the pilots."""

    def match(
        self, estimate: Complex, covariance: Callable[[], Complex], decisions: str
    ) -> tuple[Complex, Real]:
        """Detect, and return B and E, pilots included. Not every detector calls `covariance`."""

    def expected_match(
        self, estimate: Complex, covariance: Complex, noise: float
    ) -> tuple[Complex, Real]:
        """The posterior means of the data's part of B and E."""


class WholeFrameFilter(TapFilter, Iterates):
    """Learns in `iterate`, from first decisions that a separate filter on the pilots gives."""

    pilot_filter: Any

    def predict(self) -> None:
        super().predict()
        self.pilot_filter.predict()

    def update(self, y: Complex, x: Complex) -> None:
        self.pilot_filter.update(y, x)
        self.pilots = y

    def learn(self, step: DataStep) -> None:
        """`iterate` has done so."""


def require_orthogonal_code(problem: Problem, name: str, instead: str) -> None:
    if not problem.signal.code.orthogonal:
        raise IncompatibleError(
            f"tracker={name} learns from data by undoing an orthogonal code, and this code is not "
            f"one. Use code=alamouti, or tracker={instead} or kalman."
        )


class EvenFrame:
    """Symbols of constant modulus make V a multiple of I, so each tap is a scalar filter.

    A covariance is held as its diagonal, (taps, trials).
    """

    def __init__(self, problem: Problem, sums: Complex, energies: Real, mean: Complex) -> None:
        assert problem.subcarriers is not None
        total = energies.sum(axis=0)
        self.mean, self.variance = mean, problem.noise / total
        self.residual = problem.subcarriers.dft.conj() @ sums * (1 / total) - mean
        self.power = energy(self.residual.reshape(len(mean), -1)).reshape(mean.shape[1:])
        self.power /= len(mean)

    def slope(self, gamma: Real) -> Real:
        """Of the mean log-likelihood of Z - mean ~ CN(0, diag(gamma) + V), in each gamma."""
        total = gamma + self.variance
        return np.asarray((self.power - total) / total**2)

    def estimate(self, carried: Real | float, gamma: Real) -> Complex:
        """The posterior mean, for a prior covariance of carried + diag(gamma)."""
        gain = self.covariance(carried, gamma) / self.variance
        return np.asarray(self.mean + gain * self.residual)

    def covariance(self, carried: Real | float, gamma: Real) -> Real:
        prior = carried + gamma
        return np.asarray(prior * self.variance / (prior + self.variance))


class UnevenFrame:
    """`EvenFrame` for QAM, where V and the covariances are full, (taps, taps, trials)."""

    def __init__(self, problem: Problem, sums: Complex, energies: Real, mean: Complex) -> None:
        assert problem.subcarriers is not None
        dft, self.pattern = problem.subcarriers.dft, _full_pattern(problem.size)
        gram = (dft @ energies)[self.pattern.rows - self.pattern.columns]
        entries = np.stack([gram.real, gram.imag])
        z, _, inverse = self.pattern.solve(entries, dft.conj() @ sums, float(energies.min()))
        self.mean, self.noise = mean, problem.noise
        self.residual, self.variance = z - mean, problem.noise * inverse
        self.floor = problem.noise / (len(energies) * float(energies.max()))
        self.dft, self.energies = dft, energies

    def slope(self, gamma: Real) -> Real:
        entries, diagonal = self.variance.copy(), self.pattern.diagonal
        entries[0, diagonal] += gamma
        _, scatter, inverse = self.pattern.solve(entries, self.residual, self.floor)
        return np.asarray(scatter[0, diagonal] - inverse[0, diagonal])

    def estimate(self, carried: Complex | float, gamma: Real) -> Complex:
        p = self._prior(carried, gamma)
        lower = p[self.pattern.rows, self.pattern.columns]
        entries = self.variance + np.stack([lower.real, lower.imag])
        return self.mean + product(self.pattern.solve(entries, self.residual, self.floor).u, p)

    def covariance(self, carried: Complex | float, gamma: Real) -> Complex:
        p, x = self._prior(carried, gamma), self.dft[..., None] * np.sqrt(self.energies)
        measurement_update(np.zeros_like(p[:0]), p, x[:0], x, self.noise)
        return p

    def _prior(self, carried: Complex | float, gamma: Real) -> Complex:
        p = carried + np.zeros((len(gamma), *gamma.shape), np.complex128)
        add_to_diagonal(p, gamma)
        return p


def as_matrices(covariance: Real | Complex) -> Complex:
    """(taps, taps, trials), from a covariance in either form."""
    if covariance.ndim == 2:
        covariance = np.eye(len(covariance))[..., None] * covariance
    return np.asarray(covariance, np.complex128)


_full_pattern = cache(Pattern.full)
