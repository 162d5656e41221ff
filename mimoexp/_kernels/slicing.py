"""Hard decisions on lanes."""

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels.compiler import inline
from mimoexp._kernels.lane_functions import maximum, where
from mimoexp._kernels.lanes import Lanes

# The values of a constellation's orthogonal components, and the bits that each sets in a label.
Slicer = tuple[Complex, Integers]


@inline
def _nearness(z: Lanes, value: complex) -> Lanes:
    """Half of |z|^2 - |z - value|^2."""
    x, y = value.real, value.imag
    return z.real * x + (z.imag * y - 0.5 * (x * x + y * y))


@inline
def nearest_label(z: Lanes, slicer: Slicer) -> Lanes:
    """The label of the point nearest to z, one component at a time. Of two as near, the lower."""
    (values, bits), label = slicer, 0
    for c in range(len(values)):
        best, chosen = _nearness(z, values[c, 0]), 0
        for m in range(1, values.shape[1]):
            nearness = _nearness(z, values[c, m])
            chosen = where(nearness > best, bits[c, m], chosen)
            best = maximum(best, nearness)
        label |= chosen
    return label
