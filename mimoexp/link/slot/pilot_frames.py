"""Shows the slot's DM-RS to a tracker as the comb pilots of an OFDM link.

Each DM-RS symbol is one frame. Divided by its first port's pilots, a CDM group receives the first
layer's response, plus the second layer's with alternating signs. So one row of H holds the taps of
both layers, there is a row per antenna and group, and X is the same in every frame.
"""

import numpy as np

from mimoexp._arrays import Complex, per_trial
from mimoexp._kernels.linear import dense
from mimoexp.link.slot.adapter import Adapter
from mimoexp.link.slot.regression import DelayBasis
from mimoexp.trackers import GivesCovariance, SlotEstimate, Tracker
from mimoexp.trackers.problem import Slot, Subcarriers
from mimoexp.trackers.slot.delays import SubBands, delay_step, steering


class TapBasis(DelayBasis):
    """Closely spaced delays, on which a channel of few paths is sparse."""

    def __init__(self, slot: Slot) -> None:
        self.bands, self.layers = SubBands(slot.subcarriers), min(slot.layers, 2)
        self.groups = (slot.layers + 1) // 2
        (first, last), step = slot.delay_window, delay_step(slot, self.bands.width)
        self.functions = steering(
            self.bands.width, slot.spacing, np.arange(first, last + step, step)
        )
        comb, dmrs = np.arange(0, self.bands.width, 2), slot.pilots[slot.is_pilot][0]
        cover = dmrs[: self.layers, comb] / dmrs[0, comb] * abs(dmrs[0, 0])
        x = np.reshape(cover[:, None] * self.functions[comb].T, (-1, len(comb)))
        self.grid = Subcarriers(self.functions.T, comb, x, codewords=1, separate_links=True)


class PilotFrames(Adapter):
    """Every symbol takes the estimate of the slot's nearest DM-RS symbol.

    The tracker assumes evenly spaced frames, which the known rotation would not suit. So that is
    taken out of the pilots, and put back into the estimate.
    """

    def __init__(self, tracker: Tracker, basis: TapBasis, rotation: float) -> None:
        super().__init__(tracker, basis)
        self._x, self._rotation, self._symbols_done = basis.grid.pilot_regressor, rotation, 0
        self._dmrs: list[int] = np.flatnonzero(self._slot.is_pilot).tolist()
        symbols = np.arange(len(self._slot.is_pilot))
        self._nearest = np.argmin(abs(symbols[:, None] - self._dmrs), axis=1)

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        turns = np.exp(1j * self._rotation * (self._symbols_done + np.arange(len(y))))
        self._symbols_done += len(y)
        frames = [self._frame(y[symbol] / turns[symbol], symbol) for symbol in self._dmrs]
        response, error = (self._merge(np.array(each)) for each in zip(*frames, strict=True))
        return SlotEstimate(
            response[self._nearest] * turns[:, None, None, None, None], error[self._nearest]
        )

    def _frame(self, y: Complex, symbol: int) -> tuple[Complex, np.ndarray]:
        basis, tracker = self._basis, self._tracker
        pilots = self._slot.pilots[symbol, ::2].sum(axis=0)  # each group's first port
        y = self._split(y * np.exp(-1j * np.angle(pilots))[:, None])
        n_rx, width, trials = y.shape
        rows = np.stack([y[:, group::2] for group in range(basis.groups)], axis=1)
        tracker.new_frame()
        tracker.predict()
        tracker.update(dense(rows.reshape(-1, width // 2, trials)), per_trial(self._x, trials))

        taps = self._estimate_of(tracker, trials).reshape(
            n_rx, basis.groups, -1, basis.taps, trials
        )
        # The second group lies one subcarrier higher than X says.
        shifts = basis.functions[: basis.groups, None, :, None].conj()
        response = np.reshape(basis.functions @ (taps * shifts), (n_rx, -1, width, trials))
        error = np.zeros((width, trials))
        if GivesCovariance in self._protocols:
            error = basis.error(tracker.error_covariance())
        return response[:, : self._slot.layers], error
