"""What each step of a trial sends."""

from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Flags, Integers
from mimoexp.link.base import Link
from mimoexp.training import Training


class Schedule(NamedTuple):
    """Each array has one entry per step."""

    training: Training
    positions: Integers  # in the frame
    is_data: Flags
    counted: Flags  # data after the warm-up

    @classmethod
    def of(cls, link: Link, training: Training, is_pilot: Flags) -> "Schedule":
        """`is_pilot` covers one frame. Any steps before the first frame are pilots."""
        frame = len(is_pilot)
        since_start = np.arange(-link.steps, 0) + link.settings.frames * frame
        positions = since_start % frame
        is_data = ~is_pilot[positions] & (since_start >= 0)
        counted = is_data & (since_start >= link.settings.warmup * frame)
        return cls(training, positions, is_data, counted)
