"""Eitel, Salem and Speidel's hybrid training."""

from dataclasses import dataclass
from typing import Annotated, Literal

from mimoexp._arrays import Complex
from mimoexp._settings import Range
from mimoexp.training.base import MAX_STEPS, Codewords, PilotSequence
from mimoexp.training.periodic import Periodic


@dataclass
class Hybrid(Periodic):
    """A periodic frame after `pace` orthogonal pilots, whose estimate restarts the tracker.

    That pilot-assisted channel estimate is sum(Y X') / (energy + c), where c is 0 for `ml` and the
    noise variance for `mmse`. Without such pilots it is zero.
    """

    data: Annotated[int, Range(1, MAX_STEPS)] = 100
    sequence: PilotSequence = "random"
    pace: Codewords = 4
    estimator: Literal["ml", "mmse"] = "ml"

    restarts = True

    @property
    def uses_noise(self) -> bool:
        return self.estimator == "mmse"

    def warnings(self) -> list[str]:
        idle = self.uses_noise and not self.pace
        return ["training.estimator has no effect with training.pace=0."] if idle else []

    def restart_from(self, sums: Complex, energy: float, noise: float) -> tuple[Complex, float]:
        return super().restart_from(sums, energy + noise * self.uses_noise, noise)
