"""A Kalman tracker that is given neither the Doppler nor the SNR."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.special import gammainccinv

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._settings import Range
from mimoexp.trackers.base import DataStep, Decisions, Tracker
from mimoexp.trackers.kalman.autoregression import MAX_ORDER, best_loading, fit
from mimoexp.trackers.kalman.evidence import Evidence, add_covariances, add_means
from mimoexp.trackers.kalman.filters import Filters
from mimoexp.trackers.kalman.measurement import update_each, update_mixture
from mimoexp.trackers.kalman.roster import Roster
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Forecasts, GivesCovariance

# On Jakes a Doppler 20% too low costs about 1 dB, so that grid is the finer one.
JAKES_DOPPLERS = np.r_[0.00025, 0.0005, 0.001 * 2 ** (np.arange(24) / 3)]  # to 0.2
_FAST_DOPPLERS = 0.001 * 2 ** (np.arange(24, 28) / 3)  # to 0.5, since soundings lie far apart
AR1_DOPPLERS = np.r_[0.38 / 2.0 ** np.arange(12), 0]  # from uncorrelated steps to a fixed channel

_TYPICAL_NOISE = 0.01  # for the loading, which hardly depends on it
_FALSE_ALARMS = 1e-6  # of the check for a slip, per pilot


@dataclass
class AdaptiveKalman(Tracker, GivesCovariance, Forecasts):
    """A bank of `Kalman` filters, blended by how well each has predicted Y.

    It has a filter of this `order` for Jakes fading at each of `JAKES_DOPPLERS`, and one of order 1
    for AR(1) fading at each of `AR1_DOPPLERS`. Each learns its own noise variance. With their
    probabilities w:

        H = sum w_k H_k;  P = sum w_k [P_k + (H_k - H)'(H_k - H) / rows]

    If the pilots after data contradict H, the decisions have slipped. Each P_k is then reset,
    and the weights and noises go back to what they were before that data.

    Unless `full_bank` is set, the filters that are far behind in a trial rest: see `Roster`.
    """

    order: Annotated[int, Range(2, MAX_ORDER)] = 3
    decisions: Decisions = "hard"
    full_bank: bool = False

    ignores = ("snr", "doppler")

    def memory(self, size: int) -> int:
        return (len(JAKES_DOPPLERS) * self.order**2 + len(AR1_DOPPLERS)) * size**2

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self._dopplers = np.r_[JAKES_DOPPLERS, _FAST_DOPPLERS if problem.sounding else []]
        jakes = [
            fit(doppler, self.order, best_loading(doppler, self.order, _TYPICAL_NOISE))
            for doppler in self._dopplers
        ]
        ar1 = [fit(doppler, 1, 0.0) for doppler in AR1_DOPPLERS]
        prior = np.eye(problem.size) / problem.taps
        self._evidence = Evidence(len(jakes) + len(ar1), problem.rows, trials)
        # Each family of filters, with its rows of the evidence.
        self._families = [
            (Filters(family, prior, problem, trials, weights=self._evidence.weights[rows]), rows)
            for family, rows in ((jakes, slice(len(jakes))), (ar1, slice(len(jakes), None)))
        ]
        self._roster = Roster(_guards(self._dopplers), self._evidence)
        self._pilots_to_check = 0
        self._blended: Complex | None = None

    @property
    def estimate(self) -> Complex:
        """The blend of the filters. It is made on demand, as most updates are never read."""
        if self._blended is None:
            trials = self._evidence.weights.shape[-1]
            self._blended = np.zeros((self.problem.rows, self.problem.size, trials), np.complex128)
            for filters, _ in self._families:
                add_means(filters.weights, filters.states, self._blended)
        return self._blended

    @estimate.setter
    def estimate(self, value: Complex) -> None:
        self._blended = value

    def predict(self) -> None:
        for filters, _ in self._families:
            filters.predict()
        self._blended = None

    def update(self, y: Complex, x: Complex) -> None:
        if self._pilots_to_check:
            self._pilots_to_check -= 1
            self._check_for_slip(y, x)
        self._weigh(self._update_filters(update_each, y, x))
        if not self._pilots_to_check:
            self._evidence.confirm()

    def forecast(self, horizon: int) -> Complex:
        jakes, ar1 = (filters.forecast(horizon) for filters, _ in self._families)
        return jakes + ar1

    def learn(self, step: DataStep) -> None:
        if self.decisions == "none":
            return
        if self.decisions == "soft":
            innovations = self._update_softly(step)
        elif self.decisions == "decoded":
            innovations = self._update_indirectly(step, step.regression("decoded"))
        else:
            innovations = self._update_filters(update_each, *step.regression(self.decisions))
        self._weigh(innovations)
        if self.decisions != "genie" and self.problem.subcarriers is None:
            self._pilots_to_check = self.problem.signal.code.pilot_period

    def start_from(self, estimate: Complex, variance: float) -> None:
        # `variance` would give away the SNR.
        energy = self.problem.pace * self.problem.energy
        for filters, models in self._families:
            noises = self._evidence.noises[models]
            filters.restart(estimate, noises / energy if energy else np.ones_like(noises))
        self._pilots_to_check = 0
        self._blended = None

    def error_covariance(self) -> Complex:
        _, size, trials = self.estimate.shape
        covariance = np.zeros((size, size, trials), np.complex128)
        for filters, _ in self._families:
            add_covariances(filters.weights, filters.states, filters.p, self.estimate, covariance)
        return covariance

    def report(self) -> dict[str, Real]:
        dopplers = np.concatenate([self._dopplers, AR1_DOPPLERS])[:, None]
        return {
            "doppler_estimate": self._evidence.mean(dopplers),
            "noise_estimate": self._noise(),
            "jakes_probability": self._evidence.weights[: len(self._dopplers)].sum(axis=0),
        }

    def _noise(self) -> Real:
        return self._evidence.mean(self._evidence.noises)

    def _weigh(self, innovations: Real) -> None:
        self._evidence.add(innovations)
        self._blended = None
        wanted = None if self.full_bank else self._roster.review()
        if wanted is not None and (back := self._evidence.employ(wanted)).any():
            for filters, models in self._families:
                filters.reset(back[models], self.estimate)

    def _update_filters(self, update: Callable[..., Real], *data: Any, keep: bool = True) -> Real:
        """Update every filter, or only a copy of it, and return the innovations."""
        innovations = []
        for filters, models in self._families:
            states, p, noises = filters.states, filters.p, self._evidence.noises[models]
            if not keep:
                states, p = states.copy(), p.copy()
            innovations.append(update(states, p, filters.weights, *data, noises))
        return np.concatenate(innovations)

    def _update_softly(self, step: DataStep) -> Real:
        uncertainty = self.error_covariance(), self._noise()
        if hypotheses := step.hypotheses(*uncertainty):
            return self._update_filters(update_mixture, hypotheses)
        return self._update_indirectly(step, step.expectation(*uncertainty))

    def _update_indirectly(self, step: DataStep, regression: tuple[Complex, Complex]) -> Real:
        """These columns are not observations, so hard decisions are the evidence."""
        innovations = self._update_filters(update_each, *step.regression("hard"), keep=False)
        self._update_filters(update_each, *regression)
        return innovations

    def _check_for_slip(self, y: Complex, x: Complex) -> None:
        """Reopen the filters where these pilots show that the decisions had led them astray."""
        noise = self._noise()[None]
        blend = self.estimate[None].copy(), self.error_covariance()[None], np.ones_like(noise)
        misfit = update_each(*blend, y, x, noise)[0, :, 1].sum(axis=0)
        lost = misfit > gammainccinv(y.shape[0] * y.shape[1], _FALSE_ALARMS)
        if not lost.any():
            return
        resting, estimate = self._evidence.weights == 0, self.estimate
        self._evidence.retract(lost)
        self._roster.call_all(lost)
        for filters, models in self._families:
            # A filter that has rested since may get its weight back, so it needs a state.
            filters.reset(resting[models] & lost, estimate)
            filters.reset_covariance(lost)


def _guards(jakes: Real) -> Flags:
    """For each leader, the filters that would gain on it first if the fading changed."""
    rungs = np.arange(len(jakes) + len(AR1_DOPPLERS))
    is_jakes = rungs < len(jakes)
    octaves = np.log2(np.maximum(np.r_[jakes, AR1_DOPPLERS], jakes[0]))
    faster = octaves - octaves[:, None]
    neighbours = (abs(rungs - rungs[:, None]) <= 1) & (is_jakes == is_jakes[:, None])
    # The Jakes model that is as fast as the leader, and the AR(1) models, which cost little, that
    # would take over after a sudden rise in speed or a burst of wrong decisions.
    others = np.where(is_jakes, abs(faster) < 1 / 6, (faster > 0.5) & (faster < 4))
    return np.asarray(neighbours | others)
