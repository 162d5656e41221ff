"""Link adaptation: which MCS a new block takes."""

import math
from functools import cache

import numpy as np
from scipy.special import logsumexp

from mimoexp._arrays import Flags, Integers, Real
from mimoexp._modulation import Constellation, Modulation
from mimoexp.link.slot.schemes import Scheme, Schemes

TARGET = 0.1  # of the first transmissions that fail
STEP = 1.0  # dB
_LIMIT = 20.0  # dB, on the offset
_SNRS = np.arange(-25, 35, 0.25)  # dB


class OuterLoop:
    """Takes the highest MCS whose `threshold` is at most the SINR less an offset, or the lowest.

    After a first transmission a NACK adds `STEP` to the offset, and an ACK takes away a ninth of
    that. The offset is therefore steady where a tenth of the blocks fail, whatever the SINR's bias.
    """

    def __init__(self, schemes: Schemes, trials: int) -> None:
        self._thresholds = np.array([threshold(each) for each in schemes])[:, None]
        self.offset = np.zeros(trials)

    def hear(self, delivered: Flags, first: Flags) -> None:
        change = np.where(delivered, -STEP * TARGET / (1 - TARGET), STEP)
        self.offset = np.clip(self.offset + first * change, -_LIMIT, _LIMIT)

    def choose(self, sinr: Real) -> Integers:
        """Each trial's place in `schemes`."""
        fits = self._thresholds <= sinr - self.offset
        return np.asarray(np.max(fits * np.arange(len(fits))[:, None], axis=0))


def threshold(scheme: Scheme) -> float:
    """The SNR in dB at which a tenth of the blocks fail on AWGN.

    It is the SNR at which the bits' mutual information equals the rate, plus the gap of the default
    LDPC decoder. That gap is a least-squares fit to 63 simulated thresholds, from 1 to 24 resource
    blocks over the three MCS tables. Its error is 0.13 dB RMS, and 0.32 dB at most.
    """
    transport, constellation = scheme.transport, scheme.signal.constellation
    rate = transport.payload_bits / transport.coded_bits
    limit = np.interp(rate, _information(constellation.name), _SNRS)
    return float(limit + 0.477 + 0.069 * scheme.bits + 20.8 / math.sqrt(transport.payload_bits))


@cache
def _information(modulation: Modulation) -> Real:
    """Per coded bit, at each of `_SNRS`. One axis of QAM will do."""
    constellation = Constellation(modulation, "nr")
    levels, bits = constellation.components[0].real, constellation.bits // 2
    nodes, weights = np.polynomial.hermite.hermgauss(24)
    distances = np.multiply.outer(10 ** (_SNRS / 20), levels[:, None] - levels)
    likelihoods = -((distances[:, None] + nodes[:, None, None]) ** 2)  # SNR, noise, sent, supposed
    labels, lost = np.arange(len(levels)), 0.0
    for bit in range(bits):
        agree = (labels[:, None] ^ labels) >> bit & 1 == 0
        nats = logsumexp(likelihoods, axis=-1) - logsumexp(likelihoods, axis=-1, b=agree)
        lost = lost + nats.mean(axis=-1) @ weights / math.sqrt(math.pi)
    return np.asarray(1 - lost / (bits * math.log(2)))
