"""From a transport block to scrambled bits, and from their LLRs back."""

from collections.abc import Sequence

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import IncompatibleError
from mimoexp.fec.base import Bits, Codec, Decoded, Progress
from mimoexp.fec.crc import CRC24B
from mimoexp.fec.ldpc.decoder import LIMIT, Decoder
from mimoexp.fec.ldpc.rate_matching import RateMatcher
from mimoexp.fec.ldpc.segmentation import Segmentation

VERSIONS = (0, 2, 3, 1)  # in the order in which they are sent (TS 38.214, Table 6.1.2.1-2)


class Chain(Codec):
    """The uplink shared channel's coding (TS 38.212, 6.2) for one size of transport block.

    Inside, a row is a code block, so that each block's decoder can stop by itself.
    """

    def __init__(
        self,
        blocks: Segmentation,
        bits_per_symbol: int,
        decoder: Decoder,
        repeats: int = 0,
        user: int = 0,
    ) -> None:
        self._blocks, self._bits_per_symbol, self._decoder = blocks, bits_per_symbol, decoder
        c_init = (user + 1) * 2**15 + 1  # TS 38.211, 6.3.1.1: RNTI user + 1, and identity 1
        self._matcher = RateMatcher(blocks, bits_per_symbol, c_init, VERSIONS[: repeats + 1])
        if not repeats and not user and not self._matcher.suffices():
            raise IncompatibleError(
                f"fec=ldpc would send only {min(blocks.sent_bits)} bits for a code block of "
                f"{blocks.block_bits}, from which it cannot be decoded even without noise. "
                "Use a lower rate or more data per frame."
            )
        self._count, self._received = len(blocks.sent_bits), (repeats + 1) * sum(blocks.sent_bits)
        self._share = (blocks.payload_bits + blocks.crc.bits) // self._count
        self.payload_bits = blocks.payload_bits
        self.memory = 16 * self._count * self._matcher.graph.length + 17 * self._received

    def for_transmission(self, repeats: int, user: int) -> Codec:
        """Each repeat sends the next redundancy version, and each user scrambles differently."""
        return Chain(self._blocks, self._bits_per_symbol, self._decoder, repeats, user)

    def encode(self, payload: Bits) -> Bits:
        _require_rows("payload", payload.shape, self.payload_bits)
        by_trial = np.ascontiguousarray(payload.T, np.uint8)
        if by_trial.max(initial=0) > 1:
            raise ValueError("The payload must hold only the bits 0 and 1.")
        messages = self._blocks.crc.attach(by_trial).reshape(-1, self._share)
        if self._count > 1:
            messages = CRC24B.attach(messages)
        return self._matcher.match(self._matcher.graph.encode(messages))

    def _resume(self, llrs: Real, soft: bool, progress: Sequence[Progress]) -> Decoded:
        return self.decode(llrs, soft, progress)

    def decode(self, llrs: Real, soft: bool = False, progress: Sequence[Progress] = ()) -> Decoded:
        """With each trial's `progress`, it goes on from where the last decoding stopped."""
        _require_rows("llrs", llrs.shape, self._received)
        llrs, trials = np.ascontiguousarray(llrs, np.float64), llrs.shape[1]
        received = self._matcher.recover(llrs)
        # Copies of a bit can add up to more than the decoder takes in.
        excess = received - np.clip(received, -LIMIT, LIMIT) if soft else 0
        kept = [each.messages for each in progress if each.messages is not None]
        earlier = np.concatenate(kept) if kept else None
        beliefs = self._decoder.run(self._matcher.graph, received, bool(progress), earlier)
        for trial, each in enumerate(progress):
            each.messages = beliefs.messages[trial * self._count : (trial + 1) * self._count]
        messages, decided = beliefs.decisions(self._blocks.block_bits)
        good = decided & (CRC24B if self._count > 1 else self._blocks.crc).holds(messages)
        transport = messages[:, : self._share].reshape(trials, self._count * self._share)
        passed = np.asarray(good.reshape(trials, self._count).all(axis=1))
        if self._count > 1:
            passed &= self._blocks.crc.holds(transport)
        payload = np.ascontiguousarray(transport[:, : self.payload_bits].T)
        if not soft:
            return Decoded(payload, passed, None)
        posterior = beliefs.llrs()
        posterior += excess
        # A block that passes its CRC is known, however few iterations it took.
        known = self._matcher.graph.encode(messages[good])
        posterior[good] = np.float32(2 * LIMIT) - np.float32(4 * LIMIT) * known
        return Decoded(payload, passed, self._matcher.extrinsic(posterior, llrs))


def _require_rows(name: str, shape: tuple[int, ...], rows: int) -> None:
    if len(shape) != 2 or shape[0] != rows:
        raise ValueError(f"The {name} must have the shape ({rows}, trials); got {shape}.")
