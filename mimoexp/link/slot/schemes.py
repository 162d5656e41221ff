"""The modulations and codes that a scheduler may grant."""

from contextlib import suppress
from typing import NamedTuple

from mimoexp._errors import IncompatibleError
from mimoexp._modulation import Modulation
from mimoexp.codes import Signal
from mimoexp.fec import Fec
from mimoexp.link.base import Parts, Settings
from mimoexp.link.transport import Transport


class Scheme(NamedTuple):
    """One modulation and coding scheme (MCS) of TS 38.214, 6.1.4.1."""

    mcs: int | None  # its index, if the link chooses among several
    signal: Signal  # of one user
    transport: Transport  # of the first user's first transmission

    @property
    def bits(self) -> int:
        """Per QAM symbol."""
        return self.signal.constellation.bits


class Schemes(list[Scheme]):
    """Those that fit into `elements` resource elements, from the lowest index. Usually one."""

    def __init__(self, parts: Parts, settings: Settings, elements: int) -> None:
        def build(mcs: int | None, modulation: Modulation, fec: Fec) -> Scheme:
            signal = Signal(parts.code, modulation, settings.power, "nr")
            layers = parts.code.antennas
            return Scheme(mcs, signal, Transport(fec, signal, elements, "link.prbs", layers))

        choices = parts.fec.choices()
        for mcs, choice in choices.items():
            with suppress(IncompatibleError):  # a small allocation lacks the highest rates
                self.append(build(mcs, *choice))
        if not self:  # with choices, this says why the lowest does not fit
            modulation, fec = next(iter(choices.values()), (settings.modulation, parts.fec))
            self.append(build(None, modulation, fec))
        self.adaptive = bool(choices)
        self.largest = max((each.transport for each in self), key=lambda each: each.payload_bits)
        self._transports: dict[tuple[int, int, int], Transport] = {}

    def transport(self, scheme: int, repeats: int, user: int) -> Transport:
        if (key := (scheme, repeats, user)) not in self._transports:
            self._transports[key] = self[scheme].transport.for_transmission(repeats, user)
        return self._transports[key]
