"""A code, a constellation and a power convention together."""

import math
from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._kernels import (
    WIDTH,
    Lanes,
    Tile,
    abs2,
    complex_scratch,
    conj,
    inline,
    join,
    kernel,
    maximum,
    tile,
)
from mimoexp._kernels.linear import dense, require_shape
from mimoexp._kernels.slicing import Slicer, nearest_label
from mimoexp._modulation import Constellation, Labelling, Modulation
from mimoexp.codes.base import Code

Power = Literal["total", "symbol"]

_NO_CHANNEL = 1e-150  # floor on a gain, so that a zero estimate gives zeros and not NaN


class Signal:
    """What is sent: `scale * code.block(symbols)`.

    Shapes: labels and symbols (code.symbols, trials); blocks (ports, slots, trials); y (n_rx,
    slots, trials); h (n_rx, ports, trials).
    """

    def __init__(
        self,
        code: Code,
        modulation: Modulation = "qpsk",
        power: Power = "total",
        labelling: Labelling = "gray",
        users: int = 1,
    ) -> None:
        """With several `users`, each has an equal share of the antennas, and the whole `power`."""
        self.code, self.constellation = code, Constellation(modulation, labelling)
        code.check(self.constellation)
        real, imag = code.dispersion
        port_power = _mean_power(real, imag, self.constellation.points)
        sharing = code.antennas // users
        self.scale = 1 / math.sqrt(sharing * port_power) if power == "total" else 1.0
        # Energy per antenna and codeword: an orthogonal code's mean X X' is this times I.
        self.energy = float(self.scale**2 * port_power * code.slots)
        self._entries = np.ascontiguousarray(np.argwhere((real != 0) | (imag != 0)))
        self._block_shape = code.ports, code.slots
        self._weights = dense(self.scale * code.dispersion[:, *self._entries.T].T)
        points = self.constellation.points
        # What each entry adds to its cell of the block, for each label.
        self._terms = dense(self._weights[:, :1] * points.real + self._weights[:, 1:] * points.imag)
        self.unit_gain = self.energy / code.symbols
        self.sparse = self._entries, self._weights  # the code, as kernels take it
        # Whether the block is the symbols themselves, in one column.
        self.plain = code.slots == 1 and np.array_equal(real[..., 0], np.eye(code.symbols))
        self.plain &= np.array_equal(imag, 1j * real)
        self._scaled_points = self.scale * self.constellation.points
        self._inverse_scale = np.array(1 / self.scale + 0j)  # as an array it multiplies sooner
        self._conjugated = np.all(imag == -1j * real, axis=(0, 1))
        linear = np.all(imag == 1j * real, axis=(0, 1))
        if not code.orthogonal and not np.all(linear | self._conjugated):
            raise IncompatibleError(
                "No detector handles this code: it is not orthogonal, and a slot mixes symbols "
                "with conjugates. Keep the conjugates in slots of their own."
            )

    def modulate(self, labels: Integers) -> Complex:
        """The blocks of these labels. Both may have an axis of steps in front."""
        if self.plain:
            return self._scaled_points.take(labels)[..., None, :]
        rows = np.ascontiguousarray(labels if labels.ndim == 3 else labels[None], np.int64)
        steps, symbols, trials = rows.shape
        blocks = np.zeros((steps, *self._block_shape, trials), np.complex128)
        if symbols != self.code.symbols or not _look_up(rows, self._entries, self._terms, blocks):
            last = len(self.constellation.points) - 1
            raise ValueError(f"expected {self.code.symbols} labels per trial, each 0 to {last}")
        return blocks if labels.ndim == 3 else blocks[0]

    def encode(self, symbols: Complex) -> Complex:
        trials = symbols.shape[-1]
        require_shape(symbols, (self.code.symbols, trials))
        blocks = np.zeros((*self._block_shape, trials), np.complex128)
        _encode(dense(symbols), *self.sparse, blocks)
        return blocks

    def combine(self, y: Complex, h: Complex) -> tuple[Complex, Real]:
        """For an orthogonal code: z = s + CN(0, noise / gain), and the gain of each trial."""
        trials = self._checked_trials(y, h)
        z, gain = np.empty((self.code.symbols, trials), np.complex128), np.empty(trials)
        _combine(dense(y), dense(h), *self.sparse, self.unit_gain, z, gain)
        return z, gain

    def slice(self, y: Complex, h: Complex) -> Integers:
        """The labels of the points nearest to `combine`'s z."""
        labels = np.empty((self.code.symbols, self._checked_trials(y, h)), np.int64)
        _slice(dense(y), dense(h), *self.sparse, self.unit_gain, self.constellation.slicer, labels)
        return labels

    def _checked_trials(self, y: Complex, h: Complex) -> int:
        n_rx, trials, (ports, slots) = len(y), y.shape[-1], self._block_shape
        require_shape(y, (n_rx, slots, trials))
        require_shape(h, (n_rx, ports, trials))
        return int(trials)

    def linear_model(self, y: Complex, h: Complex) -> tuple[Complex, Complex]:
        """r (m, trials) and G (m, symbols, trials) with r = G s + CN(0, noise / scale^2)."""
        if self.plain:
            return y[:, 0] * self._inverse_scale, h
        if self.code.orthogonal:
            z, gain = self.combine(y, h)
            amplitude = np.sqrt(gain) / self.scale
            return z * amplitude, np.eye(len(z), dtype=np.complex128)[..., None] * amplitude
        g = np.einsum("rpt,kps->rskt", h, self.code.dispersion[0])
        r = y / self.scale
        r[:, self._conjugated] = r[:, self._conjugated].conj()
        g[:, self._conjugated] = g[:, self._conjugated].conj()
        return r.reshape(-1, r.shape[-1]), g.reshape(-1, *g.shape[2:])

    def observations(self, n_rx: int) -> int:
        """How many independent equations a codeword gives for its symbols."""
        return self.code.symbols if self.code.orthogonal else n_rx * self.code.slots


def _mean_power(real: Complex, imag: Complex, points: Complex) -> float:
    """A port's mean power per slot. BPSK leaves the imaginary dispersion matrices unused."""
    entries = points.real * real[..., None] + points.imag * imag[..., None]
    return float(np.mean(np.sum(abs(entries) ** 2, axis=0)))


@inline
def add_symbols(s: Tile, entries: Integers, weights: Complex, x: Tile) -> None:
    """X += sum_k Re(s_k) C_k + Im(s_k) D_k."""
    for n in range(len(entries)):
        k, port, slot = entries[n, 0], entries[n, 1], entries[n, 2]
        x[port, slot] += s[k].real * weights[n, 0] + s[k].imag * weights[n, 1]


@kernel
def _encode(symbols: Complex, entries: Integers, weights: Complex, blocks: Complex) -> None:
    for t in range(0, blocks.shape[-1], WIDTH):
        add_symbols(tile(symbols, t), entries, weights, tile(blocks, t))


@kernel
def _look_up(labels: Integers, entries: Integers, terms: Complex, blocks: Complex) -> bool:
    """`_encode` for points of the constellation. Says whether all labels were valid."""
    last, seen = terms.shape[1] - 1, 0
    for step in range(len(labels)):
        for n in range(len(entries)):
            k, port, slot = entries[n, 0], entries[n, 1], entries[n, 2]
            own, cell, term = labels[step, k], blocks[step, port, slot], terms[n]
            for t in range(len(own)):
                seen |= own[t]
                cell[t] += term[np.uint64(own[t] & last)]
    return bool(0 <= seen <= last)


@inline
def match(
    y: Tile, h: Tile, entries: Integers, weights: Complex, unit_gain: float, z: Tile
) -> Lanes:
    """z_k = [Re tr(C_k' H' Y) + j Re tr(D_k' H' Y)] / gain. Returns the gain."""
    power = 0.0
    for r in range(h.shape[0]):
        for port in range(h.shape[1]):
            power += abs2(h[r, port])
    gain = maximum(unit_gain * power, _NO_CHANNEL)
    for k in range(z.shape[0]):
        z[k] = 0j
    for n in range(len(entries)):
        k, port, slot = entries[n, 0], entries[n, 1], entries[n, 2]
        matched = 0j
        for r in range(h.shape[0]):
            matched += h[r, port] * conj(y[r, slot])
        z[k] += join((matched * weights[n, 0]).real, (matched * weights[n, 1]).real)
    for k in range(z.shape[0]):
        z[k] /= gain
    return gain


@kernel
def _combine(
    y: Complex,
    h: Complex,
    entries: Integers,
    weights: Complex,
    unit: float,
    out: Complex,
    gains: Real,
) -> None:
    z = complex_scratch((len(out),))
    for t in range(0, out.shape[-1], WIDTH):
        tile(gains, t)[()] = match(tile(y, t), tile(h, t), entries, weights, unit, z)
        for k in range(len(out)):
            tile(out, t)[k] = z[k]


@kernel
def _slice(
    y: Complex,
    h: Complex,
    entries: Integers,
    weights: Complex,
    unit: float,
    slicer: Slicer,
    labels: Integers,
) -> None:
    z = complex_scratch((len(labels),))
    for t in range(0, labels.shape[-1], WIDTH):
        match(tile(y, t), tile(h, t), entries, weights, unit, z)
        for k in range(len(labels)):
            tile(labels, t)[k] = nearest_label(z[k], slicer)
