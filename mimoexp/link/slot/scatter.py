"""Finds the error that a tracker has left unstated, from the scatter of the equalised symbols."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from mimoexp._arrays import Complex, Real
from mimoexp._modulation import Constellation, Modulation
from mimoexp.codes import Signal
from mimoexp.detectors._equaliser import soft_mmse

_SAMPLE = 32  # subcarriers per symbol, at most
_TOLERATED = 2.0  # below this factor a decoder loses little, and chance may be the cause
_CORRECTIONS = 4
_LOG_VARIANCES = np.linspace(-12, 6, 73)


def understatement(signal: Signal, y: Complex, h: Complex, noise: Real) -> Real:
    """By what factor the `noise` of one OFDM symbol is too low in each trial; 1 unless clearly so.

    An estimate ages, and few trackers say by how much. At a high SNR that error is all the noise
    there is, and LLRs that leave it out are sure of wrong bits. It shows as the squared distance
    from each MMSE output to the nearest point, over the variance that the output should have.

    y is (n_rx, subcarriers, trials), h has layers after n_rx, and `noise` is (subcarriers, trials).
    """
    n_rx, layers, subcarriers, trials = h.shape
    sample = slice(None, None, -(-subcarriers // _SAMPLE) | 1)  # odd, to meet both combs
    z, variances = soft_mmse(
        y[:, sample].reshape(n_rx, -1) / signal.scale,
        h[:, :, sample].reshape(n_rx, layers, -1),
        noise[sample].ravel() / signal.scale**2,
    )
    constellation, variances = signal.constellation, variances.reshape(-1, trials)
    misses = (z - constellation.points.take(constellation.nearest(z))).reshape(-1, trials)
    with np.errstate(all="ignore"):  # a tracker may have diverged
        seen = np.mean((misses.real**2 + misses.imag**2) / variances, axis=0)
    factors, clear = np.ones(trials), np.isfinite(seen) & (seen > _TOLERATED)
    if clear.any():
        factors[clear] = _allow_for_wrong_points(constellation, seen[clear], variances[:, clear])
    return factors


def _allow_for_wrong_points(constellation: Constellation, seen: Real, variances: Real) -> Real:
    """A large error ends near another point, so the nearest point shows only a share of it."""
    factors, shares = seen, _visible_shares(constellation.name)
    for _ in range(_CORRECTIONS):
        visible = np.interp(np.log(factors * variances), _LOG_VARIANCES, shares)
        factors = seen / visible.mean(axis=0)
    return factors


@cache
def _visible_shares(modulation: Modulation) -> Real:
    """E|z - nearest point|^2 / v for z = s + CN(0, v), at each log v. One axis of QAM will do."""
    levels = np.unique(Constellation(modulation).points.real)
    quantiles = ndtri((np.arange(256) + 0.5) / 256)
    errors = np.exp(_LOG_VARIANCES / 2)[:, None] * quantiles / np.sqrt(2)
    misses = abs(errors[..., None, None] + (levels[:, None] - levels)).min(axis=-1)
    return np.asarray(np.mean(misses**2, axis=(1, 2)) / np.mean(errors**2, axis=1))
