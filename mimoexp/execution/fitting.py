"""A fit on its way to a worker, where it takes the place of a run's link."""

import json
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import first_line
from mimoexp.link.recording import Recording
from mimoexp.results import parameters
from mimoexp.results.weights import Weights
from mimoexp.trackers import Trainable

_MOST_IN_MEMORY = 2**27  # bytes of training data; more are kept on disk
_WANTED = 'It must return named arrays, such as {"gain": np.array(0.4)}.'


class FitError(ValueError):
    """What `fit` returned cannot serve as weights."""


class Fitted(NamedTuple):
    weights: Weights
    losses: dict[str, Real]  # each with a row of epochs and a row of values
    seconds: float  # CPU time, with that of making the data


@dataclass(frozen=True)
class Fitting:
    tracker: Trainable
    recording: Recording
    config: dict[str, Any]  # of the data, with their `trials` and `seed`

    def perform(self, clock: Callable[[], float]) -> Fitted:
        start, trials = clock(), self.config["trials"]
        is_large = trials * self.recording.bytes_per_trial > _MOST_IN_MEMORY
        data = self.recording.dataset(range(trials), on_disk=is_large)
        data.attrs["parameters"] = json.dumps(parameters(self.config))
        data.attrs["seed"] = self.config["seed"] % 2**31  # which every library takes
        points: dict[str, list[tuple[int, float]]] = {}

        def log(epoch: int, **values: Any) -> None:
            for name, value in values.items():
                number = value.item() if hasattr(value, "item") else value
                points.setdefault(name, []).append((int(epoch), float(number)))

        weights = checked_weights(deepcopy(self.tracker).fit(data, log))
        losses = {name: np.array(each, np.float64).T for name, each in points.items()}
        return Fitted(weights, losses, clock() - start)


def checked_weights(returned: object) -> Weights:
    if not isinstance(returned, Mapping):
        raise FitError(f"fit returned {_kind(returned)}. {_WANTED}")
    if not returned:
        raise FitError(f"fit returned no arrays. {_WANTED}")
    for name in returned:
        if not (isinstance(name, str) and name and name.isprintable()):
            raise FitError(f"fit returned an array with the name {name!r}. {_WANTED}")
    return {name: _array(name, value) for name, value in returned.items()}


def _array(name: str, value: object) -> Any:
    if not (isinstance(value, Number) or hasattr(value, "__array__")):
        raise FitError(f"fit returned {_kind(value)} as {name}. {_WANTED}")
    try:
        array = np.asarray(value).copy()
    except Exception as error:  # a tensor that is on a GPU, say
        raise FitError(
            f"fit returned {name}, which NumPy cannot read: {first_line(error)}"
        ) from None
    if array.dtype.kind not in "biufc":
        raise FitError(f"fit returned {name}, which holds no numbers but {array.dtype}. {_WANTED}")
    if not np.isfinite(array).all():
        raise FitError(f"fit returned NaN or infinity in {name}. Training may have diverged.")
    return array


def _kind(value: object) -> str:
    return "None" if value is None else f"a {type(value).__name__}"
