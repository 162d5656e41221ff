"""What the innovations of a bank of filters say about its models, and the blend that follows."""

import numpy as np
from scipy.special import digamma

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._kernels import WIDTH, conj, exp, kernel, log, maximum, minimum, sqrt, tile, where
from mimoexp._kernels.linear import require_shape
from mimoexp.trackers.kalman.measurement import rests

_FIRST_NOISE = 0.5  # too high costs part of the first frame; too low can cost the lock
_LEAST_NOISE = 1e-15
_MEMORY = 1000.0  # steps; older evidence fades, so that the bank follows a change
_TAILS = 4.0  # half the degrees of freedom of the likelihood: wrong decisions make outliers
_GAIN = 2.0  # 1 would give a running mean, which is slow to forget `_FIRST_NOISE`
_GREATEST_LEAD = 40.0  # nats; a model that falls behind can come back


class Evidence:
    """Each model's probability and noise variance, both of shape (models, trials).

    An innovation has the predicted variance v and the misfit m = sum |y - H x|^2 / v. Then

        log weight -= rows log v + (tails + rows) log(1 + m / tails)
        log noise  += gain c (log m - digamma(rows)) / (gain + sum c),  with c^2 = noise / v

    The second leaves the noise alone on average when v is right, and c mutes the innovations that
    the channel's uncertainty dominates. A model that rests has no weight, and takes in nothing.
    """

    def __init__(self, models: int, rows: int, trials: int) -> None:
        self._state = np.zeros((4, models, trials))
        self.scores, self._counts, self.noises, self.weights = self._state
        self.noises[:], self.weights[:] = _FIRST_NOISE, 1 / models
        self._confirmed = self._state.copy()
        self._rows, self._typical = rows, float(digamma(rows))

    def add(self, innovations: Real) -> None:
        """Take in what `update_each` returned for these `noises`."""
        models, trials = self.weights.shape
        require_shape(innovations, (models, innovations.shape[1], 2, trials))
        state = self.scores, self._counts, self.noises, self.weights
        _add(innovations, self._rows, self._typical, *state)

    def employ(self, wanted: Flags) -> Flags:
        """Let all other models rest. Returns those that come back, with the leader's noise."""
        running = self.weights != 0
        back, leaving = wanted & ~running, running & ~wanted
        self.weights[leaving], self.scores[leaving] = 0, -_GREATEST_LEAD
        if back.any():
            models, trials = np.nonzero(back)
            leaders = self.scores[:, trials].argmax(axis=0)
            for each in (self._counts, self.noises):
                each[models, trials] = each[leaders, trials]
            self.weights[back] = 1e-100  # enough to run, and lost in any sum
        return np.asarray(back)

    def confirm(self) -> None:
        """Mark everything so far as sound."""
        self._confirmed[:] = self._state

    def retract(self, trials: Flags) -> None:
        """In these trials, take back what was added since `confirm`."""
        self._state[..., trials] = self._confirmed[..., trials]

    def mean(self, values: Real) -> Real:
        """Over the models."""
        return np.asarray(np.sum(self.weights * values, axis=0))


@kernel
def _add(
    innovations: Real,
    rows: int,
    typical: float,
    scores: Real,
    counts: Real,
    noises: Real,
    weights: Real,
) -> None:
    models, columns, _, trials = innovations.shape
    for t in range(0, trials, WIDTH):
        seen, score, count = tile(innovations, t), tile(scores, t), tile(counts, t)
        noise, weight, best = tile(noises, t), tile(weights, t), -np.inf
        for k in range(models):
            if rests(weights, k, t):
                continue
            runs, likelihood, surprise, shares = weight[k] != 0.0, 0.0, 0.0, 0.0
            for column in range(columns):
                variance, misfit = seen[k, column, 0], seen[k, column, 1]
                used = runs & (misfit > 0.0)  # a subcarrier without data gives an empty column
                cost = rows * log(variance) + (_TAILS + rows) * log(1.0 + misfit * (1 / _TAILS))
                share = where(used, sqrt(noise[k] / variance), 0.0)
                likelihood -= where(used, cost, 0.0)
                surprise += where(runs, share * (log(maximum(misfit, 1e-300)) - typical), 0.0)
                shares += share
            count[k] = minimum(count[k] + shares, _MEMORY)
            # Many columns at once must not overshoot.
            gain = _GAIN / maximum(count[k] + _GAIN, _GAIN * shares)
            noise[k] = maximum(noise[k] * exp(gain * surprise), _LEAST_NOISE)
            score[k] = where(runs, score[k] * (1 - 1 / _MEMORY) + likelihood, -np.inf)
            best = maximum(best, score[k])
        total = 0.0
        for k in range(models):
            if rests(weights, k, t):
                continue
            score[k] = maximum(score[k] - best, -_GREATEST_LEAD)
            weight[k] = where(weight[k] != 0.0, exp(score[k]), 0.0)
            total += weight[k]
        scale = 1.0 / total
        for k in range(models):
            weight[k] *= scale


@kernel
def add_means(weights: Real, states: Complex, estimate: Complex) -> None:
    """estimate += sum w_k H_k."""
    rows, size, trials = estimate.shape
    for k in range(len(states)):
        for t in range(0, trials, WIDTH):
            if rests(weights, k, t):
                continue
            w, s, mean = tile(weights, t)[k], tile(states, t), tile(estimate, t)
            for r in range(rows):
                for i in range(size):
                    mean[r, i] += w * s[k, r, i]


@kernel
def add_covariances(
    weights: Real, states: Complex, ps: Complex, estimate: Complex, covariance: Complex
) -> None:
    """covariance += sum w_k [P_k + (H_k - estimate)'(H_k - estimate) / rows]."""
    rows, size, trials = estimate.shape
    for k in range(len(states)):
        for t in range(0, trials, WIDTH):
            if rests(weights, k, t):
                continue
            w, s, p = tile(weights, t)[k], tile(states, t), tile(ps, t)
            mean, out = tile(estimate, t), tile(covariance, t)
            for i in range(size):
                for j in range(i + 1):
                    spread = 0j
                    for r in range(rows):
                        spread += conj(s[k, r, i] - mean[r, i]) * (s[k, r, j] - mean[r, j])
                    below = out[i, j] + w * (p[k, i, j] + spread * (1 / rows))
                    out[i, j], out[j, i] = below, conj(below)
                out[i, i] = out[i, i].real
