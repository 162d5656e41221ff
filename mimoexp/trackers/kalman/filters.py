"""Kalman filters that run side by side on the same data."""

import cmath
from collections.abc import Sequence

import numpy as np

from mimoexp._arrays import Complex, Flags, Real, per_trial
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    complex_scratch,
    conj,
    inline,
    kernel,
    maximum,
    tile,
)
from mimoexp._kernels.linear import dense
from mimoexp.trackers.kalman.autoregression import Autoregression
from mimoexp.trackers.kalman.measurement import rests
from mimoexp.trackers.problem import Problem


class Filters:
    """One filter for each of some models of the same order. `measurement.py` updates them.

    `states` is (models, rows, n, trials) and `p` is (models, n, n, trials), with n = order x size.
    Their leading `size` columns belong to H, whose rows have the stationary covariance `prior`.

    `weights` is (models, trials). Where it is zero a filter may be skipped, so its state means
    nothing until it is `reset`.
    """

    def __init__(
        self,
        models: Sequence[Autoregression],
        prior: Complex | Real,
        problem: Problem,
        trials: int,
        p0: float = 1.0,
        weights: Real | None = None,
    ) -> None:
        self.weights = np.ones((len(models), trials)) if weights is None else weights
        self._models, self._prior, self._problem = models, prior.astype(np.complex128), problem
        self._transitions = np.array([model.transition for model in models])
        self._drives = np.array([model.drive for model in models])
        self._turn = cmath.exp(1j * problem.rotation)
        f, q = self._transitions[:, 0, 0], self._drives[:, :1, :1]
        self._first_order = f * self._turn, f * f, dense(q * self._prior)
        stationary = np.kron(np.eye(models[0].order), prior)
        self._initial_p = np.array([p0 * model.power * stationary for model in models])
        self.p = per_trial(self._initial_p, trials)
        self.states = per_trial(np.zeros((len(models), problem.rows, len(stationary))), trials)
        self.estimates = self.states[:, :, : problem.size]
        self.covariances = self.p[:, : problem.size, : problem.size]

    def predict(self) -> None:
        """S = exp(j rotation) S F';  P = F P F' + Q kron prior, with F acting on blocks."""
        filters = self.states, self.p, self.weights
        if self._models[0].order == 1:
            _predict_first_order(*filters, *self._first_order)
            return
        predict = _predict_third_order if self._models[0].order == 3 else _predict
        predict(*filters, self._transitions, self._drives, self._prior, self._turn)

    def forecast(self, horizon: int) -> Complex:
        """H of exp(j rotation horizon) S (F^horizon)', in a weighted sum over the models."""
        models, rows, _, trials = self.states.shape
        first_rows = np.linalg.matrix_power(self._transitions, horizon)[:, 0, :, None]
        states = self.states.reshape(models, rows, -1, self._problem.size, trials)
        gains = self._turn**horizon * first_rows * self.weights[:, None]
        return np.asarray(np.einsum("mot,mrost->rst", gains, states))

    def reset(self, chosen: Flags, estimate: Complex) -> None:
        """Let some filters start afresh from this H. `chosen` is (models, trials)."""
        models, trials = np.nonzero(chosen)
        self.states[models, ..., trials] = 0
        self.estimates[models, ..., trials] = np.moveaxis(estimate[..., trials], -1, 0)
        self.p[models, ..., trials] = self._initial_p[models]

    def reset_covariance(self, trials: Flags) -> None:
        """Reset P in these trials. S stays: it is still the best guess where no pilot reaches."""
        self.p[..., trials] = self._initial_p[..., None]

    def restart(self, estimate: Complex, variances: Real) -> None:
        """Start from a block estimate with errors of these `variances`, (models, trials).

        The channel moved during the block, so P also gets the estimate's lag. With no block, P
        is what it was at the start.
        """
        self.states[:] = 0
        self.estimates[:] = estimate
        if not self._problem.pace:
            self.p[:] = self._initial_p[..., None]
            return
        for p, model in zip(self.p, self._models, strict=True):
            p[:] = np.kron(self._lag_covariance(model), self._prior)[..., None]
        self.covariances += np.eye(self._problem.size)[..., None] * variances[:, None, None]

    def _lag_covariance(self, model: Autoregression) -> Complex:
        """Of a state's difference from (the mean of h over the block, 0, ..., 0)."""
        pace, order = self._problem.pace, model.order
        # Follow the state and the running mean of h through the block. The link undoes rotation.
        step = np.eye(order + 1, dtype=np.complex128)
        step[:order, :order] = model.transition
        add = np.eye(order + 1, dtype=np.complex128)
        add[order, 0] = 1 / pace
        joint: Complex = add @ np.diag([model.power] * order + [0j]) @ add.T
        for _ in range(pace - 1):
            joint = add @ (step @ joint @ step.conj().T + np.pad(model.drive, (0, 1))) @ add.T
        difference = np.eye(order, order + 1)
        difference[0, order] = -1
        values, vectors = np.linalg.eigh((difference @ joint @ difference.T).conj())
        covariance = (vectors * np.maximum(values, 0)) @ vectors.conj().T
        return dense((covariance + covariance.conj().T) / 2)


@kernel
def _predict_first_order(
    states: Complex,
    covariances: Complex,
    weights: Real,
    gains: Complex,
    memories: Real,
    drives: Complex,
) -> None:
    """S = gain S;  P = memory P + drive."""
    for k in range(len(states)):
        state, covariance, drive = states[k], covariances[k], drives[k]
        gain, memory = gains[k], memories[k]
        for t in range(0, states.shape[-1], WIDTH):
            if rests(weights, k, t):
                continue
            s, p = tile(state, t), tile(covariance, t)
            for a in range(p.shape[0]):
                for r in range(s.shape[0]):
                    s[r, a] *= gain
                for b in range(p.shape[0]):
                    p[a, b] = p[a, b] * memory + drive[a, b]


@inline
def _store_pair(p: Tile, row: int, column: int, value: Lanes) -> None:
    if row == column:
        p[row, row] = maximum(value.real, 0.0)
    else:
        p[row, column], p[column, row] = value, conj(value)


@kernel
def _predict(
    states: Complex,
    covariances: Complex,
    weights: Real,
    f: Real,
    q: Real,
    prior: Complex,
    turn: complex,
) -> None:
    """For each pair of columns a, b of H, their order x order block B becomes F B F' + Q C_ab."""
    (models, rows, _, trials), order, size = states.shape, f.shape[1], len(prior)
    old, half = complex_scratch((order,)), complex_scratch((order, order))
    for k in range(models):
        state, covariance = states[k], covariances[k]
        for t in range(0, trials, WIDTH):
            if rests(weights, k, t):
                continue
            s, p = tile(state, t), tile(covariance, t)
            for a in range(size):
                for r in range(rows):
                    for i in range(order):
                        old[i] = s[r, i * size + a] * turn
                    for i in range(order):
                        s[r, i * size + a] = _row_times(f, k, i, old)
                for b in range(a + 1):
                    for j in range(order):
                        for i in range(order):
                            old[i] = p[i * size + a, j * size + b]
                        for i in range(order):
                            half[i, j] = _row_times(f, k, i, old)
                    for i in range(order):
                        for j in range(i + 1 if a == b else order):
                            total = q[k, i, j] * prior[a, b]
                            for m in range(order):
                                total += half[i, m] * f[k, j, m]
                            _store_pair(p, i * size + a, j * size + b, total)


@inline
def _row_times(f: Real, k: int, i: int, vector: Tile) -> Lanes:
    total = 0j
    for j in range(vector.shape[0]):
        total += f[k, i, j] * vector[j]
    return total


@kernel
def _predict_third_order(
    states: Complex,
    covariances: Complex,
    weights: Real,
    f: Real,
    q: Real,
    prior: Complex,
    turn: complex,
) -> None:
    """`_predict` for the usual order, with the shortest loops written out."""
    (models, rows, _, trials), size = states.shape, len(prior)
    half = complex_scratch((3, 3))
    for k in range(models):
        state, covariance = states[k], covariances[k]
        for t in range(0, trials, WIDTH):
            if rests(weights, k, t):
                continue
            s, p = tile(state, t), tile(covariance, t)
            for a in range(size):
                for r in range(rows):
                    three = s[r, a], s[r, size + a], s[r, 2 * size + a]
                    for i in range(3):
                        s[r, i * size + a] = _row_times_three(f, k, i, three) * turn
                for b in range(a + 1):
                    for j in range(3):
                        column = j * size + b
                        three = p[a, column], p[size + a, column], p[2 * size + a, column]
                        for i in range(3):
                            half[i, j] = _row_times_three(f, k, i, three)
                    for i in range(3):
                        three = half[i, 0], half[i, 1], half[i, 2]
                        for j in range(i + 1 if a == b else 3):
                            total = _row_times_three(f, k, j, three) + q[k, i, j] * prior[a, b]
                            _store_pair(p, i * size + a, j * size + b, total)


@inline
def _row_times_three(f: Real, k: int, i: int, three: tuple[Lanes, ...]) -> Lanes:
    return f[k, i, 0] * three[0] + f[k, i, 1] * three[1] + f[k, i, 2] * three[2]
