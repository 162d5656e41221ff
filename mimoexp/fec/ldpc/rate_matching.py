"""Which bit of which codeword is sent where (TS 38.212, 5.4.2), and scrambling."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Integers, Real
from mimoexp._kernels import inline, kernel
from mimoexp.fec.base import Bits
from mimoexp.fec.ldpc.decoder import LIMIT, Singles
from mimoexp.fec.ldpc.graph import MESSAGE_COLUMNS, Graph
from mimoexp.fec.ldpc.segmentation import Segmentation
from mimoexp.fec.scrambling import gold_sequence

T = TypeVar("T", bound=np.generic)

_GROUP = 64  # trials that are transposed together: enough to read whole cache lines in order
# Table 5.4.2.1-2: where each redundancy version starts, in multiples of Z, by base graph.
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


class RateMatcher:
    """Bit selection, interleaving, concatenation and scrambling, for each of the `versions`.

    The last is the one to send. The earlier ones were sent before, and are combined with it.
    On the code's side a row is a codeword of `graph`, and a trial's codewords follow each other.
    On the channel's side the shape is (coded bits, trials).
    """

    def __init__(
        self,
        blocks: Segmentation,
        bits_per_symbol: int,
        c_init: int,
        versions: Sequence[int] = (0,),
    ) -> None:
        z = blocks.lifting
        self.fillers = slice(blocks.block_bits, MESSAGE_COLUMNS[blocks.base_graph] * z)
        everything = np.arange(Graph(blocks.base_graph, z).length)
        buffer = np.delete(everything, self.fillers)[2 * z :]
        starts = [(2 + _STARTS[blocks.base_graph][version]) * z for version in versions]
        readings = [np.roll(buffer, -np.searchsorted(buffer, start)) for start in starts]
        last = max(reading[: max(blocks.sent_bits)].max() for reading in readings)
        self.graph = Graph(blocks.base_graph, z, int(last) + 1)
        self._blocks, self._shortest = len(blocks.sent_bits), buffer[: min(blocks.sent_bits)]
        by_block = (
            block * self.graph.length + np.resize(reading, sent).reshape(bits_per_symbol, -1).T
            for reading in readings
            for block, sent in enumerate(blocks.sent_bits)
        )
        # A row for each version.
        self._sources: Integers = np.concatenate(list(by_block)).reshape(len(versions), -1)
        self._flips = gold_sequence(c_init, sum(blocks.sent_bits))

    def suffices(self) -> bool:
        """Whether version 0 can be decoded, if there is no noise."""
        known = np.zeros(self.graph.length, np.bool_)
        known[self.fillers] = known[self._shortest] = True
        return self.graph.recovers(known)

    def match(self, words: Bits) -> Bits:
        """The bits to send."""
        by_trial = self._by_trial(words)
        sent = np.empty((len(self._flips), len(by_trial)), np.uint8)
        _match(by_trial, self._sources[-1], self._flips, sent)
        return sent

    def recover(self, llrs: Real) -> Singles:
        """The LLR of each codeword bit: the sum over its copies, or 0 if none was sent.

        `llrs` holds those of all the versions, one after another.
        """
        words = np.zeros((llrs.shape[1] * self._blocks, self.graph.length), np.float32)
        for sources, own in zip(self._sources, np.split(llrs, len(self._sources)), strict=True):
            _recover(own, sources, self._flips, self._by_trial(words))
        words[:, self.fillers] = LIMIT
        return words

    def extrinsic(self, posterior: Singles, llrs: Real) -> Real:
        """For each bit of the last version, its `posterior` LLR without what it brought itself."""
        own = llrs[-len(self._flips) :]
        extrinsic = np.empty_like(own)
        _subtract(self._by_trial(posterior), own, self._sources[-1], self._flips, extrinsic)
        return extrinsic

    def _by_trial(self, words: NDArray[T]) -> NDArray[T]:
        return words.reshape(-1, self._blocks * self.graph.length)


@inline
def _clipped(llr: float) -> float:
    """A diverged tracker gives NaN, which says nothing about the bit."""
    return min(max(llr, -LIMIT), LIMIT) if llr == llr else 0.0


@kernel
def _match(words: Bits, sources: Integers, flips: Bits, sent: Bits) -> None:
    for first in range(0, len(words), _GROUP):
        for i in range(len(sources)):
            source, flip = np.uint64(sources[i]), flips[i]
            for t in range(np.uint64(first), np.uint64(min(first + _GROUP, len(words)))):
                sent[i, t] = words[t, source] ^ flip


@kernel
def _recover(llrs: Real, sources: Integers, flips: Bits, words: Singles) -> None:
    for first in range(0, len(words), _GROUP):
        for i in range(len(sources)):
            source, sign = np.uint64(sources[i]), 1.0 - 2.0 * flips[i]
            for t in range(np.uint64(first), np.uint64(min(first + _GROUP, len(words)))):
                words[t, source] += sign * _clipped(llrs[i, t])


@kernel
def _subtract(words: Singles, llrs: Real, sources: Integers, flips: Bits, out: Real) -> None:
    for first in range(0, len(words), _GROUP):
        for i in range(len(sources)):
            source, sign = np.uint64(sources[i]), 1.0 - 2.0 * flips[i]
            for t in range(np.uint64(first), np.uint64(min(first + _GROUP, len(words)))):
                out[i, t] = _clipped(sign * words[t, source] - _clipped(llrs[i, t]))
