"""The Gaussian posterior of the channel on one sub-band, in one trial.

    h[t, r, layer, k] = sum_i c[t, r, layer, i] F[layer, i, k];   c[t] = sum_m T[layer, t, m] z[m]

with z ~ CN(0, I) a priori. Each layer and frequency direction i has its own small covariance P over
m, which the antennas r share. The kernels take those directions as their lanes.
"""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._kernels import (
    WIDTH,
    abs2,
    active,
    any_of,
    complex_scratch,
    conj,
    kernel,
    lane_sum,
    log,
    maximum,
    tile,
    where,
)


class Posterior:
    """It starts as the prior. `time` is T, (layers, steps, m)."""

    def __init__(self, time: Complex, n_rx: int, directions: int) -> None:
        layers, _, count = time.shape
        self.time = time
        self.z = np.zeros((layers, count, n_rx, directions), np.complex128)
        self.p = np.zeros((layers, count, count, directions), np.complex128)
        self.p.reshape(layers, -1, directions)[:, :: count + 1] = 1
        self.log_evidence = np.zeros(layers)  # of the looks, up to a term that T does not change

    def absorb(self, steps: Integers, precision: Real, shift: Complex, sign: float = 1.0) -> None:
        """A Kalman update from each of some `Looks`, at these `steps` in time. -1 undoes it."""
        _absorb(self.time, steps, precision, shift, sign, self.z, self.p, self.log_evidence)

    def at(self, steps: Integers) -> tuple[Complex, Real]:
        """c, (steps, n_rx, layers, directions), and its variance."""
        layers, _, n_rx, directions = self.z.shape
        mean = np.empty((len(steps), n_rx, layers, directions), np.complex128)
        variance = np.empty((len(steps), layers, directions))
        _marginals(self.time, steps, self.z, self.p, mean, variance)
        return mean, variance

    def moments(self, layers: slice) -> tuple[Real, Real]:
        """The real parts of z z' / n_rx and I - P, summed down to time's directions, and to F's."""
        z, p = self.z[layers], self.p[layers].real.sum(axis=0)
        own, count, n_rx, directions = z.shape

        def stacked(rows: Complex, explained: Real) -> Real:
            parts = np.ascontiguousarray(rows).reshape(len(rows), -1).view(np.float64)
            return np.array([parts @ parts.T / n_rx, explained])

        return (
            stacked(z.swapaxes(0, 1), own * directions * np.eye(count) - p.sum(axis=2)),
            stacked(z.transpose(3, 0, 1, 2), np.diag(own * count - p.trace())),
        )


@kernel
def _absorb(
    time: Complex,
    steps: Integers,
    precisions: Real,
    shifts: Complex,
    sign: float,
    means: Complex,
    covariances: Complex,
    log_evidence: Real,
) -> None:
    layers, count, n_rx, directions = means.shape
    gain = complex_scratch((count,))
    for layer in range(layers):
        for i in range(0, directions, WIDTH):
            z, p, evidence = tile(means, i), tile(covariances, i), 0.0
            for symbol in range(len(precisions)):
                w, t = tile(precisions, i)[symbol, layer] * sign, steps[symbol]
                if not any_of(w != 0.0):
                    continue
                variance = 0.0
                for m in range(count):
                    total = 0j
                    for n in range(count):
                        total += p[layer, m, n] * time[layer, t, n].conjugate()
                    gain[m] = total
                    variance += (total * time[layer, t, m]).real
                share = 1.0 / (1.0 + w * variance)
                evidence += n_rx * log(share)
                for r in range(n_rx):
                    c, shift = 0j, tile(shifts, i)[symbol, r, layer] * sign
                    for m in range(count):
                        c += z[layer, m, r] * time[layer, t, m]
                    surprise = shift - c * w
                    evidence += (conj(c) * (shift + surprise)).real + abs2(
                        surprise
                    ) * variance * share
                    for m in range(count):
                        z[layer, m, r] += gain[m] * (surprise * share)
                for m in range(count):
                    row = gain[m] * (w * share)
                    for n in range(m + 1):
                        entry = p[layer, m, n] - row * conj(gain[n])
                        p[layer, n, m], p[layer, m, n] = conj(entry), entry
            log_evidence[layer] += lane_sum(where(active(means, i), evidence, 0.0))


@kernel
def _marginals(
    time: Complex,
    steps: Integers,
    means: Complex,
    covariances: Complex,
    mean: Complex,
    variance: Real,
) -> None:
    layers, count, n_rx, directions = means.shape
    for layer in range(layers):
        for i in range(0, directions, WIDTH):
            z, p = tile(means, i), tile(covariances, i)
            for symbol in range(len(mean)):
                t, spread = steps[symbol], 0.0
                for m in range(count):
                    total = p[layer, m, m].real * (0.5 * time[layer, t, m].conjugate())
                    for n in range(m):
                        total += p[layer, m, n] * time[layer, t, n].conjugate()
                    spread += (total * time[layer, t, m]).real
                tile(variance, i)[symbol, layer] = maximum(2.0 * spread, 1e-30)
                for r in range(n_rx):
                    total = 0j
                    for m in range(count):
                        total += z[layer, m, r] * time[layer, t, m]
                    tile(mean, i)[symbol, r, layer] = total
