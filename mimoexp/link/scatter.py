"""Finds the error that a tracker has left unstated, from the scatter of the equalised symbols.

An estimate ages, and few trackers say by how much. At a high SNR that error is all the noise there
is, and LLRs that leave it out are sure of wrong bits. It shows as the squared distance from each
equalised symbol to the nearest point, over the variance that the symbol should have.

Where many decisions are wrong, the nearest point hides a part of the error. A correction for that
is not made: it gains little on the slot, and loses blocks in OFDM.
"""

from collections.abc import Callable

import numpy as np

from mimoexp._arrays import Complex, Flags, Real
from mimoexp.detectors import Detector

# From a detector, y, H and the noise that is stated over the detector's own, to a factor on it.
Check = Callable[[Detector, Complex, Complex, Real], Real]

_TOLERATED = 2.0  # below this factor a decoder loses little, and chance may be the cause
_STRIDE = 4  # codewords from one measurement to the next, on a single carrier
_ENOUGH = 16  # symbols for a mean


def scatter(misses: Complex, variances: Real) -> Real:
    with np.errstate(all="ignore"):  # a tracker may have diverged
        return np.asarray((misses.real**2 + misses.imag**2) / variances)


def excess(seen: Real) -> Real:
    """The factor on the noise, from a mean scatter: 1 unless that is clearly too large."""
    return np.where(np.isfinite(seen) & (seen > _TOLERATED), seen, 1.0)


class RunningScatter:
    """The `Check` of a single carrier, from the latest codewords of a frame."""

    def __init__(self, trials: int) -> None:
        self._seen, self._factors, self._codewords = np.ones(trials), np.ones(trials), 0

    def __call__(self, detector: Detector, y: Complex, h: Complex, stated: Real) -> Real:
        self._codewords += 1
        if self._codewords % _STRIDE == 0:
            each = _measure(detector, y, h, stated)
            latest, weight = each.mean(axis=0), len(each) / (len(each) + _ENOUGH)
            self._seen += weight * np.where(np.isfinite(latest), latest - self._seen, 0)
            self._factors = excess(self._seen)
        return self._factors


def across_band(is_data: Flags, detector: Detector, y: Complex, h: Complex, stated: Real) -> Real:
    """The `Check` of an OFDM codeword, given which of its subcarriers hold data."""
    trials = len(stated) // len(is_data)
    each = _measure(detector, y, h, stated).reshape(-1, len(is_data), trials)[:, is_data]
    if each.size < _ENOUGH * trials:
        return np.ones(len(stated))
    return np.tile(excess(each.mean(axis=(0, 1))), len(is_data))


def _measure(detector: Detector, y: Complex, h: Complex, stated: Real) -> Real:
    constellation, (z, variances) = detector.signal.constellation, Detector.unsliced(detector, y, h)
    return scatter(z - constellation.points.take(constellation.nearest(z)), variances * stated)
