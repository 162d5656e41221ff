"""A Kalman filter on pilots that learns its prior from all frames so far."""

from dataclasses import dataclass
from typing import Annotated

from mimoexp._arrays import Complex
from mimoexp._settings import Range
from mimoexp.trackers.kalman.measurement import measurement_update
from mimoexp.trackers.ofdm.pooled_prior import PooledPrior
from mimoexp.trackers.ofdm.sparse import TapFilter
from mimoexp.trackers.problem import Problem

FIRST_STEPS, LATER_STEPS = 7, 3  # of the prior's fit, in the first frame and in each later one
REOPEN = 2.0


@dataclass
class PooledHbkf(TapFilter):
    """`Hbkf` with its prior C fitted to every frame's pilots, and not to one frame's residual.

        P = rho^2 (P + REOPEN U / n^2) + (1 - rho^2) C in frame n > 1, then the Kalman update

    `PooledPrior` gives C, and the part U of it that one frame leaves unknown. U lets in a path
    that the early frames missed, even if the channel stands still. See docs/beyond.md.
    """

    resolution: Annotated[int, Range(1, 16)] = 4
    forgetting: Annotated[float, Range(0, 1)] = 1.0

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        self.prior = PooledPrior(
            self._regressor(), problem.noise, self.resolution, self.forgetting, trials
        )
        self.frames = 0

    def predict(self) -> None:
        self.frames += 1
        self.prior.new_frame()
        super().predict()

    def update(self, y: Complex, x: Complex) -> None:
        self._add_new_power(y, LATER_STEPS)
        measurement_update(self.estimate, self.p, y, x, self.problem.noise)

    def _regressor(self) -> Complex:
        """The X of the rows that the prior learns from."""
        return self.grid.pilot_regressor

    def _add_new_power(self, rows: Complex, steps: int) -> None:
        if self.frames == 1:
            self.p.real += self.prior.fit(rows, FIRST_STEPS)[0]
        else:
            covariance, unknown = self.prior.fit(rows, steps)
            memory = self.problem.correlation**2
            self.p.real += (1 - memory) * covariance + REOPEN * memory / self.frames**2 * unknown
