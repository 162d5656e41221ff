"""The exact linear MMSE estimate of a slot's channel from the DM-RS."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.special import j0

from mimoexp._arrays import Complex, Integers, Real
from mimoexp.trackers.base import SlotEstimate
from mimoexp.trackers.problem import Problem


class Wiener:
    """Every antenna pair is independent, with the correlation R_t(lag) (F F')[k, m].

    Divided by the first port's pilots, a CDM group receives Y = sum_p H_p S_p + W, where S_p holds
    port p's signs. Its covariance is R_t kron G G' + noise I, with G = [S_p F]. So with
    R_t = U diag(lambda) U' and G = V diag(sigma) W', the entries of U'Y V* are independent, of
    variance lambda sigma^2 + noise. Nothing as large as the grid is ever inverted.

    Two users of different speeds in one group have no common U, and Y V* is then filtered whole.
    """

    def __init__(self, problem: Problem, root: Complex, past: int) -> None:
        assert problem.slot is not None
        self._problem, self._slot = problem, (slot := problem.slot)
        self._received: deque[Complex] = deque(maxlen=past + 1)
        pilots, each = slot.pilots[slot.is_pilot], slot.layers // slot.users
        powers, dopplers = np.repeat(slot.powers, each), np.repeat(slot.dopplers, each)
        ports = [slice(first, first + 2) for first in range(0, slot.layers, 2)]
        self._groups = [_CdmGroup(pilots[:, own], root, powers[own]) for own in ports]
        self._dopplers = [dict.fromkeys(dopplers[own]) for own in ports]
        self._slots_planned = 0

    def __call__(self, y: Complex) -> SlotEstimate:
        self._received.append(y[self._slot.is_pilot])
        if self._slots_planned != len(self._received):
            self._plan(len(self._received))
        _, n_rx, _, trials = y.shape
        received, responses = np.array(self._received), []
        for group, in_time in zip(self._groups, self._filters, strict=True):
            ratios = received[..., group.comb, :] * group.undo[:, None, :, None]
            modes = group.analysis @ ratios.reshape(-1, n_rx, len(group.comb), trials)
            responses.append(in_time(modes))
        return SlotEstimate(np.concatenate(responses, axis=2), self._error[..., None])

    def _plan(self, slots: int) -> None:
        """The filters in time, for the DM-RS of so many slots."""
        symbols = np.arange(len(self._slot.is_pilot))
        starts = len(symbols) * np.arange(1 - slots, 1)
        times = (starts[:, None] + symbols[self._slot.is_pilot]).ravel()
        self._filters: list[_OneSpeed | _TwoSpeeds] = []
        self._error = np.zeros((len(symbols), self._slot.subcarriers))
        for group, dopplers in zip(self._groups, self._dopplers, strict=True):
            among = [self._correlation(times[:, None] - times, each) for each in dopplers]
            towards = [self._correlation(symbols[:, None] - times, each) for each in dopplers]
            kind = _OneSpeed if len(dopplers) == 1 else _TwoSpeeds
            in_time = kind(group, among, towards, self._problem.noise / group.pilot_power)
            self._error += (
                np.maximum(group.prior - in_time.learnt, 0).sum(axis=0) / self._slot.layers
            )
            self._filters.append(in_time)
        self._slots_planned = slots

    def _correlation(self, lags: Integers, doppler: float) -> Complex:
        if self._slot.fading == "ar1":
            fading = j0(2 * np.pi * doppler) ** abs(lags)
        else:
            fading = j0(2 * np.pi * doppler * lags)
        jitter = np.where(lags == 0, 1.0, math.exp(-(self._slot.phase_noise**2)))
        return np.asarray(fading * jitter * np.exp(1j * self._problem.rotation * lags))


class _CdmGroup:
    """The filter in frequency for the one or two ports that share a comb of subcarriers."""

    def __init__(self, pilots: Complex, root: Complex, powers: Real) -> None:
        self.comb = np.flatnonzero(pilots[0, 0])
        self.undo = 1 / pilots[:, 0, self.comb]
        self.pilot_power = float(abs(pilots[0, 0, self.comb[0]]) ** 2)
        signs = pilots[0][:, self.comb] * self.undo[0]
        roots = np.sqrt(powers)[:, None, None] * root
        g = np.hstack(list(signs[:, :, None] * roots[:, self.comb]))
        v, sigma, w = np.linalg.svd(g, full_matrices=False)
        self.analysis, self.powers = v.conj().T, sigma**2
        self.loadings = (w.conj().T * sigma).reshape(len(signs), root.shape[1], -1)
        # (ports, subcarriers, modes): the covariance of each response with each mode
        self.synthesis = roots @ self.loadings
        self.prior = np.sum(abs(roots) ** 2, axis=2)[:, None]


class _OneSpeed:
    """From a group's modes, (times, n_rx, modes, trials), to its ports' part of the response.

    `among` is R_t between the DM-RS, and `towards` from them to this slot's symbols. `learnt` is
    the power of the estimate: (ports, symbols, subcarriers).
    """

    def __init__(
        self, group: _CdmGroup, among: Sequence[Complex], towards: Sequence[Complex], noise: float
    ) -> None:
        powers, directions = np.linalg.eigh(among[0])
        self._group, self._analysis = group, directions.conj().T
        self._synthesis = towards[0] @ directions
        self._gains = 1 / (np.maximum(powers, 0)[:, None] * group.powers + noise)
        in_frequency = (abs(group.synthesis) ** 2).swapaxes(1, 2)
        self.learnt = abs(self._synthesis) ** 2 @ self._gains @ in_frequency

    def __call__(self, modes: Complex) -> Complex:
        synthesis = self._group.synthesis
        modes = np.tensordot(self._analysis, modes, 1) * self._gains[:, None, :, None]
        by_symbol = np.tensordot(self._synthesis, modes, 1)
        response = synthesis.reshape(-1, synthesis.shape[-1]) @ by_symbol
        return np.reshape(response, (*response.shape[:2], *synthesis.shape[:2], -1))


class _TwoSpeeds:
    """The same, where each port has its own R_t."""

    def __init__(
        self, group: _CdmGroup, among: Sequence[Complex], towards: Sequence[Complex], noise: float
    ) -> None:
        self._ports = list(zip(towards, group.synthesis, strict=True))
        pairs = zip(among, group.loadings, strict=True)
        covariance = np.sum([np.kron(time, own.conj().T @ own) for time, own in pairs], axis=0)
        powers, directions = np.linalg.eigh(covariance)
        # The inverse covariance is root root', with the rows of root by time and mode.
        root = directions / np.sqrt(np.maximum(powers, 0) + noise)
        self._root = root.reshape(len(among[0]), -1, len(root))
        self.learnt = np.array(
            [
                [
                    np.sum(abs(frequency @ each) ** 2, axis=1)
                    for each in np.tensordot(time, self._root, 1)
                ]
                for time, frequency in self._ports
            ]
        )

    def __call__(self, modes: Complex) -> Complex:
        white = np.tensordot(self._root.conj(), modes, ((0, 1), (0, 2)))
        weights = np.tensordot(self._root, white, 1).swapaxes(1, 2)
        parts = [frequency @ np.tensordot(time, weights, 1) for time, frequency in self._ports]
        return np.stack(parts, axis=2)
