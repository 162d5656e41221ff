"""Internal. The loops that join the parts into a link and score it."""

from typing import Any

from mimoexp._errors import IncompatibleError
from mimoexp.channels import Channel
from mimoexp.codes import Code
from mimoexp.detectors import Detector
from mimoexp.link.base import Link, Settings
from mimoexp.link.flat import FlatLink
from mimoexp.link.ofdm import OfdmLink
from mimoexp.trackers import Tracker
from mimoexp.training import Comb, Training

__all__ = ["Link", "Settings", "make_link"]


def make_link(
    *,
    code: Code,
    channel: Channel,
    training: Training | Comb,
    detector: Detector,
    tracker: Tracker,
    **settings: Any,
) -> Link:
    """Join the parts, or raise a `ConfigError` that says why they do not fit."""
    checked = Settings(**settings)
    if isinstance(training, Comb):
        if channel.waveform != "ofdm":
            raise IncompatibleError(
                "training=comb needs subcarriers, and this channel has none. "
                "Use training=periodic, or an OFDM channel such as vehA."
            )
        return OfdmLink(code, channel, training, detector, tracker, checked)
    if channel.waveform == "ofdm":
        raise IncompatibleError(
            "This channel is OFDM, whose pilots lie on subcarriers. Use training=comb, "
            "or channel.waveform=single_carrier."
        )
    return FlatLink(code, channel, training, detector, tracker, checked)
