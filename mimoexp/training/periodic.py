"""Pilots, then data."""

from dataclasses import dataclass
from typing import Annotated

from mimoexp._settings import Range
from mimoexp.training.base import MAX_STEPS, Codewords, PilotSequence, Training


@dataclass
class Periodic(Training):
    """Each frame is `pilots` known codewords, then `data` codewords."""

    pilots: Codewords = 4
    data: Annotated[int, Range(1, MAX_STEPS)] = 36
    sequence: PilotSequence = "orthogonal"

    def layout(self) -> list[bool]:
        return [True] * self.pilots + [False] * self.data
