"""What a forecast is worth to a base station that precodes with it.

The channels H and their forecasts G are (..., users, antennas). A prime is the conjugate transpose.
"""

from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, Real

Precoding = Literal["rzf", "zf", "mrt"]

_TINY = 1e-150  # a floor on a power, so that a forecast of zero scores 0 and not NaN
_LOADING = 1e-12  # of the diagonal of G G', which is singular if two forecasts are alike


def sgcs(h: Complex, g: Complex) -> Real:
    """Each user's squared generalised cosine similarity, |h g'|^2 / (|h|^2 |g|^2)."""
    return np.asarray(abs(np.vecdot(g, h)) ** 2 / np.maximum(_power(h) * _power(g), _TINY))


def spectral_efficiency(h: Complex, beams: Complex, noise: float) -> Real:
    """The sum over the users of log2(1 + SINR), if each of the `beams` has an equal share of 1."""
    users = h.shape[-2]
    scales = 1 / (users * np.maximum(_power(beams), _TINY))
    received = abs(h @ beams.conj().mT) ** 2 * scales[..., None, :]  # by user, and beam
    wanted = received.diagonal(axis1=-2, axis2=-1)
    interference = np.sum(received * (1 - np.eye(users)), axis=-1)
    return np.asarray(np.log2(1 + wanted / (interference + noise)).sum(axis=-1))


def beams(g: Complex, precoding: Precoding, noise: float) -> Complex:
    """W', for W = G' (`mrt`), G'(G G')^-1 (`zf`) or G'(G G' + users noise I)^-1 (`rzf`)."""
    users = g.shape[-2]
    if precoding == "mrt" or users == 1:
        return g
    ridge = users * noise if precoding == "rzf" else _TINY
    gram = g @ g.conj().mT
    return np.asarray(np.linalg.inv(gram + np.eye(users) * (_LOADING * gram + ridge)) @ g)


def _power(rows: Complex) -> Real:
    return np.asarray(np.vecdot(rows, rows).real)
