"""The noise variance of soundings, from where their spectrum is empty."""

import numpy as np
import scipy
from scipy.special import gammaincinv

from mimoexp.trackers.prediction.patches import Array

QUANTILE = 0.2
ANTENNAS = 8  # at most; they are spread over the panel
FLOOR = 1e-7  # of the power: single precision resolves no less


def noise_variance(soundings: Array) -> float:
    """A low quantile of the delay-Doppler spectrum of (steps, antennas, blocks), over that of
    white noise. It is too high for a channel that leaves less of that spectrum empty."""
    some = soundings[:, :: -(-soundings.shape[1] // ANTENNAS)]
    steps, antennas, blocks = some.shape
    taper = np.outer(np.blackman(steps + 2)[1:-1], np.blackman(blocks + 2)[1:-1])
    taper = (taper / np.linalg.norm(taper)).astype(np.float32)
    spectrum = np.sum(abs(scipy.fft.fft2(some * taper[:, None], axes=(0, 2))) ** 2, axis=1)
    noise = np.quantile(spectrum, QUANTILE) / gammaincinv(antennas, QUANTILE)
    return float(max(noise, FLOOR * spectrum.mean() / antennas, 1e-30))
