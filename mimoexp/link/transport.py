"""The transport block, which the data of one frame carries."""

import math
from collections import deque
from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from mimoexp._arrays import Integers, Real
from mimoexp._errors import IncompatibleError
from mimoexp._modulation import Bits
from mimoexp._random import Draws
from mimoexp.codes import Signal
from mimoexp.fec import Codec, Decoded, Fec
from mimoexp.fec.base import Progress


class Transport(Codec):
    """A codec that fills the `codewords` of data in a frame, one codeword after another.

    Labels are (codewords, symbols, trials), and LLRs (codewords, symbols, bits, trials) or flat.
    The codec may be a user's, so it is held to its shapes and types: NumPy would broadcast a wrong
    shape, and `~` would turn a verdict of 0 or 1 into -1 or -2.
    """

    def __init__(
        self, fec: Fec, signal: Signal, codewords: int, length_key: str, layers: int = 1
    ) -> None:
        self._constellation = signal.constellation
        self.shape = codewords, signal.code.symbols, signal.constellation.bits
        self.coded_bits = math.prod(self.shape)
        try:
            self._codec: Codec = fec.codec(self.coded_bits, self.shape[2], layers)
        except IncompatibleError as error:
            raise IncompatibleError(
                f"{error} On this link a block is the data of one frame, which has "
                f"{self.coded_bits:,} coded bits; {length_key} sets its length."
            ) from None
        self.payload_bits, self.memory = self._codec.payload_bits, self._codec.memory
        # As complex numbers per trial, of which a batch may hold several arrays.
        self.numbers = max(self.coded_bits // 2, self.memory // 64)

    def for_transmission(self, repeats: int, user: int) -> "Transport":
        if not repeats and not user:
            return self
        other = copy(self)
        # A user's codec need not be a subclass of `Codec`.
        derive = getattr(type(self._codec), "for_transmission", Codec.for_transmission)
        other._codec = derive(self._codec, repeats, user)
        return other

    def payload(self, draws: Draws) -> Bits:
        """A random one. How draws become bits is part of what a seed means on each link."""
        count = self.payload_bits
        if self._constellation.labelling == "nr":
            octets = draws.bits(8, math.ceil(count / 8)).astype(np.uint8)
            return np.unpackbits(octets, axis=0, count=count)
        words = draws.bits(32, math.ceil(count / 32), 1)
        octets = (words >> np.arange(0, 32, 8)[:, None]).astype(np.uint8).reshape(-1, draws.trials)
        return np.unpackbits(octets, axis=0, count=count, bitorder="little")

    def encode(self, payload: Bits) -> Bits:
        bits = self._codec.encode(payload)
        _require(bits, "encode()", "coded bits, trials", (self.coded_bits, payload.shape[-1]))
        return np.asarray(bits, np.uint8)

    def labels(self, coded: Bits) -> Integers:
        return self._constellation.labels_of(coded.reshape(*self.shape, -1))

    def decode(self, llrs: Real, soft: bool = False, progress: Sequence[Progress] = ()) -> Decoded:
        """With each trial's `progress`, a decoder that can goes on from an earlier decoding."""
        llrs, trials = llrs.reshape(-1, llrs.shape[-1]), llrs.shape[-1]
        resume = getattr(type(self._codec), "_resume", Codec._resume)
        resumed = resume(self._codec, llrs, soft, progress) if progress else None
        payload, passed, extrinsic = resumed or self._codec.decode(llrs, soft=soft)
        _require(payload, "payload", "payload bits, trials", (self.payload_bits, trials))
        _require(passed, "passed", "trials,", (trials,))
        if extrinsic is not None:
            _require(extrinsic, "extrinsic", "coded bits, trials", (self.coded_bits, trials))
        return Decoded(np.asarray(payload, np.uint8), np.array(passed, np.bool_), extrinsic)

    def best_labels(self, llrs: Real, decoded: Decoded) -> Integers:
        """A block that passed, encoded again. Otherwise each bit as the decoder last saw it."""
        llrs = llrs.reshape(self.coded_bits, -1)
        if decoded.extrinsic is not None:
            llrs = llrs + decoded.extrinsic
        return self.labels(np.where(decoded.passed, self.encode(decoded.payload), llrs < 0))


class Blocks:
    """The blocks of a batch that were sent and are not yet scored."""

    def __init__(self, transport: Transport, draws: Draws) -> None:
        self.transport, self._draws = transport, draws
        self._under_way: deque[Bits] = deque()

    def send(self) -> Integers:
        """The labels of the next frame."""
        self._under_way.append(payload := self.transport.payload(self._draws))
        return self.transport.labels(self.transport.encode(payload))

    def wrong_share(self, decoded: Decoded) -> Real:
        """The share of the oldest block's payload that was decoded wrongly, in each trial."""
        return np.asarray(np.mean(self._under_way.popleft() != decoded.payload, axis=0))


def _require(values: ArrayLike, name: str, axes: str, wanted: tuple[int, ...]) -> None:
    if np.shape(values) != wanted:
        raise ValueError(
            f"The codec's {name} has shape {np.shape(values)}; it must be ({axes}) = {wanted}."
        )
