"""Weights for several forecasts, from how they have fared."""

from collections import deque

import numpy as np
import scipy

from mimoexp.trackers.prediction.patches import Array

FORGETTING = 0.8  # per sounding
RIDGE = 1e-6  # of the forecasts' power, for forecasts that are the same


class Blend:
    """Non-negative least squares of each sounding on the forecasts that were made for it.

    The soundings' noise is independent of those forecasts, so it does not bias the weights. They
    need not sum to 1: a channel that nothing foretells is forecast as nearly 0.
    """

    def __init__(self, count: int, horizon: int) -> None:
        self.weights = np.full(count, 1 / count)
        self._waiting: deque[Array] = deque(maxlen=horizon)
        self._gram, self._matched = np.zeros((count, count)), np.zeros(count)

    def expect(self, forecasts: Array) -> None:
        """The forecasts of this step, for `horizon` steps on."""
        self._waiting.append(forecasts)

    def hear(self, sounding: Array) -> None:
        if len(self._waiting) != self._waiting.maxlen:
            return
        # Good forecasts differ by less than single precision resolves in their products.
        forecasts = self._waiting[0].reshape(len(self.weights), -1).view(np.float32).astype(float)
        self._gram = FORGETTING * self._gram + forecasts @ forecasts.T
        self._matched = FORGETTING * self._matched + forecasts @ sounding.ravel().view(np.float32)
        if power := self._gram.diagonal().max():
            root = np.linalg.cholesky(self._gram + RIDGE * power * np.eye(len(self.weights)))
            self.weights = scipy.optimize.nnls(root.T, np.linalg.solve(root, self._matched))[0]
