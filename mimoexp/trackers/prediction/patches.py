"""The strong directions of a patch that slides over the panel and the band.

A ray looks the same at every place of the patch, but for a phase. It also looks the same in the
mirror image, in which time, panel and band are reversed and the values conjugated. Every direction
here is its own mirror image, so mirroring only conjugates the coordinates and reverses time.

Soundings are (..., polarisations, rows x columns, blocks), in single precision.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PLACES = 10  # at most along one axis, unless it takes more to cover the axis twice
AXIS_THRESHOLD = 1.08  # times the noise variance: the weakest beam or delay shape that is kept
THRESHOLD = 1.3  # likewise for a direction of the whole patch
PAIRS = 1.75  # of a beam and a delay shape, per direction that may be kept


class Patch(NamedTuple):
    """Its size, the most directions that it keeps, and the order of its filter."""

    rows: int
    columns: int
    blocks: int
    rank: int
    order: int


class Places(NamedTuple):
    """Where a patch lies along an axis."""

    entries: Array  # (places, size): the axis's entries that it covers
    weights: Array  # likewise, for overlapping and adding; they sum to 1 on each entry


@cache
def along(length: int, size: int) -> Places:
    places = min(length - size + 1, max(PLACES, 2 * length // size))
    entries = np.linspace(0, length - size, places).round().astype(int)[:, None] + np.arange(size)
    # A patch knows its middle best.
    taper = np.broadcast_to(np.sin(np.pi * np.arange(1, size + 1) / (size + 1)), entries.shape)
    return Places(entries, taper / np.bincount(entries.ravel(), taper.ravel())[entries])


@cache
def over_panel(rows: int, columns: int, patch: Patch) -> Places:
    down, across = along(rows, patch.rows), along(columns, patch.columns)
    entries = columns * down.entries[:, None, :, None] + across.entries[:, None, :]
    weights = np.kron(down.weights, across.weights)
    return Places(entries.reshape(weights.shape), weights)


class Subspace:
    """Is found in three small steps: beams, delay shapes, and then mixtures of their pairs."""

    def __init__(self, soundings: Array, panel: tuple[int, int], patch: Patch, noise: float):
        _, polarisations, antennas, blocks = soundings.shape
        on_panel, in_band = over_panel(*panel, patch), along(blocks, patch.blocks)
        by_antenna = soundings.swapaxes(2, 3).reshape(-1, antennas)
        self._to_beams, self._from_beams = _axis_basis(by_antenna, on_panel, noise)
        beams = self._to_beams.T @ soundings
        self._to_shapes, self._from_shapes = _axis_basis(beams.reshape(-1, blocks), in_band, noise)
        self._places = polarisations * len(on_panel.entries), len(in_band.entries)
        self._shapes = self._to_shapes.shape[1] // len(in_band.entries)
        pairs = self._pairs(beams)
        self._chosen, self._mixtures, self.powers = _strong_mixtures(pairs, patch.rank, noise)
        self._pair_count = pairs.shape[1]
        self.series = self._mix(pairs)  # the coordinates of the soundings that it was found from

    def coordinates(self, sounding: Array) -> Array:
        """(directions, patches)."""
        return np.asarray(self._mix(self._pairs(self._to_beams.T @ sounding[None]))[0])

    def overlap_and_add(self, coordinates: Array) -> Array:
        pairs: Array = np.zeros((self._pair_count, coordinates.shape[1]), np.complex64)
        pairs[self._chosen] = (self._mixtures @ coordinates.view(np.float32)).view(np.complex64)
        pairs = pairs.reshape(-1, self._shapes, *self._places).transpose(2, 0, 3, 1)
        beams = pairs.reshape(-1, self._from_shapes.shape[1]) @ self._from_shapes.T
        beams = beams.reshape(-1, self._from_beams.shape[1], beams.shape[1])
        return np.asarray(self._from_beams @ beams)

    def _pairs(self, beams: Array) -> Array:
        """(steps, beams x delay shapes, patches)."""
        on_panel, in_band = self._places
        pairs = beams.reshape(-1, beams.shape[-1]) @ self._to_shapes
        pairs = pairs.reshape(len(beams), on_panel, -1, in_band, self._shapes)
        pairs = np.ascontiguousarray(pairs.transpose(0, 2, 4, 1, 3))
        return pairs.reshape(len(beams), -1, on_panel * in_band)

    def _mix(self, pairs: Array) -> Array:
        parts = pairs.view(np.float32)[:, self._chosen]
        return np.asarray(self._mixtures.T @ parts).view(np.complex64)


def _strong(covariance: Array, threshold: float, most: int | None = None) -> tuple[Array, Array]:
    """The eigenvectors above the threshold, and at least one, with their eigenvalues."""
    values, vectors = np.linalg.eigh(covariance)
    kept = slice(-max(int(np.count_nonzero(values > threshold)), 1), None)
    return vectors[:, kept][:, ::-1][:, :most].copy(), values[kept][::-1][:most]


def _axis_basis(samples: Array, places: Places, noise: float) -> tuple[Array, Array]:
    """The matrices to and from every place's strong shapes: (axis, places x shapes)."""
    entries, (count, size) = places.entries, places.entries.shape
    covariance = samples.T @ samples.conj() / len(samples)
    covariance = covariance[entries[:, :, None], entries[:, None, :]].mean(axis=0)
    # Each column of this unitary matrix is its own mirror image, and so is a real mix of them.
    mirrored = (1 - 1j) / 2 * np.eye(size) + (1 + 1j) / 2 * np.eye(size)[::-1]
    real = (mirrored.conj().T @ covariance @ mirrored).real
    shapes = mirrored @ _strong(real, AXIS_THRESHOLD * noise)[0]
    to, back = np.zeros((2, samples.shape[1], count, shapes.shape[1]), np.complex64)
    place = np.arange(count)[:, None]
    to[entries, place], back[entries, place] = shapes.conj(), places.weights[..., None] * shapes
    return to.reshape(len(to), -1), back.reshape(len(to), -1)


def _strong_mixtures(pairs: Array, rank: int, noise: float) -> tuple[Array, Array, Array]:
    """The strongest pairs, their strong real mixtures, and the powers of those."""
    steps, _, patches = pairs.shape
    parts = pairs.view(np.float32)
    chosen = np.argsort(-np.vecdot(parts, parts).sum(axis=0))[: int(PAIRS * rank)]
    parts = parts.swapaxes(0, 1)[chosen].reshape(len(chosen), -1)
    return chosen, *_strong(parts @ parts.T / (steps * patches), THRESHOLD * noise, rank)
