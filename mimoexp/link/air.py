"""Y = H X + W."""

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._kernels import WIDTH, kernel, tile
from mimoexp._kernels.linear import dense, require_shape


def receive(h: Complex, x: Complex, unit_noise: Complex, deviation: float) -> Complex:
    """h is (n_rx, size, trials), x (size, slots, trials) and the noise (n_rx, slots, trials)."""
    n_rx, slots, trials = shape = unit_noise.shape
    require_shape(x, (len(x), slots, trials))
    require_shape(h, (n_rx, len(x), trials))
    y = np.empty(shape, np.complex128)
    _receive(dense(h), dense(x), unit_noise, deviation, y)
    return y


@kernel
def _receive(gains: Complex, sent: Complex, noise: Complex, deviation: float, out: Complex) -> None:
    for t in range(0, out.shape[-1], WIDTH):
        h, x, w, y = tile(gains, t), tile(sent, t), tile(noise, t), tile(out, t)
        for i in range(y.shape[0]):
            for slot in range(y.shape[1]):
                total = 0j
                for j in range(x.shape[0]):
                    total += h[i, j] * x[j, slot]
                y[i, slot] = total + deviation * w[i, slot]
