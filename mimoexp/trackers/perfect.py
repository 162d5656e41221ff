"""Perfect channel knowledge."""

from dataclasses import dataclass

import numpy as np

from mimoexp._arrays import Complex
from mimoexp.trackers.base import SlotEstimate, Tracker
from mimoexp.trackers.protocols import EstimatesSlot, GivesCovariance, Oracle


@dataclass
class Perfect(Tracker, EstimatesSlot, GivesCovariance, Oracle):
    """The estimate is the true channel."""

    decisions = "none"
    ignores = ("snr", "doppler", "delay_window")

    def reveal(self, channel: Complex) -> None:
        self.estimate = channel

    def update(self, y: Complex, x: Complex) -> None:
        """There is nothing to learn."""

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        return SlotEstimate(self.estimate)

    def error_covariance(self) -> Complex:
        _, size, trials = self.estimate.shape
        return np.zeros((size, size, trials), np.complex128)
