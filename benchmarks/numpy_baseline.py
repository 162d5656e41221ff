"""Karami's 4x4 BPSK link in plain NumPy, vectorised over trials on the last axis."""

import numpy as np
from scipy.special import j0

from mimoexp._arrays import Complex

ANTENNAS, PILOTS, DATA = 4, 10, 90
DOPPLER, NOISE, FORGETTING = 0.01, 0.1, 0.9


def bit_error_rate(tracker: str, trials: int) -> float:
    rng, n = np.random.default_rng(0), ANTENNAS

    def normal(*shape: int) -> Complex:
        return rng.standard_normal((*shape, 2 * trials)).view(np.complex128)

    a = float(j0(2 * np.pi * DOPPLER))
    identity = np.eye(n, dtype=np.complex128)[..., None]
    h = normal(n, n) * np.sqrt(0.5)
    estimate, p = np.zeros_like(h), 1000 * identity * np.ones(trials)
    errors, squared_error = 0, np.zeros(trials)
    for step in range(PILOTS + DATA):
        h = a * h + np.sqrt((1 - a * a) / 2) * normal(n, n)
        sent = 1.0 - 2 * rng.integers(2, size=(n, trials))
        y = (h * sent).sum(1) + np.sqrt(NOISE / 2) * normal(n)
        if tracker == "kalman":
            estimate, p = a * estimate, a * a * p + (1 - a * a) * identity
        else:
            p = p * (1 / FORGETTING)
        s = sent
        if step >= PILOTS:
            gram = np.einsum("rit,rjt->ijt", estimate.conj(), estimate) + NOISE * identity
            s = np.sign(_solve(gram, (estimate.conj() * y[:, None]).sum(0)).real)
            errors += int(np.count_nonzero(s != sent))
            difference = h - estimate
            squared_error += (difference.real**2 + difference.imag**2).sum((0, 1))
        u = (p * s).sum(1)
        k = u / ((NOISE if tracker == "kalman" else 1.0) + (s * u).sum(0).real)
        estimate = estimate + (y - (estimate * s).sum(1))[:, None] * k.conj()
        p = p - k[:, None] * u.conj()
    return errors / (trials * DATA * n)


def _solve(matrix: Complex, vector: Complex) -> Complex:
    """Gaussian elimination across trials, which beats a batched `np.linalg.solve` at this size."""
    n = len(vector)
    for i in range(n - 1):
        factors = matrix[i + 1 :, i] * (1 / matrix[i, i].real)
        matrix[i + 1 :, i + 1 :] -= factors[:, None] * matrix[i, i + 1 :]
        vector[i + 1 :] -= factors * vector[i]
    for i in reversed(range(n)):
        vector[i] *= 1 / matrix[i, i].real
        vector[:i] -= matrix[:i, i] * vector[i]
    return vector
