"""A Kalman filter on pilots and data that learns its prior from all frames so far."""

import math
from dataclasses import dataclass
from typing import Annotated, cast

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._settings import Range
from mimoexp.trackers.base import DataStep
from mimoexp.trackers.kalman.measurement import measurement_update
from mimoexp.trackers.ofdm.pooled_hbkf import PooledHbkf
from mimoexp.trackers.ofdm.whole_frame import FrameStep, WholeFrameFilter, require_orthogonal_code
from mimoexp.trackers.problem import Problem

PASS_STEPS = 1  # of the prior's fit


@dataclass
class PooledDhbkf(WholeFrameFilter, PooledHbkf):
    """`PooledHbkf` on the whole frame, with soft symbols.

    A separate `PooledHbkf` gives the first estimate. Each pass takes the symbols' posterior under
    the latest estimate and its covariance, and from it B = sum E[Y X'] and E = sum E[X X'] / I on
    each subcarrier. The prior is refitted to the taps of B / E, and the frame's update is redone.
    """

    passes: Annotated[int, Range(1, 100)] = 3

    decisions = "soft"

    def check(self, problem: Problem) -> None:
        super().check(problem)
        require_orthogonal_code(problem, "pooled_dhbkf", instead="pooled_hbkf")

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.pilot_filter = PooledHbkf(self.resolution, self.forgetting)
        self.pilot_filter.start(problem, trials)

    def iterate(self, step: DataStep) -> None:
        grid, noise = self.grid, self.problem.noise
        pilot_amplitude = abs(grid.pilot_regressor[0, 0])
        predicted, carried = self.estimate, self.p
        self.estimate, self.p = self.pilot_filter.estimate, self.pilot_filter.p
        for _ in range(self.passes):
            sums, energies = cast(FrameStep, step).expected_match(self.estimate, self.p, noise)
            sums[:, grid.pilots] += pilot_amplitude * self.pilots
            energies[grid.pilots] += pilot_amplitude**2
            self.estimate, self.p = predicted.copy(), carried.copy()
            # Scaled so that its noise has the variance of W, which is what the prior must know.
            taps = grid.dft.conj() @ (sums / energies) / np.sqrt(np.sum(1 / energies, axis=0))
            self._add_new_power(taps, PASS_STEPS)
            amplitudes = np.sqrt(energies)
            measurement_update(
                self.estimate, self.p, sums / amplitudes, grid.dft[..., None] * amplitudes, noise
            )

    def _regressor(self) -> Complex:
        return math.sqrt(self.problem.energy) * np.eye(self.problem.size, dtype=np.complex128)
