"""One received codeword of data, in each of many trials."""

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels.linear import dense
from mimoexp.codes import Precoder
from mimoexp.detectors import Detector


class Reception:
    """The `DataStep` of a flat link. OFDM holds one a codeword, with subcarriers as more trials."""

    labels: Integers

    def __init__(self, y: Complex, sent: Complex, detector: Detector, precoder: Precoder) -> None:
        self.y, self._sent, self.detector, self.precoder = y, sent, detector, precoder

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        self._view = self.precoder.view(self.y, dense(estimate))
        self._covariance = None if covariance is None else self.precoder.view_covariance(covariance)
        self.labels = self.detector.detect(*self._view, self._covariance)
        wanted = self.detector.signal.code.symbols, self.y.shape[-1]
        if np.shape(self.labels) != wanted or self.labels.dtype.kind not in "iu":
            raise ValueError(
                f"The detector must return integer labels of shape (symbols, trials) = {wanted}."
            )
        return self.labels

    def block(self, decisions: str) -> Complex:
        """The code's block as the last `detect` saw it."""
        signal = self.detector.signal
        match decisions:
            case "hard":
                return signal.modulate(self.labels)
            case "genie":
                return self._sent
            case "soft":
                return signal.encode(self.detector.soft(*self._view, self._covariance))
            case "unsliced":
                return signal.encode(self.detector.unsliced(*self._view)[0])
        raise ValueError(f"decisions={decisions}: must be hard, soft, unsliced or genie.")

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        return self.y, self.precoder.rebuild(self.block(decisions))
