"""What the predictors of the sounding link share."""

from abc import ABC, abstractmethod
from typing import Annotated, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import IncompatibleError
from mimoexp._settings import Range
from mimoexp.trackers.base import Tracker
from mimoexp.trackers.problem import Problem, Soundings
from mimoexp.trackers.protocols import Forecasts

Order = Annotated[int, Range(1, 64)]
Window = Annotated[int, Range(1, 1024)]


class History:
    """The last `window` soundings, in a ring."""

    def __init__(self, window: int, shape: tuple[int, ...], dtype: DTypeLike = complex) -> None:
        self._ring = np.zeros((window, *shape), dtype)
        self.heard = 0

    def append(self, sounding: NDArray[Any]) -> None:
        self._ring[self.heard % len(self._ring)] = sounding
        self.heard += 1

    @property
    def held(self) -> NDArray[Any]:
        """The soundings, in the ring's order."""
        return self._ring[: self.heard]

    @property
    def places(self) -> Integers:
        """Where they are in `held`, from the oldest to the newest."""
        return np.arange(self.heard - len(self.held), self.heard) % len(self._ring)


class Predictor(Tracker, Forecasts, ABC):
    """Forecasts from the last `window` soundings, or from as many as there are."""

    window: int
    decisions = "none"

    def check(self, problem: Problem) -> None:
        if problem.sounding is None:
            raise IncompatibleError(
                f"Tracker {self.__class__.__name__} forecasts from soundings. Use link=sounding."
            )

    def memory(self, size: int) -> int:
        return self.window

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        assert problem.sounding is not None
        self._soundings: Soundings = problem.sounding

    def update(self, y: Complex, x: Complex) -> None:
        self._hear(y)
        # Only a link that scores the present has a use for the filtered estimate.
        self.estimate = y if self._soundings.horizon else self.forecast(0)

    @abstractmethod
    def _hear(self, y: Complex) -> None: ...

    def _require_window(self, needed: int, cause: str) -> None:
        if self.window < needed:
            raise IncompatibleError(
                f"tracker.window={self.window} holds no equation for {cause}. "
                f"Use tracker.window={needed} or more."
            )
