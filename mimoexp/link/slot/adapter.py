"""What lets a tracker that was written for another link serve as the slot's smoother."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Complex, Real
from mimoexp.link.scoreboard import check_estimate
from mimoexp.link.slot.interference import Whitening
from mimoexp.link.slot.modem import Modem
from mimoexp.link.slot.regression import DelayBasis
from mimoexp.trackers import Tracker
from mimoexp.trackers.released import protocols_of


class Adapter(Tracker):
    """Wraps a started tracker, to which each sub-band of each trial is a trial."""

    def __init__(self, tracker: Tracker, basis: DelayBasis) -> None:
        assert tracker.problem.slot is not None
        self._tracker, self._basis, self._protocols = tracker, basis, protocols_of(tracker)
        self.problem, self._slot = tracker.problem, tracker.problem.slot

    def begin(self, h: Complex, x: Complex, modem: Modem, whitening: Whitening | None) -> None:
        """A slot's truth, which is only for an oracle or `decisions=genie`, and how to decide."""

    def report(self) -> dict[str, Real]:
        bands = self._basis.bands.count
        reported = self._tracker.report()
        return {name: np.reshape(each, (bands, -1)).mean(axis=0) for name, each in reported.items()}

    def _estimate_of(self, tracker: Tracker, trials: int) -> Complex:
        return check_estimate(tracker.estimate, (self.problem.rows, self.problem.size, trials))

    def _split(self, values: NDArray[Any]) -> NDArray[Any]:
        parts = self._basis.bands.split(values)
        return parts.reshape(*parts.shape[:-2], -1)

    def _merge(self, values: NDArray[Any]) -> NDArray[Any]:
        bands = self._basis.bands
        return bands.merge(values.reshape(*values.shape[:-1], bands.count, -1))
