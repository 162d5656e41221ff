"""Linear detectors."""

from dataclasses import dataclass

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp.codes import Signal
from mimoexp.detectors._equaliser import equalised_labels, soft_mmse, soft_zero_forcing
from mimoexp.detectors._max_log import demap
from mimoexp.detectors.base import MaxLogDetector


@dataclass
class ZeroForcing(MaxLogDetector):
    """Slices (G'G)^-1 G'r; the pseudo-inverse where an estimate is singular."""

    slices_orthogonal_codes = True
    uses_noise = False
    gives_llrs = True

    def check(self, signal: Signal, n_rx: int) -> None:
        observations, streams = signal.observations(n_rx), signal.code.symbols
        if observations < streams:
            raise IncompatibleError(
                f"detector=zf cannot separate {streams} streams from {observations} observations. "
                f"Use detector=mmse or ml, or n_rx={-(-streams // signal.code.slots)} or more."
            )

    def decide(self, r: Complex, g: Complex) -> Integers:
        return equalised_labels(r, g, 0.0, False, self.signal.constellation.slicer)

    def _max_log(self, r: Complex, g: Complex, noise: Real, prior: Real | None) -> Real:
        return demap(self.signal.constellation, *soft_zero_forcing(r, g, noise), prior)


@dataclass
class Mmse(MaxLogDetector):
    """Slices (G'G + noise I)^-1 G'r, each symbol divided by its own gain.

    Its LLRs take the other streams for Gaussian noise. With a prior, their means are cancelled
    first and only their variances remain (Wang and Poor's soft interference cancellation).
    """

    slices_orthogonal_codes = True
    gives_llrs = True

    def decide(self, r: Complex, g: Complex) -> Integers:
        constellation = self.signal.constellation
        unbiased = not constellation.constant_modulus  # a gain cannot change a PSK decision
        return equalised_labels(r, g, self.noise, unbiased, constellation.slicer)

    def _max_log(self, r: Complex, g: Complex, noise: Real, prior: Real | None) -> Real:
        constellation = self.signal.constellation
        moments = None if prior is None else constellation.moments(prior)
        return demap(constellation, *soft_mmse(r, g, noise, moments), prior)


@dataclass
class Irc(Mmse):
    """Interference rejection combining: `Mmse` on R^-1/2 y and R^-1/2 H.

    R is the covariance of noise and interference over the antennas, which the NR slot supplies.
    """

    whitens = True
