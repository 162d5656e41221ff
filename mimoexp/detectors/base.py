"""What every detector provides."""

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._settings import Checked
from mimoexp.codes import Signal
from mimoexp.detectors._equaliser import equalise


class Detector(Checked):
    """Decides a codeword's symbols. A new detector writes `decide`, which then serves every code.

    Shapes: y (n_rx, slots, trials); h (n_rx, ports, trials); covariance (ports, ports, trials);
    symbols and their labels (symbols, trials).
    """

    # An orthogonal code decouples its symbols, so most detectors come down to slicing each.
    slices_orthogonal_codes = False
    uses_covariance = False  # of the estimate's error; the link passes it only if so
    uses_noise = True  # in its hard decisions on a non-orthogonal code

    signal: Signal
    noise: float  # variance of w in r = G s + w, as the receiver believes

    def check(self, signal: Signal, n_rx: int) -> None:
        """Raise `IncompatibleError` if the detector cannot serve this link."""

    def start(self, signal: Signal, noise: float) -> None:
        """`noise` is the variance of W in Y = H X + W."""
        self.signal, self.noise = signal, noise / signal.scale**2

    def decide(self, r: Complex, g: Complex) -> Integers:
        """Labels of s in r = G s + w, for r (m, trials) and G (m, symbols, trials)."""
        raise NotImplementedError(f"{type(self).__name__} must define decide(r, g)")

    def detect(self, y: Complex, h: Complex, covariance: Complex | None = None) -> Integers:
        if self.slices_orthogonal_codes and self.signal.code.orthogonal:
            return self.signal.constellation.nearest(self.signal.combine(y, h)[0])
        return self.decide(*self.signal.linear_model(y, h))

    def unsliced(self, y: Complex, h: Complex) -> tuple[Complex, Real]:
        """The unbiased linear MMSE estimate of each symbol, and its error variance."""
        if self.signal.code.orthogonal:
            z, gain = self.signal.combine(y, h)
            return z, self.noise * self.signal.scale**2 / gain
        return equalise(*self.signal.linear_model(y, h), self.noise, unbiased=True)

    def soft(self, y: Complex, h: Complex, covariance: Complex | None = None) -> Complex:
        """Each symbol's posterior mean, taking the other streams for Gaussian noise."""
        return self.signal.constellation.posterior_mean(*self.unsliced(y, h))
