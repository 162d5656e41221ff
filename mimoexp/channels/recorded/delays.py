"""A recording's delays: from seconds to taps for paths, and from taps to seconds for the slot."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp.channels.recorded.axes import written
from mimoexp.channels.recorded.recording import Recording
from mimoexp.channels.recorded.taps import MOST_TAPS, Sampling, TapMap, covariance

_LONGEST = 1.0  # seconds; even under water, echoes end sooner
_ON_GRID = 1e-6  # of a tap: single precision's rounding, with room to spare
_NOTICEABLE = 0.05  # of the power
_SUBCARRIERS_PER_PRB = 12


def check(recording: Recording, delays: Sequence[float] | None) -> None:
    if "path" not in recording.axes:
        if delays is not None:
            raise SettingError("delays", written(delays), "needs a path axis in channel.axes.")
        return
    if delays is None or len(delays) != recording.bins:
        problem = f"must give the delay in seconds of each of the file's {recording.bins} paths."
    elif min(delays) < 0:
        problem = (
            "cannot be negative. Sionna pads its unused paths with a delay of -1 and a gain of 0: "
            "write 0 for those."
        )
    elif max(delays) >= _LONGEST:
        problem = "must be in seconds: write 300 ns as 300e-9."
    elif len(delays) > MOST_TAPS:
        problem = f"there are {len(delays)} paths, and the most is {MOST_TAPS}."
    else:
        return
    raise SettingError("delays", delays and written(delays), problem)


def in_taps(delays: Sequence[float], bandwidth: float | None) -> tuple[float, ...]:
    if bandwidth is None:
        problem = "a path axis needs the bandwidth in Hz, since taps lie 1/bandwidth apart."
        raise SettingError("bandwidth", None, problem)
    if (last := max(delays) * bandwidth) > MOST_TAPS - 1:
        problem = (
            f"the last path, at {max(delays):g} s, falls on tap {last:.0f}, and the most is "
            f"{MOST_TAPS} taps. Delays are in seconds, and the bandwidth is in Hz."
        )
        raise SettingError("bandwidth", bandwidth, problem)
    exact = (delay * bandwidth for delay in delays)
    return tuple(round(at) if abs(at - round(at)) <= _ON_GRID * at else at for at in exact)


def span(positions: Sequence[float]) -> int:
    """The taps from delay 0 to the last path."""
    return math.ceil(max(positions)) + 1


def sampling(positions: tuple[float, ...], subcarriers: int | None, taps: int | None) -> Sampling:
    """For OFDM on so many subcarriers, or with None for a single carrier."""
    if subcarriers is not None:
        if max(positions) >= subcarriers:
            problem = (
                f"the last path falls on tap {max(positions):g}, which is later than a whole "
                "symbol. Use more subcarriers, or check channel.delays and channel.bandwidth."
            )
            raise SettingError("subcarriers", subcarriers, problem)
        return Sampling(positions, subcarriers, is_ofdm=True)
    if taps is None and any(at % 1 for at in positions):
        problem = "on a single carrier, a path between two taps reaches every tap. Say how many."
        raise SettingError("taps", None, problem)
    return Sampling(positions, 4 * MOST_TAPS, is_ofdm=False)


def on_slot(
    recording: Recording, kept: TapMap, bandwidth: float | None, spacing: float, subcarriers: int
) -> Real:
    """The delays in seconds of the taps that are kept of a tap or subcarrier axis."""
    taps, held, needed = np.arange(kept.taps), recording.bins, spacing * subcarriers
    if "subcarrier" not in recording.axes:
        return taps / (bandwidth or needed)
    if bandwidth is None and held < subcarriers:
        prbs = held // _SUBCARRIERS_PER_PRB
        raise IncompatibleError(
            f"{recording.path.name} has {held} subcarriers, and the slot has {subcarriers}. "
            + (f"Use link.prbs={prbs}, or set" if prbs else "Set")
            + " channel.bandwidth to the width in Hz that the file's subcarriers cover."
        )
    if bandwidth is not None and bandwidth < needed * (1 - _ON_GRID):
        raise IncompatibleError(
            f"The slot is {needed:g} Hz wide, and the file covers only channel.bandwidth="
            f"{bandwidth:g}. Use fewer link.prbs, or a smaller link.spacing."
        )
    # The last taps of an inverse DFT are those before delay 0.
    taps += kept.first
    if kept.taps == held:
        taps[2 * taps > held] -= held
    elif taps[0] + taps[-1] > held:
        taps -= held
    return taps / (bandwidth or spacing * held)


def about_prefix(
    recording: Recording,
    kept: TapMap,
    delays: Sequence[float] | None,
    bandwidth: float | None,
    symbol_time: float,
) -> Iterator[str]:
    """For the slot. A capture often has a common delay, from its receiver's timing."""
    if recording.delay_axis == "tap" and bandwidth is None:
        return  # the taps' spacing follows from the slot's width, which is not known here
    prefix = symbol_time / 15
    times = delays or on_slot(recording, kept, bandwidth, 1 / (symbol_time - prefix), 1)
    late = covariance(recording, kept, 1).diagonal().real[np.abs(times) > prefix].sum()
    if late > _NOTICEABLE:
        yield (
            f"{late:.0%} of the power of {recording.path.name} lies beyond the cyclic prefix "
            f"of {1e9 * prefix:.0f} ns, where receivers do not expect it. Check channel.bandwidth, "
            "or remove the file's common delay."
        )


def about_bandwidth(
    recording: Recording, delays: Sequence[float] | None, bandwidth: float | None, is_slot: bool
) -> Iterator[str]:
    name, axis = recording.path.name, recording.delay_axis
    is_used = axis in (("tap", "subcarrier") if is_slot else ("path",))
    if bandwidth is not None and not is_used:
        yield (
            f"channel.bandwidth={bandwidth:g} is unused. It is for a path axis, or on the slot "
            "for a tap or subcarrier axis."
        )
    elif bandwidth is None and is_used:
        assumed = "1 / (the slot's width)" if axis == "tap" else "link.spacing"
        yield (
            f"The {axis}s of {name} are taken to lie {assumed} apart. If they do not, set "
            "channel.bandwidth to the width in Hz that the file covers."
        )
    elif bandwidth is not None and delays and 0 < np.ptp(delays) * bandwidth < 0.01:
        yield (
            f"All paths of {name} lie within a hundredth of a tap, so the channel is nearly flat. "
            "channel.delays are in seconds, and channel.bandwidth is in Hz."
        )
