"""The equations of `adaptive_predictor` in plain NumPy, for one user and in double precision.

It finds the subspaces as seldom as the tracker does, and keeps the coordinates of earlier
soundings. But it writes out every patch, mirror image and equation. Only the constants and the
noise estimate are the tracker's own. Soundings are (steps, rows, columns, polarisations, blocks).
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.optimize import nnls

from mimoexp._arrays import Complex, Real
from mimoexp.trackers.prediction import blend, patches
from mimoexp.trackers.prediction.adaptive_predictor import RIDGE
from mimoexp.trackers.prediction.noise import noise_variance
from mimoexp.trackers.prediction.patches import Patch
from mimoexp.trackers.prediction.vector_ar import LOADING


def _strong(samples: Complex, threshold: float) -> tuple[Complex, Real]:
    """Of the covariance of the rows and their mirror images."""
    covariance = samples.T @ samples.conj() / len(samples)
    values, vectors = np.linalg.eigh((covariance + covariance[::-1, ::-1].conj()) / 2)
    count = max(int(np.sum(values > threshold)), 1)
    return vectors[:, ::-1][:, :count], values[::-1][:count]


class _Filter:
    def __init__(self, y: Complex, patch: Patch, noise: float) -> None:
        self.shape = steps, rows, columns, polarisations, blocks = y.shape
        self.size = sizes = patch.rows, patch.columns, patch.blocks
        starts = [
            patches.along(length, size).entries[:, 0]
            for length, size in zip((rows, columns, blocks), sizes, strict=True)
        ]
        self.places = [
            np.s_[..., r : r + sizes[0], c : c + sizes[1], p, b : b + sizes[2]]
            for p, r, c, b in product(range(polarisations), *starts)
        ]
        antennas, weakest = sizes[0] * sizes[1], patches.AXIS_THRESHOLD * noise
        parts = [y[:, r : r + sizes[0], c : c + sizes[1]] for r, c in product(*starts[:2])]
        by_antenna = np.moveaxis(np.array(parts), (2, 3), (-2, -1)).reshape(-1, antennas)
        beams = _strong(by_antenna, weakest)[0]
        cut = self._cut(y)
        by_beam = beams.conj().T @ cut.reshape(-1, antennas, sizes[2])
        pairs = np.kron(beams, _strong(by_beam.reshape(-1, sizes[2]), weakest)[0])
        both = np.concatenate([cut, cut[..., ::-1].conj()]).reshape(-1, len(pairs)) @ pairs.conj()
        chosen = np.argsort(-np.mean(abs(both) ** 2, axis=0))[: int(patches.PAIRS * patch.rank)]
        powers, mixtures = np.linalg.eigh(both[:, chosen].T @ both[:, chosen].conj() / len(both))
        rank = min(max(int(np.sum(powers > patches.THRESHOLD * noise)), 1), patch.rank)
        self.basis = pairs[:, chosen] @ mixtures[:, -rank:]
        self.order = min(patch.order, steps // 2)
        ridge = RIDGE * noise / np.maximum(1 - noise / np.maximum(powers[-rank:], noise), 0.05)
        self.ridge = np.repeat(ridge, self.order)
        self.forward: list[Complex] = []
        self.mirrored: list[Complex] = []
        for sounding in y:
            self.hear(sounding)

    def _cut(self, y: Complex) -> Complex:
        cut = np.stack([y[place] for place in self.places], axis=-4)
        return cut.reshape(*cut.shape[:-3], -1)

    def hear(self, sounding: Complex) -> None:
        cut = self._cut(sounding)
        self.forward.append(cut @ self.basis.conj())
        self.mirrored.insert(0, cut[:, ::-1].conj() @ self.basis.conj())

    def forecast(self, horizon: int) -> Complex:
        series = np.concatenate([self.forward, self.mirrored], axis=1)
        stretches = np.lib.stride_tricks.sliding_window_view(series, self.order + 1, axis=0)
        past = stretches[..., :-1].reshape(-1, len(self.ridge))
        gram = past.conj().T @ past
        gram += np.diag(LOADING * gram.diagonal() + len(past) * self.ridge)
        taps = np.linalg.solve(gram, past.conj().T @ stretches[..., -1].reshape(len(past), -1))
        z = self.forward[-self.order :]
        for _ in range(horizon):
            z = [*z[1:], np.stack(z, axis=-1).reshape(len(self.places), -1) @ taps]
        down, across, band = (np.sin(np.pi * np.arange(1, n + 1) / (n + 1)) for n in self.size)
        taper = down[:, None, None] * across[:, None] * band
        total, weight = np.zeros(self.shape[1:], complex), np.zeros(self.shape[1:])
        for place, values in zip(self.places, z[-1] @ self.basis.T, strict=True):
            total[place] += taper * values.reshape(self.size)
            weight[place] += taper
        return np.asarray(total / weight)


def forecasts(
    y: Complex, sizes: list[Patch], horizon: int = 1, window: int = 32, renew: int = 8
) -> Iterator[Complex]:
    """The forecast after each sounding."""
    yield y[0]
    filters: list[_Filter] = []
    made: dict[int, Complex] = {}
    for step in range(1, len(y)):
        heard = step + 1
        if heard % renew == 0 or (heard < renew and heard.bit_count() == 1):
            recent = y[:heard][-window:]
            noise = noise_variance(np.moveaxis(recent, 3, 1).reshape(len(recent), -1, y.shape[-1]))
            filters = [_Filter(recent, patch, noise) for patch in sizes]
        else:
            for each in filters:
                each.hear(y[step])
        made[step + horizon] = np.stack([each.forecast(horizon) for each in filters], axis=-1)
        weights = np.full(len(sizes), 1 / len(sizes))
        if past := [n for n in made if n <= step]:
            rows = [
                blend.FORGETTING ** ((step - n) / 2)
                * np.concatenate([made[n], y[n, ..., None]], -1)
                for n in past
            ]
            table = np.reshape(rows, (-1, len(sizes) + 1))
            gram = (table.conj().T @ table).real
            ridge = blend.RIDGE * gram.diagonal()[:-1].max() * np.eye(len(sizes))
            root = np.linalg.cholesky(gram[:-1, :-1] + ridge)
            weights = nnls(root.T, np.linalg.solve(root, gram[:-1, -1]))[0]
        yield made[step + horizon] @ weights
