"""Finds the error that a tracker has left unstated, from the scatter of the equalised symbols."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from mimoexp._arrays import Complex, Real
from mimoexp._modulation import Constellation, Modulation
from mimoexp.detectors import Detector
from mimoexp.detectors._equaliser import soft_mmse
from mimoexp.link.slot.modem import Modem

_SAMPLE = 32  # equalised symbols per OFDM symbol that are enough
_TOLERATED = 2.0  # below this factor a decoder loses little, and chance may be the cause
_CORRECTIONS = 4
_LOG_VARIANCES = np.linspace(-12, 6, 73)


def understatement(modem: Modem, y: Complex, h: Complex, noise: Real) -> Real:
    """By what factor the `noise` of one OFDM symbol is too low in each trial; 1 unless clearly so.

    An estimate ages, and few trackers say by how much. At a high SNR that error is all the noise
    there is, and LLRs that leave it out are sure of wrong bits. It shows as the squared distance
    from each MMSE output to the nearest point, over the variance that the output should have.

    y is (n_rx, 1, cells) and h is (n_rx, layers, cells), for `noise` of (subcarriers, trials).
    """
    subcarriers, trials = noise.shape
    step = max(subcarriers * h.shape[1] // _SAMPLE, 1)
    sample = slice(None, None, (step - 1) | 1)  # odd, to meet both combs
    y, h = (each.reshape(*each.shape[:2], subcarriers, trials)[:, :, sample] for each in (y, h))
    y, h = y.reshape(len(y), -1), h.reshape(*h.shape[:2], -1)
    z, variances = soft_mmse(y, modem.scale * h, noise[sample].ravel())
    misses = z - modem.nearest(z)
    with np.errstate(all="ignore"):  # a tracker may have diverged
        seen = ((misses.real**2 + misses.imag**2) / variances).reshape(-1, trials).mean(axis=0)
    factors, clear = np.ones(trials), np.flatnonzero(np.isfinite(seen) & (seen > _TOLERATED))
    if clear.size:
        variances = variances.reshape(len(z), -1, trials)[..., clear]
        factors[clear] = _allow_for_wrong_points(modem.of(clear), seen[clear], variances)
    return factors


def _allow_for_wrong_points(modem: Modem, seen: Real, variances: Real) -> Real:
    """A large error ends near another point, so the nearest point shows only a share of it."""

    def visible(by: Detector, errors: Real) -> Real:
        shares = _visible_shares(by.signal.constellation.name)
        return np.asarray(np.interp(np.log(errors), _LOG_VARIANCES, shares))

    factors = seen
    for _ in range(_CORRECTIONS):
        factors = seen / modem.each(visible, factors * variances).mean(axis=(0, 1))
    return factors


@cache
def _visible_shares(modulation: Modulation) -> Real:
    """E|z - nearest point|^2 / v for z = s + CN(0, v), at each log v. One axis of QAM will do."""
    levels = np.unique(Constellation(modulation).points.real)
    quantiles = ndtri((np.arange(256) + 0.5) / 256)
    errors = np.exp(_LOG_VARIANCES / 2)[:, None] * quantiles / np.sqrt(2)
    misses = abs(errors[..., None, None] + (levels[:, None] - levels)).min(axis=-1)
    return np.asarray(np.mean(misses**2, axis=(1, 2)) / np.mean(errors**2, axis=1))
