"""Checks the noise that the detector is told, on one OFDM symbol."""

from mimoexp._arrays import Complex, Real
from mimoexp.detectors._equaliser import soft_mmse
from mimoexp.link.scatter import excess, scatter
from mimoexp.link.slot.modem import Modem

_SAMPLE = 32  # equalised symbols per OFDM symbol that are enough


def understatement(modem: Modem, y: Complex, h: Complex, noise: Real) -> Real:
    """By what factor `noise` is too low in each trial; 1 unless clearly so.

    y is (n_rx, 1, cells) and h is (n_rx, layers, cells), for `noise` of (subcarriers, trials).
    """
    subcarriers, trials = noise.shape
    step = max(subcarriers * h.shape[1] // _SAMPLE, 1)
    sample = slice(None, None, (step - 1) | 1)  # odd, to meet both combs
    y, h = (each.reshape(*each.shape[:2], subcarriers, trials)[:, :, sample] for each in (y, h))
    y, h = y.reshape(len(y), -1), h.reshape(*h.shape[:2], -1)
    z, variances = soft_mmse(y, modem.scale * h, noise[sample].ravel())
    return excess(scatter(z - modem.nearest(z), variances).reshape(-1, trials).mean(axis=0))
