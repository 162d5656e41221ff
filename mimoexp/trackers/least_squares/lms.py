"""Least mean squares."""

from dataclasses import dataclass
from typing import Annotated

from mimoexp._arrays import Complex
from mimoexp._kernels import WIDTH, abs2, conj, kernel, maximum, tile
from mimoexp._kernels.linear import dense, require_shape
from mimoexp._settings import Range
from mimoexp.trackers.base import Decisions
from mimoexp.trackers.least_squares.base import LeastSquaresTracker


@dataclass
class Lms(LeastSquaresTracker):
    """H += step (y - H x) x' / c, for each column x of X in turn.

    If `normalise`, c is |x|^2, but no less than its mean over the constellation, so that weak
    symbols do not amplify the noise; any step below 2 is then stable. Otherwise c is 1.
    """

    step: Annotated[float, Range(0, 2, above=True)] = 0.3
    normalise: bool = True
    decisions: Decisions = "hard"

    ignores = ("snr", "doppler", "rotation")

    def update(self, y: Complex, x: Complex) -> None:
        rows, size, trials = self.estimate.shape
        require_shape(y, (rows, x.shape[1], trials))
        require_shape(x, (size, x.shape[1], trials))
        signal = self.problem.signal
        floor = size * signal.energy / signal.code.slots if self.normalise else 0.0
        _descend(self.estimate, dense(y), dense(x), self.step, floor)


@kernel
def _descend(
    estimate: Complex, received: Complex, sent: Complex, step: float, floor: float
) -> None:
    """`floor` is the mean of |x|^2. Zero stands for no normalising."""
    rows, size, trials = estimate.shape
    for t in range(0, trials, WIDTH):
        h, y, x = tile(estimate, t), tile(received, t), tile(sent, t)
        for column in range(x.shape[1]):
            energy = 0.0
            for j in range(size):
                energy += abs2(x[j, column])
            gain = step / maximum(energy, floor) if floor else step
            for r in range(rows):
                error = y[r, column]
                for j in range(size):
                    error -= h[r, j] * x[j, column]
                error *= gain
                for j in range(size):
                    h[r, j] += error * conj(x[j, column])
