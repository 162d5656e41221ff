"""What every detector provides."""

from typing import Any

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels.linear import require_shape
from mimoexp._settings import Checked
from mimoexp.codes import Signal
from mimoexp.detectors._equaliser import SMALLEST_RIDGE, soft_mmse
from mimoexp.detectors._max_log import demap

# The size of a hard decision's LLR, as if 1.8% of bits were wrong. With less, sum-product corrects
# nothing at high code rates; with more, it loses at low ones.
_HARD_LLR = 4.0

# What a flag becomes in a subclass that writes one of these methods and does not set the flag:
# a parent's shortcuts know nothing of the new method, and would bypass it.
_NEW_DECISIONS = {
    "slices_orthogonal_codes": False,
    "weighs_codewords": False,
    "uses_noise": True,
    "gives_llrs": False,
}
_FLAGS_OF = {
    "decide": _NEW_DECISIONS | {"_uses_decide": True},
    "detect": _NEW_DECISIONS,
    "llrs": {"gives_llrs": True},
}


class Detector(Checked):
    """Decides a codeword's symbols. A new detector writes `decide`, which then serves every code.

    Shapes: y (n_rx, slots, trials); h (n_rx, ports, trials); covariance (ports, ports, trials);
    symbols and their labels (symbols, trials); LLRs (symbols, bits, trials).
    """

    # An orthogonal code decouples its symbols, so most detectors come down to slicing each.
    slices_orthogonal_codes = False
    uses_covariance = False  # of the estimate's error; the link passes it only if so
    uses_noise = True  # in its hard decisions on a non-orthogonal code
    weighs_codewords = False  # by their posterior, which is slicing where that decouples
    gives_llrs = False  # `llrs` gives soft values, and not just the signs of `detect`
    whitens = False  # the NR slot gives it y and H in which the interference has been made white
    _uses_decide = True

    signal: Signal
    noise: float  # variance of w in r = G s + w, as the receiver believes

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        flags: dict[str, Any] = {}
        for parent in reversed(cls.__mro__):  # a mixin's methods count too
            written = vars(parent)
            for method, implied in _FLAGS_OF.items():
                flags |= implied if method in written else {}
            flags |= {flag: written[flag] for flag in flags if flag in written}
        for flag, value in flags.items():
            if getattr(cls, flag) != value:
                setattr(cls, flag, value)

    def check(self, signal: Signal, n_rx: int) -> None:
        """Raise `IncompatibleError` if the detector cannot serve this link."""
        if self.whitens is True and signal.constellation.labelling != "nr":
            raise IncompatibleError(
                "This detector rejects interferers, which need link=nr. Here, use detector=mmse."
            )

    def check_llrs(self, signal: Signal, n_rx: int) -> None:
        """Raise `IncompatibleError` if `llrs` cannot serve this link, although `detect` can."""

    def start(self, signal: Signal, noise: float) -> None:
        """`noise` is the variance of W in Y = H X + W."""
        self.signal, self.noise = signal, noise / signal.scale**2

    def decide(self, r: Complex, g: Complex) -> Integers:
        """Labels of s in r = G s + w, for r (m, trials) and G (m, symbols, trials)."""
        raise NotImplementedError(f"{type(self).__name__} must define decide(r, g)")

    def detect(self, y: Complex, h: Complex, covariance: Complex | None = None) -> Integers:
        if self.slices_orthogonal_codes and self.signal.code.orthogonal:
            return self.signal.slice(y, h)
        return self.decide(*self.signal.linear_model(y, h))

    def llrs(self, y: Complex, h: Complex, noise: Real, prior: Real | None = None) -> Real:
        """log P(0) / P(1) for each bit of each symbol, without that bit's own `prior` LLR.

        `noise` (trials,) is the variance of W in Y = H X + W, the estimate's error included. A
        detector that only decides gives LLRs of one fixed size, and has no use for the prior.
        """
        labels, wanted = self.detect(y, h), (self.signal.code.symbols, y.shape[-1])
        if np.shape(labels) != wanted or labels.dtype.kind not in "iu":
            raise ValueError(
                f"The detector must return integer labels of shape (symbols, trials) = {wanted}."
            )
        return _HARD_LLR - 2 * _HARD_LLR * self.signal.constellation.bits_of(labels)

    def unsliced(self, y: Complex, h: Complex) -> tuple[Complex, Real]:
        """The unbiased linear MMSE estimate of each symbol, and its error variance."""
        if self.signal.code.orthogonal:
            z, gain = self.signal.combine(y, h)
            return z, self.noise * self.signal.scale**2 / gain
        noise = np.full(y.shape[-1], max(self.noise, SMALLEST_RIDGE))
        return soft_mmse(*self.signal.linear_model(y, h), noise)

    def soft(self, y: Complex, h: Complex, covariance: Complex | None = None) -> Complex:
        """Each symbol's posterior mean, taking the other streams for Gaussian noise."""
        return self.signal.constellation.posterior_mean(*self.unsliced(y, h))


class MaxLogDetector(Detector):
    """A detector with max-log LLRs. On an orthogonal code they are the same for all of them."""

    def llrs(self, y: Complex, h: Complex, noise: Real, prior: Real | None = None) -> Real:
        if not self.gives_llrs:
            return super().llrs(y, h, noise, prior)
        signal, trials = self.signal, y.shape[-1]
        noise = np.broadcast_to(np.asarray(noise, np.float64), (trials,))
        if prior is not None:
            require_shape(prior, (signal.code.symbols, signal.constellation.bits, trials))
        if signal.code.orthogonal:
            z, gain = signal.combine(y, h)
            return demap(signal.constellation, z, np.broadcast_to(noise / gain, z.shape), prior)
        return self._max_log(*signal.linear_model(y, h), noise / signal.scale**2, prior)

    def _max_log(self, r: Complex, g: Complex, noise: Real, prior: Real | None) -> Real:
        """The LLRs of s in r = G s + CN(0, noise)."""
        raise NotImplementedError
