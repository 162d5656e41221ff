"""Linear detectors."""

from dataclasses import dataclass

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import IncompatibleError
from mimoexp.codes import Signal
from mimoexp.detectors._equaliser import equalise
from mimoexp.detectors.base import Detector


@dataclass
class ZeroForcing(Detector):
    """Slices (G'G)^-1 G'r; the pseudo-inverse where an estimate is singular."""

    slices_orthogonal_codes = True
    uses_noise = False

    def check(self, signal: Signal, n_rx: int) -> None:
        observations, streams = signal.observations(n_rx), signal.code.symbols
        if observations < streams:
            raise IncompatibleError(
                f"detector=zf cannot separate {streams} streams from {observations} observations. "
                f"Use detector=mmse or ml, or n_rx={-(-streams // signal.code.slots)} or more."
            )

    def decide(self, r: Complex, g: Complex) -> Integers:
        return self.signal.constellation.nearest(equalise(r, g, 0.0, unbiased=False)[0])


@dataclass
class Mmse(Detector):
    """Slices (G'G + noise I)^-1 G'r, each symbol divided by its own gain."""

    slices_orthogonal_codes = True

    def decide(self, r: Complex, g: Complex) -> Integers:
        constellation = self.signal.constellation
        # A positive gain cannot change a PSK decision.
        z, _ = equalise(r, g, self.noise, unbiased=not constellation.constant_modulus)
        return constellation.nearest(z)
