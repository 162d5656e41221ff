"""A vector autoregression, fitted forwards and backwards in real arithmetic."""

from functools import cache

import numpy as np
from scipy.linalg.blas import ssyrk, strsm
from scipy.linalg.lapack import spotrf

from mimoexp.trackers.prediction.patches import Array

LOADING = 1e-5  # of the Gram matrix's diagonal: more than single precision rounds away


class VectorAr:
    """One filter for many series: the ridge regression of a step on the `order` steps before it.

    Each stretch of order + 1 steps gives an equation, and so does its conjugate in reverse. Folding
    a stretch into the sums and differences of its opposite steps makes their joint Gram matrix
    real (Lee, 1980), and four times as quick to build and to factor.

    A step is (size, series). `ridge`, (size,), is added to the mean of the equations' products.
    """

    def __init__(self, steps: Array, order: int, ridge: Array) -> None:
        self._fold, self._ridge = _fold(order + 1), np.tile(ridge, order + 1)
        self._gram = np.zeros((len(self._ridge),) * 2, np.float32, order="F")
        self._equations = 0
        self._latest = steps[:order]
        for step in steps[order:]:
            self.hear(step)

    def hear(self, step: Array) -> None:
        stretch = np.concatenate([self._latest, step[None]])
        folded = self._folded(stretch).T
        self._gram = ssyrk(1, folded, 1, self._gram, trans=1, lower=1, overwrite_c=1)
        self._equations += step.shape[1]
        self._latest = stretch[1:]

    def forecast(self, horizon: int) -> Array:
        """The conditional mean of a stretch's last step, iterated to the horizon.

        A fold ends in the sum and the difference of the first and last steps. Their mean given the
        inner steps leaves an error in the first step, which foretells part of that in the last.
        """
        latest, size = self._latest, self._latest.shape[1]
        factor = self._factor()
        ends = factor[-2 * size :, -2 * size :]
        to_first = (ends[:size] - 1j * ends[size:]) / np.float32(np.sqrt(2))
        covariance = to_first @ to_first.conj().T
        for _ in range(horizon):
            stretch = np.concatenate([latest, np.zeros_like(latest[:1])])
            inner = self._folded(stretch)
            inner[-2 * size :] = 0
            whitened = strsm(-1, factor, inner.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
            means = whitened[-2 * size :].view(np.complex64)
            surprise = np.linalg.solve(covariance, latest[0] - to_first @ means)
            stretch[-1] = to_first.conj() @ (means + to_first.conj().T @ surprise)
            latest = stretch[1:]
        return np.asarray(latest[-1])

    def _folded(self, stretch: Array) -> Array:
        """(steps x size, 2 x series): real and imaginary parts count as series of their own."""
        folded = self._fold @ stretch.reshape(len(stretch), -1)
        return np.asarray(folded.reshape(len(self._ridge), -1).view(np.float32))

    def _factor(self) -> Array:
        diagonal = self._gram.diagonal()
        for loading in LOADING * 10.0 ** np.arange(6):
            gram = self._gram.copy(order="F")
            np.fill_diagonal(gram, (1 + loading) * diagonal + self._equations * self._ridge)
            factor, failed = spotrf(gram, lower=1, clean=0, overwrite_a=1)
            if not failed:
                break
        return np.asarray(factor)


@cache
def _fold(steps: int) -> Array:
    """The unitary matrix of: the middle step if there is one, and from there outwards, the sum of
    two opposite steps and j times their difference."""
    unit = np.eye(steps)
    rows = [unit[steps // 2]] if steps % 2 else []
    for early in reversed(range(steps // 2)):
        first, last = unit[early] / np.sqrt(2), unit[-1 - early] / np.sqrt(2)
        rows += [first + last, 1j * (first - last)]
    return np.array(rows, np.complex64)
