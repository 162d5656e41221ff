"""Array types. Unless a docstring says otherwise, the last axis counts trials."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

MAX_ANTENNAS = 64  # at the transmitter
MAX_RECEIVE_ANTENNAS = 1024


def per_trial(shared: NDArray[np.generic], trials: int) -> Complex:
    """Give every trial its own copy of an array that has no trial axis."""
    # Kernels read and write it sooner if it starts on a cache line, which NumPy does not promise.
    memory = np.empty(2 * shared.size * trials + 8)
    start = -memory.ctypes.data % 64 // 8
    copies = memory[start : start - 8].view(np.complex128).reshape(*shared.shape, trials)
    copies[...] = shared[..., None]
    return copies


@cache
def reuse_freed_memory() -> None:
    """Keep glibc from returning each step's arrays to the system, only to fault them in again.

    It does that with blocks larger than any that was freed before, up to 32 MiB: see mallopt(3).
    """
    np.empty(2**25 - 2**16, np.uint8)
