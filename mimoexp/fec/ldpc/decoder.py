"""Belief propagation on a lifted graph, sixteen of a row's Z checks at a time.

Min-sum passes LLRs. Sum-product passes likelihood ratios P(0) / P(1): its rules are then sums and
products of positive numbers, which need no tanh or log and stay exact in single precision.

In the kernel each column's beliefs and each edge's messages take `pitch` entries of a flat array:
Z values and then their start again, so that a cyclic shift is a plain load.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Flags, Integers, Real
from mimoexp._kernels import inline, kernel
from mimoexp._kernels.strips import (
    STRIP,
    Strip,
    any_negative,
    by_sign,
    double,
    larger,
    load,
    single,
    smaller,
    store,
    times_sign,
)
from mimoexp.fec.base import Bits
from mimoexp.fec.ldpc.graph import Graph

Singles = NDArray[np.float32]
_Edges = tuple[Integers, Integers, int, int]  # each edge's column and shift; Z; the pitch

LIMIT = 20.0  # on the size of LLRs and messages

_UNDECIDED = 1e-5  # an LLR so small may be nothing but rounding
_LEAST_RATIO = math.exp(-LIMIT)
# A belief beyond twice the limit still gives a clipped message once another is taken out of it.
_BELIEF_LLR, _BELIEF_RATIO = 2 * LIMIT, math.exp(2 * LIMIT)


@dataclass(frozen=True)
class Beliefs:
    """What a decoder concluded about each bit, (blocks, length), as ratios or as LLRs."""

    values: Singles
    are_ratios: bool
    messages: Singles  # with `keep`, (blocks, all edges' messages)

    def decisions(self, bits: int) -> tuple[Bits, Flags]:
        """The first bits of each block, and whether the block has evidence for all of them."""
        values, neutral = self.values[:, :bits], float(self.are_ratios)
        return (values < neutral).view(np.uint8), np.all(values != neutral, axis=1)

    def llrs(self) -> Singles:
        return np.log(self.values) if self.are_ratios else self.values.copy()


@dataclass(frozen=True)
class Decoder:
    """Sum-product if `exact`, else min-sum with its checks' messages times `scale`.

    Flooding updates all checks and then all bits; `layered` updates the bits after each row.
    """

    iterations: int
    exact: bool
    layered: bool
    scale: float

    def run(
        self, graph: Graph, llrs: Singles, keep: bool = False, earlier: Singles | None = None
    ) -> Beliefs:
        """Decode each row of `llrs`, (blocks, graph.length), until its checks hold.

        The beliefs take the place of `llrs`, which must be in C order. Given the messages that
        an `earlier` run has kept, it goes on from those, and overwrites them.
        """
        values = np.clip(llrs, -LIMIT, LIMIT, out=llrs)
        if self.exact:
            np.exp(values, out=values)
        z, columns = graph.lifting, graph.length // graph.lifting
        pitch, degree = (-(-z // STRIP) + 1) * STRIP, int(np.diff(graph.starts).max())
        by_column = np.argsort(graph.columns, kind="stable")
        column_starts = np.searchsorted(graph.columns[by_column], np.arange(columns + 1))
        rows, messages = len(values) if keep else 1, earlier
        if messages is None:
            messages = _aligned(rows * len(by_column) * pitch, np.float32).reshape(rows, -1)
        _decode(
            values.reshape(len(values), columns, z),
            (graph.columns, graph.shifts, z, pitch),
            (graph.starts, column_starts, by_column),
            (self.iterations, self.exact, self.layered, self.scale, earlier is not None),
            _aligned(columns * pitch, np.float64),
            _aligned(columns * pitch, np.float32),
            messages,
            _aligned(degree * pitch, np.float32),
            _aligned(3 * degree * STRIP, np.float32),
        )
        return Beliefs(values, self.exact, messages)


def _aligned(size: int, dtype: type) -> NDArray[Any]:
    """Ones, which are harmless in unused entries, starting on a cache line."""
    spare: NDArray[Any] = np.ones(size + STRIP, dtype)
    first = -spare.ctypes.data % 64 // spare.itemsize
    return spare[first : first + size]


@inline
def _repeat_start(values: Singles, start: int, z: int) -> None:
    if z >= STRIP:
        store(values, start + z, load(values, start))
    else:
        for i in range(start, start + STRIP):
            values[i + z] = values[i]


@inline
def _at_check(edges: _Edges, edge: int, check: int) -> int:
    """Where the beliefs lie that an edge brings to the checks from `check` on."""
    columns, shifts, z, pitch = edges
    bit = check + shifts[np.uint64(edge)]
    return int(columns[np.uint64(edge)] * pitch + (bit - z if bit >= z else bit))


@inline
def _at_bit(edges: _Edges, edge: int, bit: int) -> int:
    """Which checks an edge joins to the bits from `bit` on."""
    _, shifts, z, _ = edges
    check = bit - shifts[np.uint64(edge)]
    return int(check + z if check < 0 else check)


@inline
def _sum_product(
    edges: _Edges, first: int, last: int, beliefs: Singles, messages: Singles, kept: Singles
) -> None:
    """Update one row's messages.

    A bit's `odds` are those against its likelier value. `even` and `odd` weigh an even and an
    odd number of wrong bits: among the edges before this one, and on the way back, after it.
    """
    _, _, z, pitch = edges
    for check in range(0, z, STRIP):
        even, odd, parity = single(1.0), single(0.0), single(1.0)
        for edge in range(first, last):
            belief = load(beliefs, _at_check(edges, edge, check))
            old, slot = load(messages, edge * pitch + check), 3 * STRIP * (edge - first)
            odds = larger(smaller(belief, old) / larger(belief, old), _LEAST_RATIO)
            signed = times_sign(odds, belief - old)
            store(kept, slot, signed)
            store(kept, slot + STRIP, even)
            store(kept, slot + 2 * STRIP, odd)
            even, odd, parity = even + odd * odds, odd + even * odds, times_sign(parity, signed)
        even, odd = single(1.0), single(0.0)
        for edge in range(last - 1, first - 1, -1):
            slot = 3 * STRIP * (edge - first)
            signed = load(kept, slot)
            even_before, odd_before = load(kept, slot + STRIP), load(kept, slot + 2 * STRIP)
            agree = even_before * even + odd_before * odd
            differ = even_before * odd + odd_before * even
            sign, odds = times_sign(parity, signed), times_sign(signed, signed)
            ratio = by_sign(sign, agree, differ) / by_sign(sign, differ, agree)
            store(messages, edge * pitch + check, ratio)
            even, odd = even + odd * odds, odd + even * odds


@inline
def _min_sum(
    edges: _Edges,
    first: int,
    last: int,
    beliefs: Singles,
    messages: Singles,
    kept: Singles,
    scale: float,
) -> None:
    """Update one row's messages: each is the least of the other edges' in size."""
    _, _, z, pitch = edges
    for check in range(0, z, STRIP):
        least, second, factor = single(LIMIT), single(LIMIT), single(scale)
        for edge in range(first, last):
            llr = load(beliefs, _at_check(edges, edge, check)) - load(
                messages, edge * pitch + check
            )
            store(kept, STRIP * (edge - first), llr)
            size, factor = times_sign(llr, llr), times_sign(factor, llr)
            least, second = smaller(least, size), smaller(second, larger(least, size))
        for edge in range(first, last):
            llr = load(kept, STRIP * (edge - first))
            size = by_sign(least - times_sign(llr, llr), second, least)
            store(messages, edge * pitch + check, times_sign(size * factor, llr))


@inline
def _bounded(total: Strip, exact: bool) -> Strip:
    low, high = (1 / _BELIEF_RATIO, _BELIEF_RATIO) if exact else (-_BELIEF_LLR, _BELIEF_LLR)
    return smaller(larger(total, low), high)


@inline
def _gather(
    edges: _Edges,
    starts: Integers,
    by_column: Integers,
    channel: Real,
    messages: Singles,
    beliefs: Singles,
    exact: bool,
) -> None:
    """Flooding: combine each bit's messages. A product of thirty ratios needs double range."""
    _, _, z, pitch = edges
    for column in range(len(starts) - 1):
        first, last = np.uint64(starts[column]), np.uint64(starts[column + 1])
        for bit in range(0, z, STRIP):
            total = load(channel, column * pitch + bit)
            for position in range(first, last):
                edge = by_column[position]
                message = double(load(messages, edge * pitch + _at_bit(edges, edge, bit)))
                total = total * message if exact else total + message
            store(beliefs, column * pitch + bit, _bounded(total, exact))
        _repeat_start(beliefs, column * pitch, z)


@inline
def _exchange(
    edges: _Edges,
    first: int,
    last: int,
    totals: Real,
    messages: Singles,
    previous: Singles,
    beliefs: Singles,
    exact: bool,
) -> None:
    """Layered: in each bit of one row, put the new message in place of the previous one."""
    columns, _, z, pitch = edges
    for edge in range(first, last):
        start = columns[edge] * pitch
        for bit in range(0, z, STRIP):
            check, total = _at_bit(edges, edge, bit), load(totals, start + bit)
            new = load(messages, edge * pitch + check)
            old = load(previous, (edge - first) * pitch + check)
            total = total * double(new / old) if exact else total + (double(new) - double(old))
            store(totals, start + bit, total)
            store(beliefs, start + bit, _bounded(total, exact))
        _repeat_start(beliefs, start, z)


@inline
def _checks_hold(edges: _Edges, starts: Integers, beliefs: Singles, neutral: float) -> bool:
    """A check on a bit that nothing is known of yet does not hold, whatever the signs say."""
    for row in range(len(starts) - 1):
        for check in range(0, edges[2], STRIP):
            parity, weakest = single(1.0), single(1.0)
            for edge in range(starts[row], starts[row + 1]):
                lean = load(beliefs, _at_check(edges, edge, check)) - neutral
                parity, weakest = times_sign(parity, lean), smaller(weakest, times_sign(lean, lean))
            if any_negative(smaller(parity, weakest - _UNDECIDED)):
                return False
    return True


@kernel
def _decode(
    blocks: Singles,
    edges: _Edges,
    order: tuple[Integers, Integers, Integers],
    settings: tuple[int, bool, bool, float, bool],
    totals: Real,
    beliefs: Singles,
    all_messages: Singles,
    previous: Singles,
    kept: Singles,
) -> None:
    """Overwrites the channel's values in `blocks`, (blocks, columns, Z), with the beliefs."""
    _, _, z, pitch = edges
    starts, column_starts, by_column = order
    iterations, exact, layered, scale, resumes = settings
    neutral = 1.0 if exact else 0.0
    for block in range(len(blocks)):
        for column in range(blocks.shape[1]):
            start = column * pitch
            for bit in range(z):
                beliefs[np.uint64(start + bit)] = blocks[block, column, bit]
            _repeat_start(beliefs, start, z)
        for i in range(0, len(beliefs), STRIP):
            store(totals, i, load(beliefs, i))
        messages = all_messages[block % len(all_messages)]
        for i in range(0, 0 if resumes else len(messages), STRIP):
            store(messages, i, neutral)
        # Iteration -1 updates no check. It only brings the earlier messages into the beliefs.
        for iteration in range(-1 if resumes else 0, iterations):
            for row in range(len(starts) - 1):
                first, last = starts[row], starts[row + 1]
                if layered:
                    for i in range(0, (last - first) * pitch, STRIP):
                        old = load(messages, first * pitch + i)
                        store(previous, i, old if iteration >= 0 else single(neutral))
                if iteration >= 0 and exact:
                    _sum_product(edges, first, last, beliefs, messages, kept)
                elif iteration >= 0:
                    _min_sum(edges, first, last, beliefs, messages, kept, scale)
                for edge in range(first, last):
                    _repeat_start(messages, edge * pitch, z)
                if layered:
                    _exchange(edges, first, last, totals, messages, previous, beliefs, exact)
            if not layered:
                _gather(edges, column_starts, by_column, totals, messages, beliefs, exact)
            if _checks_hold(edges, starts, beliefs, neutral):
                break
        for column in range(blocks.shape[1]):
            for bit in range(z):
                blocks[block, column, bit] = beliefs[np.uint64(column * pitch + bit)]
