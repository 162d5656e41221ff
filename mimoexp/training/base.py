"""What every training scheme in time provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

from mimoexp._arrays import Complex
from mimoexp._settings import Checked, Range

MAX_STEPS = 2_000_000  # in a trial

Codewords = Annotated[int, Range(0, MAX_STEPS)]
PilotSequence = Literal["orthogonal", "random"]


class Training(Checked, ABC):
    """The frame of a single-carrier link. A new scheme writes `layout`."""

    sequence: PilotSequence = "orthogonal"
    restarts = False  # each frame, `restart_from` replaces the tracker's estimate
    pace = 0  # orthogonal pilots before `layout`, which go to `restart_from` and not the tracker

    @abstractmethod
    def layout(self) -> Sequence[bool]:
        """For each codeword of a frame, whether it is a pilot."""

    @property
    def uses_noise(self) -> bool:
        return False

    def warnings(self) -> list[str]:
        """What the user should know, such as a setting that has no effect."""
        return []

    def restart_from(self, sums: Complex, energy: float, noise: float) -> tuple[Complex, float]:
        """An estimate and its error variance, from sum(Y X') = energy H + noise."""
        return (sums / energy, noise / energy) if energy else (sums, 1.0)
