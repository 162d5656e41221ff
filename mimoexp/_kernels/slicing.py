"""Hard decisions on lanes."""

from mimoexp._arrays import Complex, Integers
from mimoexp._kernels.compiler import inline
from mimoexp._kernels.lane_functions import abs2, minimum, where
from mimoexp._kernels.lanes import Lanes

# The values of a constellation's orthogonal components, and the bits that each sets in a label.
Slicer = tuple[Complex, Integers]


@inline
def nearest_label(z: Lanes, slicer: Slicer) -> Lanes:
    """The label of the point nearest to z, one component at a time. Of two as near, the lower."""
    (values, bits), label = slicer, 0
    for c in range(len(values)):
        best, chosen = abs2(z - values[c, 0]), 0
        for m in range(1, values.shape[1]):
            distance = abs2(z - values[c, m])
            chosen = where(distance < best, bits[c, m], chosen)
            best = minimum(best, distance)
        label |= chosen
    return label
