"""One autoregressive filter for all antennas and blocks."""

from dataclasses import dataclass

import numpy as np

from mimoexp._arrays import Complex
from mimoexp.trackers.prediction.base import History, Order, Predictor, Window
from mimoexp.trackers.problem import Problem


@dataclass
class Ar(Predictor):
    """h(n + horizon) = sum_k a_k y(n - k) over `order` soundings, with the same a for every entry.

    a is the least-squares fit to the last `window` soundings. While they are too few, the order is
    lower; with none to fit to, the last sounding is held.
    """

    order: Order = 8
    window: Window = 16

    ignores = ("snr", "doppler", "rotation")

    def check(self, problem: Problem) -> None:
        super().check(problem)
        horizon = problem.sounding.horizon if problem.sounding else 0
        cause = f"tracker.order={self.order} at link.horizon={horizon}"
        self._require_window(self.order + horizon, cause)

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._history = History(self.window, (trials, problem.rows))
        # y(i)' y(j), by their places in the ring
        self._products = np.zeros((trials, self.window, self.window), np.complex128)

    def _hear(self, y: Complex) -> None:
        self._history.append(y[:, 0].T)
        held, newest = self._history.held, self._history.places[-1]
        products = np.vecdot(held, held[newest]).T
        self._products[:, : len(held), newest] = products
        self._products[:, newest, : len(held)] = products.conj()

    def forecast(self, horizon: int) -> Complex:
        held, places = self._history.held, self._history.places
        order = min(self.order, len(places) - horizon)
        if order < 1 or horizon == 0:
            return np.asarray(held[places[-1]].T[:, None])
        # Each equation has the soundings that it starts from, and last the one that it forecasts.
        starts = np.arange(len(places) - order - horizon + 1)[:, None]
        used = places[starts + np.r_[:order, order + horizon - 1]]
        gram = self._products[:, used[:, :, None], used[:, None, :]].sum(axis=1)
        taps = np.zeros((len(gram), 1, len(held)), np.complex128)
        fitted = np.linalg.pinv(gram[:, :-1, :-1], hermitian=True) @ gram[:, :-1, -1:]
        taps[:, 0, places[-order:]] = fitted[..., 0]
        return np.asarray((taps @ held.swapaxes(0, 1)).T)
