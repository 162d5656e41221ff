"""A step's data, as a link shows them to a tracker."""

from typing import NamedTuple, Protocol

from mimoexp._arrays import Complex, Integers, Real


class Hypotheses(NamedTuple):
    """Y, and every X that it may have come from: X_c = sum_m coordinates[c, m] basis[m]."""

    y: Complex  # (rows, columns, trials)
    weights: Real  # (candidates, trials): their probabilities, given Y
    coordinates: Real  # (candidates, m)
    basis: Complex  # (m, size, columns, trials)


class DataStep(Protocol):
    """The data of one step: a codeword, or in OFDM a frame."""

    def detect(self, estimate: Complex, covariance: Complex | None = None) -> Integers:
        """Run the detector with this estimate, and return its labels."""

    def regression(self, decisions: str) -> tuple[Complex, Complex]:
        """Y and X for the data, from the last `detect`: by the `decisions` named."""

    def hypotheses(self, covariance: Complex, noise: Real) -> Hypotheses | None:
        """The posterior of X, or None if there are too many candidates to list.

        It rests on the last `detect`'s estimate, its error covariance and each trial's noise
        variance, and not on the detector.
        """

    def expectation(self, covariance: Complex, noise: Real) -> tuple[Complex, Complex]:
        """Likewise, for any data: a Y and X whose Y X' and X X' are their posterior means."""
