"""Grants one user a block in each slot, and hears what became of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimoexp._arrays import Flags, Integers, Real
from mimoexp._random import Draws
from mimoexp.fec.base import Bits
from mimoexp.link.slot.adaptation import OuterLoop
from mimoexp.link.slot.grid import ALL, Trials
from mimoexp.link.slot.schemes import Schemes
from mimoexp.link.transport import Transport


class Harq(NamedTuple):
    """Slot t belongs to process t mod `processes` (TS 38.321, 5.4.2)."""

    transmissions: int  # of a block, at most
    processes: int

    @property
    def span(self) -> int:
        """Slots from a block's first transmission to its last."""
        return (self.transmissions - 1) * self.processes


@dataclass(frozen=True)
class Grant:
    """One user's block in one slot. Each trial has its own scheme, and its own count of repeats."""

    schemes: Schemes
    user: int
    scheme: Integers
    repeats: Integers  # how often the block was sent before
    payload: Bits  # (bits of the largest scheme, trials), of which a smaller one takes the first
    earlier: tuple[NDArray[np.float32], ...]  # this user's LLRs in the process's last slots

    @property
    def bits(self) -> Integers:
        """Per QAM symbol."""
        return np.array([each.bits for each in self.schemes]).take(self.scheme)

    @property
    def payload_bits(self) -> Integers:
        return np.array([each.transport.payload_bits for each in self.schemes]).take(self.scheme)

    def groups(self, among: Flags | None = None) -> Iterator[tuple[Transport, int, int, Trials]]:
        """The trials that share a codec, after it, their bits per QAM symbol and their repeats."""
        among = np.ones(len(self.scheme), np.bool_) if among is None else among
        kinds = zip(self.scheme[among].tolist(), self.repeats[among].tolist(), strict=True)
        for scheme, repeats in sorted(set(kinds)):
            alike = among & (self.scheme == scheme) & (self.repeats == repeats)
            transport = self.schemes.transport(scheme, repeats, self.user)
            trials = ALL if alike.all() else np.flatnonzero(alike)
            yield transport, self.schemes[scheme].bits, repeats, trials


class _Answer(NamedTuple):
    grant: Grant
    delivered: Flags
    earlier: tuple[NDArray[np.float32], ...]
    sinr: Real | None


class Scheduler:
    """An answer takes effect when its process comes round again. Without answers, all is new."""

    def __init__(self, schemes: Schemes, harq: Harq, user: int, payloads: Draws) -> None:
        self._schemes, self._harq, self._user, self._payloads = schemes, harq, user, payloads
        self.outer_loop = OuterLoop(schemes, payloads.trials) if schemes.adaptive else None
        self._answers: dict[int, _Answer] = {}  # by process

    def grant(self, slot: int) -> Grant:
        # A payload is drawn even for a repeat, so that runs which fare differently stay in step.
        payload = self._schemes.largest.payload(self._payloads)
        scheme = repeats = np.zeros(self._payloads.trials, np.int64)
        answer = self._answers.pop(slot % self._harq.processes, None)
        if answer is None:
            return Grant(self._schemes, self._user, scheme, repeats, payload, ())
        last = answer.grant
        if self.outer_loop and answer.sinr is not None:
            self.outer_loop.hear(answer.delivered, first=last.repeats == 0)
            scheme = self.outer_loop.choose(answer.sinr)
        again = ~answer.delivered & (last.repeats + 1 < self._harq.transmissions)
        scheme, repeats = np.where(again, last.scheme, scheme), again * (last.repeats + 1)
        payload = np.where(again, last.payload, payload)
        return Grant(self._schemes, self._user, scheme, repeats, payload, answer.earlier)

    def hear(
        self, slot: int, grant: Grant, delivered: Flags, llrs: Real, sinr: Real | None
    ) -> None:
        """Take the ACKs, this user's LLRs on the grid, and with link adaptation its SINR in dB."""
        kept = self._harq.transmissions - 1
        earlier = (*grant.earlier, llrs.astype(np.float32))[-kept:] if kept else ()
        self._answers[slot % self._harq.processes] = _Answer(grant, delivered, earlier, sinr)
