"""A predictor that is told neither speed, noise nor rays."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._errors import IncompatibleError
from mimoexp._settings import Range
from mimoexp.trackers.prediction.base import History, Predictor
from mimoexp.trackers.prediction.blend import Blend
from mimoexp.trackers.prediction.noise import noise_variance
from mimoexp.trackers.prediction.patches import Array, Patch, Subspace
from mimoexp.trackers.prediction.vector_ar import VectorAr
from mimoexp.trackers.problem import Problem, Soundings

RIDGE = 0.07  # times the noise variance
WIDEST = 96  # blocks of a patch
RUNAWAY = 4  # times the soundings' peak: a larger forecast is dropped

# Each patch's share of the rows, the columns and the blocks; its rank; and its order.
_INGREDIENTS: dict[str, list[tuple[float, float, float, int, int]]] = {
    "panel": [
        (0.75, 0.75, 0.83, 56, 7),
        (0.5, 1, 0.83, 36, 12),
        (1, 0.75, 0.67, 44, 10),
        (1, 1, 0.38, 28, 14),
    ],
    "antenna": [(0, 0, 0.4, 16, 12)],
    "entry": [(0, 0, 0, 1, 12)],
}


@dataclass
class AdaptivePredictor(Predictor):
    """Blends vector autoregressions on the learnt subspaces of patches of several sizes.

    A patch slides over the panel and the band. All its places, both polarisations and their mirror
    images share one filter, which so has far more equations than there are soundings. There are
    four patches of most of the `panel`, which resolve rays; one of a single `antenna`, for paths
    without a direction; and one of a single `entry`, for a channel without structure. With `blend`,
    their weights follow from how their earlier forecasts came out; without, they are equal.

    Every filter is fitted anew at each sounding. The noise variance and the subspaces are found
    every `renew` soundings, from the last `window`.
    """

    window: Annotated[int, Range(2, 1024)] = 32
    renew: Annotated[int, Range(1, 1024)] = 8
    panel: bool = True
    antenna: bool = True
    entry: bool = True
    blend: bool = True

    ignores = ("snr", "doppler", "rotation")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.panel or self.antenna or self.entry):
            raise IncompatibleError(
                "tracker.panel, tracker.antenna and tracker.entry are all false, which leaves "
                "nothing to forecast with."
            )

    def memory(self, size: int) -> int:
        return self.window

    def start(self, problem: Problem, trials: int) -> None:
        super().start(problem, trials)
        patches = patches_of(self, self._soundings)
        self._users = [_User(self, self._soundings, patches) for _ in range(trials)]

    def _hear(self, y: Complex) -> None:
        *_, polarisations = self._soundings.panel
        y = y.reshape(-1, polarisations, self._soundings.blocks, len(self._users))
        soundings = np.ascontiguousarray(y.transpose(3, 1, 0, 2), np.complex64)
        for user, sounding in zip(self._users, soundings, strict=True):
            user.hear(sounding)

    def forecast(self, horizon: int) -> Complex:
        forecasts = np.array([user.forecast(horizon) for user in self._users], np.complex128)
        return forecasts.transpose(2, 1, 3, 0).reshape(self.estimate.shape)


def patches_of(tracker: AdaptivePredictor, soundings: Soundings) -> list[Patch]:
    rows, columns, _ = soundings.panel
    return [
        Patch(
            max(round(down * rows), 1),
            max(round(across * columns), 1),
            min(max(round(band * soundings.blocks), 1), WIDEST),
            rank,
            order,
        )
        for key, shares in _INGREDIENTS.items()
        for down, across, band, rank, order in shares
        if getattr(tracker, key)
    ]


class _User:
    """One user's filters. Its soundings are (polarisations, rows x columns, blocks)."""

    def __init__(self, keys: AdaptivePredictor, soundings: Soundings, patches: list[Patch]) -> None:
        rows, columns, polarisations = soundings.panel
        self._renew, self._blends = keys.renew, keys.blend
        self._panel, self._patches = (rows, columns), patches
        shape = polarisations, rows * columns, soundings.blocks
        self._history = History(keys.window, shape, np.complex64)
        self._horizon = max(soundings.horizon, 1)
        self._blend = Blend(len(patches), self._horizon)
        self._filters: list[tuple[Subspace, VectorAr]] = []
        self._peak = 0.0

    def hear(self, sounding: Array) -> None:
        self._history.append(sounding)
        self._peak = max(self._peak, float(abs(sounding).max()))
        heard = self._history.heard
        if heard == 1:
            return
        # At first, each doubling of the soundings allows a higher order.
        if heard % self._renew == 0 or (heard < self._renew and heard.bit_count() == 1):
            self._find_subspaces()
        else:
            for subspace, autoregression in self._filters:
                autoregression.hear(subspace.coordinates(sounding))
        self._scored = self._forecasts(self._horizon)
        if self._blends:
            self._blend.hear(sounding)
            self._blend.expect(self._scored)

    def forecast(self, horizon: int) -> Array:
        if not self._filters:
            return np.asarray(self._history.held[0])
        forecasts = self._scored if horizon == self._horizon else self._forecasts(horizon)
        return np.tensordot(self._blend.weights.astype(np.float32), forecasts, 1)

    def _forecasts(self, horizon: int) -> Array:
        # A least-squares filter need not be stable, and may overflow on the way to a far horizon.
        with np.errstate(over="ignore", invalid="ignore"):
            forecasts = np.array(
                [space.overlap_and_add(ar.forecast(horizon)) for space, ar in self._filters]
            )
            peaks = abs(forecasts).max(axis=(1, 2, 3))
        forecasts[~(peaks < RUNAWAY * self._peak)] = 0
        return forecasts

    def _find_subspaces(self) -> None:
        soundings = self._history.held[self._history.places]
        noise = noise_variance(soundings.reshape(len(soundings), -1, soundings.shape[-1]))
        self._filters = []
        for patch in self._patches:
            subspace = Subspace(soundings, self._panel, patch, noise)
            # A direction that is mostly noise gets a stronger ridge.
            signal = np.maximum(1 - noise / np.maximum(subspace.powers, noise), 0.05)
            order = min(patch.order, len(soundings) // 2)
            autoregression = VectorAr(subspace.series, order, RIDGE * noise / signal)
            self._filters.append((subspace, autoregression))
