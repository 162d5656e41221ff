"""One received codeword of data, in each of many trials."""

import numpy as np

from mimoexp._arrays import Complex, Integers, Real, per_trial
from mimoexp._kernels.linear import dense
from mimoexp.codes import Precoder
from mimoexp.detectors import Detector, posterior
from mimoexp.link.scatter import Check
from mimoexp.trackers.base import Hypotheses


class Reception:
    """The `DataStep` of a flat link. OFDM has one per codeword, with subcarriers as trials.

    `sent` is the true X. It reaches only a tracker that asks for `genie`, never the detector.
    """

    labels: Integers

    def __init__(self, y: Complex, sent: Complex, detector: Detector, precoder: Precoder) -> None:
        self.y, self._sent, self.detector, self.precoder = y, sent, detector, precoder

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        self._view = self.precoder.view(self.y, dense(estimate))
        self._covariance = None if covariance is None else self.precoder.view_covariance(covariance)
        labels: Integers = self.detector.detect(*self._view, self._covariance)
        wanted = self.detector.signal.code.symbols, self.y.shape[-1]
        if getattr(labels, "shape", None) != wanted or labels.dtype.kind not in "iu":
            raise ValueError(
                f"The detector must return integer labels of shape (symbols, trials) = {wanted}."
            )
        self.labels = labels.astype(np.int64, copy=False)
        return self.labels

    def llrs(self, noise: float, covariance: Complex | None, check: Check | None = None) -> Real:
        """After `detect`: (symbols, bits, trials). The estimate's error counts as more noise."""
        signal = self.detector.signal
        variances = np.full(self.y.shape[-1], noise)
        if covariance is not None:
            variances += signal.energy / signal.code.slots * np.trace(covariance).real
        if check:
            variances *= check(self.detector, *self._view, variances / noise)
        llrs: Real = self.detector.llrs(*self._view, variances)
        wanted = signal.code.symbols, signal.constellation.bits, len(variances)
        if np.shape(llrs) != wanted:
            raise ValueError(f"The detector's LLRs must be (symbols, bits, trials) = {wanted}.")
        return llrs

    def block(self, decisions: str) -> Complex:
        """The code's block as the last `detect` saw it."""
        signal = self.detector.signal
        match decisions:
            case "hard":
                return signal.modulate(self.labels)
            case "soft":
                return signal.encode(self.detector.soft(*self._view, self._covariance))
            case "unsliced":
                return signal.encode(self.detector.unsliced(*self._view)[0])
        raise ValueError(f"decisions={decisions}: must be hard, soft, unsliced, genie or none.")

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        genie = decisions == "genie"
        return self.y, self._sent.copy() if genie else self.precoder.rebuild(self.block(decisions))

    def hypotheses(self, covariance: Complex, noise: Real) -> Hypotheses | None:
        signal = self.detector.signal
        if posterior.codeword_bits(signal) > posterior.MAX_LISTED_BITS:
            return None
        covariance = self.precoder.view_covariance(covariance)
        weights = posterior.probabilities(signal, *self._view, covariance, noise)
        # X is affine in the real and imaginary parts of the symbols.
        symbols = signal.constellation.points[posterior.candidates(signal)[0]]
        parts = np.concatenate([symbols.real, symbols.imag])
        used = parts.any(axis=1)
        units = signal.scale * np.concatenate(list(signal.code.dispersion))[used]
        offset, changes = self._affine([per_trial(unit, len(noise)) for unit in units])
        coordinates = np.ascontiguousarray(np.vstack([np.ones(len(weights)), parts[used]]).T)
        return Hypotheses(self.y, weights, coordinates, np.array([offset, *changes]))

    def expectation(self, covariance: Complex, noise: Real) -> tuple[Complex, Complex]:
        signal = self.detector.signal
        covariance = self.precoder.view_covariance(covariance)
        means, variances = posterior.symbol_moments(
            signal, *self._view, covariance, noise, self.labels
        )
        # Further columns, whose Y is zero, add the covariance of X to X X'. An orthogonal code's
        # symbols have no cross terms there, so they can share a block.
        symbols = signal.code.symbols
        masks = np.ones((1, symbols)) if signal.code.orthogonal else np.eye(symbols)
        deviations = np.sqrt(variances).astype(np.complex128)
        _, spreads = self._affine([signal.encode(mask[:, None] * deviations) for mask in masks])
        x = np.concatenate([self.precoder.rebuild(signal.encode(means)), *spreads], axis=1)
        return np.concatenate([self.y] + [np.zeros_like(self.y)] * len(spreads), axis=1), x

    def _affine(self, blocks: list[Complex]) -> tuple[Complex, list[Complex]]:
        """The X of an empty block, and what each of these blocks adds to it."""
        offset = self.precoder.rebuild(np.zeros_like(blocks[0]))
        return offset, [self.precoder.rebuild(block) - offset for block in blocks]
