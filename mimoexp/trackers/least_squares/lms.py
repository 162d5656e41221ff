"""Least mean squares."""

from dataclasses import dataclass
from typing import Annotated

from mimoexp._arrays import Complex
from mimoexp._kernels import WIDTH, Tile, abs2, conj, inline, kernel, maximum, tile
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
        _descend(self.estimate, dense(y), dense(x), self.step, least_energy(self))


def least_energy(tracker: Lms) -> float:
    """The floor of c, which is the mean of |x|^2. Zero stands for no normalising."""
    problem, signal = tracker.problem, tracker.problem.signal
    return tracker.normalise * problem.size * signal.energy / signal.code.slots


@inline
def descend(h: Tile, y: Tile, x: Tile, step: float, floor: float) -> None:
    rows, size = h.shape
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


@kernel
def _descend(h: Complex, y: Complex, x: Complex, step: float, floor: float) -> None:
    for t in range(0, h.shape[-1], WIDTH):
        descend(tile(h, t), tile(y, t), tile(x, t), step, floor)
