"""KalmanNet, and the example of a tracker with a network. `network.py` has all the PyTorch."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from numpy.typing import NDArray

from mimoexp._arrays import Complex
from mimoexp._settings import Range
from mimoexp.trackers.base import Tracker
from mimoexp.trackers.learned.updates import block_pilots, sums
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import Forecasts, Trainable

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass
class KalmanNet(Tracker, Trainable, Forecasts):
    """A filter that predicts and corrects as Kalman's does, with its gain from a small GRU.

    After Revach and others, IEEE Transactions on Signal Processing 70, 2022. It is told neither
    the Doppler nor the noise. With the slope V of H, and a prime for the conjugate transpose:

        predict:  V = (1 - d) V - c H;  H = H + V;  both turn by the known rotation
        update:   P += diag(q) per step since the last update;  P = (I + P X X')^-1 P
                  D = (Y - H X) X' P;  H += D;  V += s D

    At each update the GRU gives q, s, c and d, from the innovation, X and the last corrections. It
    is trained on the squared error of H, in decibels, by truncated backpropagation through time.

    It differs from the original in four ways:

    - There the observation is fixed, and the network's output is the gain matrix. Here X changes
      at each step. So the gain is X' P, where P remembers which directions X has lately measured,
      and the network sets its size through q. All rows of H share that gain.
    - One GRU serves each column of H in turn, so the number of weights does not depend on the link.
    - There the state's evolution is known. Here s, c and d learn it.
    - Its inputs are powers and correlations, which a common phase does not change.
    """

    hidden: Annotated[int, Range(1, 1024)] = 32
    iterations: Annotated[int, Range(1, 10**7)] | None = None
    learning_rate: Annotated[float, Range(0, 1, above=True)] = 0.01
    batch: Annotated[int, Range(1, 10**5)] | None = None
    window: Annotated[int, Range(2, 10**4)] = 20
    device: Literal["cpu", "auto", "cuda"] = "cpu"
    decisions: Literal["hard", "soft", "genie", "none", "decoded"] = "hard"

    ignores = ("snr", "doppler")
    learns_from = "updates"
    _extra = "torch"

    def fit(self, data: "Dataset", log: Callable[..., None]) -> dict[str, NDArray[Any]]:
        from mimoexp.trackers.learned.network import train

        return train(self, data, log)

    def memory(self, size: int) -> int:
        return size * (size + self.hidden)

    def start(self, problem: Problem, trials: int) -> None:
        from mimoexp.trackers.learned.network import Filter, Gains

        super().start(problem, trials)
        gains = Gains.trained(self.hidden, self.weights)
        shape = trials, problem.rows, problem.size
        self._filter = Filter(gains, shape, problem.energy, problem.rotation)

    def predict(self) -> None:
        self._filter.predict()
        self.estimate = self._filter.estimate()

    def update(self, y: Complex, x: Complex) -> None:
        self._filter.update(*sums(y, x), columns=x.shape[1])
        self.estimate = self._filter.estimate()

    def forecast(self, horizon: int) -> Complex:
        ahead = copy(self._filter)
        for _ in range(horizon):
            ahead.predict()
        return ahead.estimate()

    def start_from(self, estimate: Complex, variance: float) -> None:
        if self.problem.pace:
            self.update(*block_pilots(estimate, self.problem))
