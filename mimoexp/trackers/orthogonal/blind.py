"""Blind subspace estimation for orthogonal codes."""

import cmath
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels import WIDTH, kernel, real_scratch, sqrt, tile, where
from mimoexp._kernels.linear import energy
from mimoexp._settings import Range
from mimoexp.trackers.base import DataStep, Tracker
from mimoexp.trackers.least_squares.rls import Forgetting
from mimoexp.trackers.orthogonal.codewords import least_squares, require_orthogonal_codewords
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Iterates

_MAX_PAIRS = 128  # Q has (2 pairs)^2 entries per trial
_WEAKEST = 1e-3  # floor on |H|^2 where noise makes its estimate negative


@dataclass
class Blind(Tracker, Iterates):
    """Tracks H as a principal eigenvector, after Shahbazpanahi, Gershman and Manton.

    Let z_i be Y B_i' as a real vector, for each dispersion matrix B_i. For each codeword:

        Q = forgetting Q + sum_i z_i z_i^T;  h = Q h / |Q h|, `iterations` times
        |H|^2 = (weighted mean of |Y|^2 - its noise) / E

    No decision is used. The first pilot starts h, and later ones only settle its sign. If
    `derotate`, the known rotation is taken out of Y and put back into the estimate.
    """

    forgetting: Forgetting = 0.9
    iterations: Annotated[int, Range(1, 1000)] = 1
    derotate: bool = True

    decisions = "none"
    ignores = ("doppler",)

    def check(self, problem: Problem) -> None:
        require_orthogonal_codewords("blind", problem)
        if problem.signal.code.needs_reference:
            raise IncompatibleError(
                "tracker=blind needs codewords that are linear in their symbols, and a "
                "differential code's are not. Use tracker=noncoherent, or code=rate34."
            )
        if problem.rows * problem.size > _MAX_PAIRS:
            raise IncompatibleError(
                f"tracker=blind serves at most {_MAX_PAIRS} antenna pairs. Use fewer antennas."
            )
        basis = _basis(problem)
        if (dimensions := ambiguity(basis, problem.rows)) > 1:
            enough = (n for n in range(problem.rows, problem.size + 1) if ambiguity(basis, n) == 1)
            remedy = next((f"n_rx={n}" for n in enough), "code=rate34 with qpsk and n_rx=2")
            raise IncompatibleError(
                f"tracker=blind cannot identify the channel: with this code, modulation and n_rx, "
                f"{dimensions} independent channels fit the data equally well. Use {remedy} or "
                "more, or tracker=ostbc_kalman."
            )

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._basis = _basis(problem)
        length = 2 * problem.rows * problem.size
        self._q, self._h = np.zeros((length, length, trials)), np.ones((length, trials))
        self._received, self._weight = np.zeros(trials), 0.0  # weighted sums of |Y|^2 and of 1
        self._phase, self._started = 1 + 0j, False

    def start_from(self, estimate: Complex, variance: float) -> None:
        self.start(self.problem, estimate.shape[-1])
        self.estimate, self._started = estimate, self.problem.pace > 0
        if self._started:
            self._h = _as_real(estimate)

    def predict(self) -> None:
        if self.derotate and self.problem.rotation:
            turn = cmath.exp(1j * self.problem.rotation)
            self._phase *= turn
            self.estimate = turn * self.estimate

    def update(self, y: Complex, x: Complex) -> None:
        measured = _as_real(least_squares(y, x)[0] / self._phase)
        if not self._started:
            self._h, self._started = measured, True
        self._h *= np.where(np.sum(self._h * measured, axis=0) < 0, -1, 1)
        self._observe(y)

    def iterate(self, step: DataStep) -> None:
        step.detect(self.estimate)  # a step gives up its Y only with a regression
        self._observe(step.regression("hard")[0])

    def _observe(self, y: Complex) -> None:
        problem = self.problem
        z = _as_real((self._basis.conj() / self._phase)[:, None] @ y)
        _follow(self._q, z, self.forgetting, self.iterations, self._h)
        self._received = self.forgetting * self._received + energy(y)
        self._weight = self.forgetting * self._weight + 1
        signal = self._received / self._weight - problem.rows * y.shape[1] * problem.noise
        norm = np.sqrt(np.maximum(signal / problem.energy, _WEAKEST))
        real, imag = self._h.reshape(2, *self.estimate.shape)
        self.estimate = (real + 1j * imag) * (norm * self._phase)


def ambiguity(basis: Complex, n_rx: int) -> int:
    """The multiplicity of the top eigenvalue of Q's mean, which is the same for almost every H."""
    shape = min(n_rx, basis.shape[1]), basis.shape[1]  # only the rank of H matters
    real, imag = np.random.default_rng(0).standard_normal((2, *shape))
    z = np.einsum("rp,aps,bqs->abrq", real + 1j * imag, basis, basis.conj())
    values = np.linalg.svdvals(_as_real(z[..., None]).reshape(len(basis) ** 2, -1))
    return int(np.sum(values > values[0] * (1 - 1e-9)))


def _basis(problem: Problem) -> Complex:
    """The dispersion matrices in use: BPSK leaves those of the imaginary parts out."""
    used = problem.signal.code.dispersion[: 1 if problem.signal.constellation.bits == 1 else 2]
    return used.reshape(-1, *used.shape[2:])


def _as_real(matrices: Complex) -> Real:
    """(..., rows, size, trials) as (..., 2 rows size, trials): real parts, then imaginary."""
    vectors = matrices.reshape(*matrices.shape[:-3], -1, matrices.shape[-1])
    return np.concatenate([vectors.real, vectors.imag], axis=-2)


@kernel
def _follow(
    sums: Real, vectors: Real, forgetting: float, iterations: int, directions: Real
) -> None:
    """Only the lower triangle of Q is kept."""
    length, trials = directions.shape
    image = real_scratch((length,))
    for t in range(0, trials, WIDTH):
        q, z, h = tile(sums, t), tile(vectors, t), tile(directions, t)
        for i in range(length):
            for j in range(i + 1):
                total = forgetting * q[i, j]
                for k in range(z.shape[0]):
                    total += z[k, i] * z[k, j]
                q[i, j] = total
        for _ in range(iterations):
            power = 0.0
            for i in range(length):
                total = 0.0
                for j in range(length):
                    total += q[max(i, j), min(i, j)] * h[j]
                image[i] = total
                power += total * total
            scale = 1.0 / sqrt(power)
            for i in range(length):
                h[i] = where(power > 0, image[i] * scale, h[i])
