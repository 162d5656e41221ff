"""The Wiener predictor for Jakes' spectrum."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import j0

from mimoexp._arrays import Complex
from mimoexp.trackers.prediction.base import History, Predictor, Window
from mimoexp.trackers.problem import Problem


@dataclass
class Wiener(Predictor):
    """The LMMSE forecast of each antenna and block from its own last `window` soundings.

    It is told the noise variance, and the correlation J0(2 pi doppler lag).
    """

    window: Window = 16

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._history = History(self.window, self.estimate.shape)

    def _hear(self, y: Complex) -> None:
        self._history.append(y)

    def forecast(self, horizon: int) -> Complex:
        problem, newest_first = self.problem, self._history.places[::-1]
        ages = np.arange(len(newest_first))
        covariance = toeplitz(j0(2 * np.pi * problem.doppler * ages))
        covariance += problem.noise * np.eye(len(ages))
        taps = np.linalg.lstsq(covariance, j0(2 * np.pi * problem.doppler * (ages + horizon)))[0]
        taps = taps * np.exp(1j * problem.rotation * (ages + horizon))
        return np.tensordot(taps[np.argsort(newest_first)], self._history.held, 1)
