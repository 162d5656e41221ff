"""The link that suits the channel."""

from dataclasses import dataclass

from mimoexp._errors import IncompatibleError
from mimoexp.link.base import Link, LinkKind, Parts, Settings
from mimoexp.link.ofdm.loop import OfdmLink
from mimoexp.link.single_carrier.loop import SingleCarrierLink
from mimoexp.training import Comb, Dmrs


@dataclass
class Auto(LinkKind):
    """OFDM if the channel has subcarriers, and otherwise a single carrier."""

    def join(self, parts: Parts, settings: Settings) -> Link:
        if isinstance(parts.training, Dmrs) or parts.channel.waveform == "slot":
            raise IncompatibleError("training=dmrs and channel.waveform=slot need link=nr.")
        if parts.channel.waveform == "sounding":
            raise IncompatibleError("channel.waveform=sounding needs link=sounding.")
        is_ofdm = parts.channel.waveform == "ofdm"
        if isinstance(parts.training, Comb):
            if not is_ofdm:
                raise IncompatibleError(
                    "training=comb needs subcarriers, and this channel has none. "
                    "Use training=periodic, or an OFDM channel such as vehA."
                )
            return OfdmLink(parts, parts.training, settings)
        if is_ofdm:
            raise IncompatibleError(
                "This channel is OFDM, whose pilots lie on subcarriers. Use training=comb, "
                "or channel.waveform=single_carrier."
            )
        return SingleCarrierLink(parts, parts.training, settings)
