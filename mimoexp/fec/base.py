"""What every error-correcting code provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Flags, Real
from mimoexp._modulation import Bits as Bits
from mimoexp._modulation import Modulation
from mimoexp._settings import Checked


class Decoded(NamedTuple):
    """A decoder's result for a batch of trials."""

    payload: Bits  # (payload_bits, trials)
    passed: Flags  # (trials,): the receiver's own verdict, such as a CRC
    extrinsic: Real | None = None  # like the LLRs: what the other bits say about each coded bit


@dataclass
class Progress:
    """How far the decoding of one transport block has come. A batch's blocks start together."""

    messages: NDArray[np.float32] | None = None


class Codec(ABC):
    """An encoder and a decoder for one size of block.

    Bits are uint8 and LLRs are log P(0) / P(1). Both have the shape (bits, trials). The result of a
    trial must not depend on the other trials.
    """

    payload_bits: int
    memory = 0  # bytes per trial

    @abstractmethod
    def encode(self, payload: Bits) -> Bits:
        """The coded bits, in the order in which they are sent."""

    @abstractmethod
    def decode(self, llrs: Real, soft: bool = False) -> Decoded:
        """`soft` asks for the extrinsic LLRs too. A decoder that has none leaves them None."""

    def _resume(self, llrs: Real, soft: bool, progress: Sequence[Progress]) -> Decoded | None:
        """Decode from where each trial's last decoding stopped; None if the decoder cannot."""
        return None

    def for_transmission(self, repeats: int, user: int) -> "Codec":
        """The codec of a block that this user has sent `repeats` times before.

        It encodes the bits of this transmission. It decodes from the LLRs of all of them, one after
        another from the first, and its extrinsic LLRs are those of the last. By default the same
        bits are sent again, and their LLRs are added (Chase combining).
        """
        return _Repetition(self, repeats + 1) if repeats else self


class Fec(Checked, ABC):
    """The settings of a code. A new code is a dataclass that writes `codec`."""

    coded = True  # False if the payload is sent as it is

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Defaults for other keys. With a code, `trials=auto` waits for enough block errors."""
        return {"auto.metrics": ["bler"]} if cls.coded else {}

    @abstractmethod
    def codec(self, coded_bits: int, bits_per_symbol: int, layers: int) -> Codec:
        """A codec that fills `coded_bits`, or an `IncompatibleError` that says why none can."""

    def choices(self) -> dict[int, tuple[Modulation, "Fec"]]:
        """If the link is to choose the MCS of each block: the modulation and code of each index."""
        return {}


@dataclass
class Uncoded(Fec):
    """No code: each bit is decided by the sign of its LLR, and no block is known to be right."""

    coded = False

    def codec(self, coded_bits: int, bits_per_symbol: int, layers: int) -> Codec:
        return _Identity(coded_bits)


@dataclass
class _Identity(Codec):
    payload_bits: int

    def encode(self, payload: Bits) -> Bits:
        return payload

    def decode(self, llrs: Real, soft: bool = False) -> Decoded:
        extrinsic = np.zeros_like(llrs) if soft else None
        return Decoded((llrs < 0).view(np.uint8), np.zeros(llrs.shape[-1], np.bool_), extrinsic)


class _Repetition(Codec):
    def __init__(self, codec: Codec, copies: int) -> None:
        self._codec, self._copies = codec, copies
        self.payload_bits, self.memory = codec.payload_bits, codec.memory

    def encode(self, payload: Bits) -> Bits:
        return self._codec.encode(payload)

    def decode(self, llrs: Real, soft: bool = False) -> Decoded:
        copies = llrs.reshape(self._copies, -1, llrs.shape[-1])
        earlier = copies[:-1].sum(axis=0)
        payload, passed, extrinsic = self._codec.decode(earlier + copies[-1], soft=soft)
        return Decoded(payload, passed, None if extrinsic is None else extrinsic + earlier)
