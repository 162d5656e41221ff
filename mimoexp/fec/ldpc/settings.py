"""The keys of `fec=ldpc`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._modulation import Modulation
from mimoexp._settings import Range, checked
from mimoexp.fec.base import Codec, Fec
from mimoexp.fec.ldpc._tables import MCS
from mimoexp.fec.ldpc.chain import Chain
from mimoexp.fec.ldpc.decoder import Decoder
from mimoexp.fec.ldpc.segmentation import segment

McsTable = Literal["qam64", "qam256", "qam64LowSE"]

_USUAL_RATE = 0.5
_LOWEST_RATE, _HIGHEST_RATE = 30 / 1024, 948 / 1024  # of any MCS
_MODULATIONS: dict[int, Modulation] = {2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}


@dataclass
class Ldpc(Fec):
    """The transport channel of 5G NR (TS 38.212): CRCs, LDPC code, rate matching and scrambling.

    The code rate is `rate`, or that of index `mcs` in `mcs_table`, or else 0.5. With
    `mcs="adaptive"` the link chooses an index for each block. The decoder is belief propagation,
    and stops before `iterations` once every parity check holds.

    >>> Ldpc(mcs=13).codec(coded_bits=2304, bits_per_symbol=4, layers=1).payload_bits
    1128
    """

    rate: float | None = None
    mcs: int | Literal["adaptive"] | None = None
    mcs_table: McsTable = "qam64"
    iterations: Annotated[int, Range(1, 10_000)] = 20
    decoder: Literal["sum_product", "min_sum"] = "sum_product"
    schedule: Literal["flooding", "layered"] = "flooding"
    scale: Annotated[float, Range(0, 1, above=True)] = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mcs == "adaptive":
            if self.rate is not None:
                problem = "fec.mcs=adaptive chooses each block's rate. Set only one of them."
                raise SettingError("rate", self.rate, problem)
        elif self.mcs is not None:
            rate = _scheme(self.mcs_table, self.mcs)[1]
            if self.rate not in (None, rate):
                raise IncompatibleError(
                    f"fec.mcs={self.mcs} has the code rate {rate:.4g}, but fec.rate={self.rate:g}. "
                    "Set only one of them."
                )
            self.rate = rate
        elif self.mcs_table != Ldpc.mcs_table:
            raise IncompatibleError(f"fec.mcs_table={self.mcs_table} needs an index: set fec.mcs.")
        elif self.rate is None:
            self.rate = _USUAL_RATE
        if self.rate is not None and not _LOWEST_RATE <= self.rate <= _HIGHEST_RATE:
            problem = "NR has code rates from 30/1024 (0.0293) to 948/1024 (0.9257) only."
            raise SettingError("rate", self.rate, problem)
        if self.scale != 1 and self.decoder != "min_sum":
            raise IncompatibleError(
                f"fec.scale={self.scale:g} scales the messages of fec.decoder=min_sum, "
                f"but fec.decoder={self.decoder}."
            )

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """An MCS index brings its modulation and its code rate; `adaptive`, the densest one."""
        brought = super().brings(settings)
        if settings.get("mcs") is None:
            return brought
        table = checked("mcs_table", settings.get("mcs_table", cls.mcs_table), McsTable)
        mcs = checked("mcs", settings["mcs"], int | Literal["adaptive"])
        bits, rate = (MCS[table][-1][0], None) if mcs == "adaptive" else _scheme(table, mcs)
        # The usual rate gives way; one that the user chose stays, and is refused.
        if settings.get("rate") in (None, _USUAL_RATE):
            brought["fec.rate"] = rate
        return brought | {"modulation": _MODULATIONS[bits]}

    def choices(self) -> dict[int, tuple[Modulation, Fec]]:
        table = MCS[self.mcs_table] if self.mcs == "adaptive" else ()
        return {
            index: (_MODULATIONS[bits], replace(self, mcs=index))
            for index, (bits, _) in enumerate(table)
        }

    def codec(self, coded_bits: int, bits_per_symbol: int, layers: int) -> Codec:
        if self.mcs == "adaptive":
            raise IncompatibleError(
                "fec.mcs=adaptive needs the feedback of link=nr. Use that link, or an MCS index."
            )
        if self.mcs is not None:
            bits = _scheme(self.mcs_table, self.mcs)[0]
            if bits != bits_per_symbol:
                raise IncompatibleError(
                    f"fec.mcs={self.mcs} of table {self.mcs_table} needs modulation="
                    f"{_MODULATIONS[bits]}. Use that modulation, or fec.rate in place of fec.mcs."
                )
        assert self.rate is not None
        blocks = segment(int(coded_bits), int(bits_per_symbol * layers), self.rate)
        exact, layered = self.decoder == "sum_product", self.schedule == "layered"
        return Chain(blocks, bits_per_symbol, Decoder(self.iterations, exact, layered, self.scale))


def _scheme(table: str, index: int) -> tuple[int, float]:
    """The bits per symbol and the code rate of an MCS index."""
    if not 0 <= index < len(MCS[table]):
        problem = f"table {table} has the indices 0 to {len(MCS[table]) - 1}."
        raise SettingError("mcs", index, problem)
    bits, rate = MCS[table][index]
    return bits, rate / 1024
