"""The modulation of each layer in each trial of one slot (TS 38.211, 6.3.1.2), and its detector."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Complex, Integers, Real
from mimoexp.detectors import Detector
from mimoexp.fec.base import Bits


@dataclass(frozen=True)
class Modem:
    """Usually there is one modulation, and each method just calls its detector.

    With link adaptation there is a detector for each, which runs on the trials that use it. Where
    users differ, each keeps its own layers. That is exact for a linear detector, to which the other
    layers are just noise.

    The last axis of every array counts cells, among which the trials alternate. Bits and LLRs have
    room for the densest modulation.
    """

    detectors: Mapping[int, Detector]  # started ones, by bits per QAM symbol
    bits: Integers  # (layers, trials)

    @property
    def scale(self) -> float:
        """The amplitude of a layer."""
        return next(iter(self.detectors.values())).signal.scale

    def of(self, trials: Integers) -> "Modem":
        return replace(self, bits=self.bits[:, trials])

    def each(self, work: Callable[..., NDArray[Any]], *arrays: NDArray[Any]) -> NDArray[Any]:
        """`work(detector, *arrays)`, of shape (layers, ..., cells), by each layer's detector."""
        if len(present := self._present) == 1:
            return work(self.detectors[present[0]], *arrays)
        cells, result = arrays[0].shape[-1], None
        for bits in present:
            own = np.tile(self.bits == bits, cells // self.bits.shape[1])
            chosen = np.flatnonzero(own.any(axis=0))
            part = work(self.detectors[bits], *(each.take(chosen, axis=-1) for each in arrays))
            if result is None:
                result = np.zeros((*part.shape[:-1], cells), part.dtype)
            keep = own[:, chosen].reshape(len(own), *[1] * (part.ndim - 2), -1)
            result[..., chosen] = np.where(keep, part, result[..., chosen])
        assert result is not None
        return result

    def labels(self, coded: Bits) -> Integers:
        """(layers, ..., bits, cells) to (layers, ..., cells)."""
        return self.each(_labels, coded)

    def points(self, labels: Integers, scale: float = 1.0) -> Complex:
        def look_up(by: Detector, own: Integers) -> Complex:
            points = scale * by.signal.constellation.points
            # Another user's labels may be too large for this modulation. They are not kept.
            return points.take(own if len(self.detectors) == 1 else own % len(points))

        return self.each(look_up, labels)

    def nearest(self, values: Complex) -> Complex:
        return self.points(self.each(lambda by, own: by.signal.constellation.nearest(own), values))

    def llrs(self, y: Complex, h: Complex, noise: Real, prior: Real | None = None) -> Real:
        """As `Detector.llrs`."""
        room = max(self.detectors)
        if prior is None:
            return self.each(lambda by, *cut: _padded(by.llrs(*cut), room), y, h, noise)

        def guided(by: Detector, y: Complex, h: Complex, noise: Real, *known: Any) -> Real:
            (prior, bits), own = known, by.signal.constellation.bits
            # The prior of a layer with another modulation means nothing to this detector.
            return _padded(by.llrs(y, h, noise, prior[:, :own] * (bits == own)[:, None]), room)

        return self.each(
            guided, y, h, noise, prior, np.tile(self.bits, len(noise) // self.bits.shape[1])
        )

    def moments(self, llrs: Real) -> tuple[Complex, Real]:
        """As `Constellation.moments`."""
        both = self.each(_moments, llrs)
        return both[:, 0], both[:, 1].real

    @property
    def _present(self) -> list[int]:
        if len(self.detectors) == 1:
            return list(self.detectors)
        return sorted(set(self.bits.ravel().tolist()))


def _labels(by: Detector, coded: Bits) -> Integers:
    constellation = by.signal.constellation
    return constellation.labels_of(coded[..., : constellation.bits, :])


def _moments(by: Detector, llrs: Real) -> Complex:
    constellation = by.signal.constellation
    return np.stack(constellation.moments(llrs[:, : constellation.bits]), axis=1)


def _padded(llrs: Real, bits: int) -> Real:
    missing = bits - llrs.shape[1]
    return np.pad(llrs, [(0, 0), (0, missing), (0, 0)]) if missing > 0 else llrs
