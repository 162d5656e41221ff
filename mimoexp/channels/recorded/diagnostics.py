"""What a user should know of a recording before trusting results on it."""

from collections.abc import Iterator

import numpy as np

from mimoexp._arrays import Complex, Flags, Real
from mimoexp.channels.recorded.axes import written
from mimoexp.channels.recorded.recording import Recording
from mimoexp.channels.recorded.survey import nulls_with, survey

_DEAD = 1e-3  # of the strongest antenna's power, or the median subcarrier's
_LOUD = 20  # times the median power; Rayleigh fading reaches that once in 2^20
_STEP = 10  # times the next subcarrier's power: more than echoes give beside a peak
_UNCORRELATED = 0.3


def about_numbers(recording: Recording) -> Iterator[str]:
    name, found = recording.path.name, survey(recording)
    yield from (f"In {name}, {doubt}" for doubt in recording.doubts)
    if _looks_polar(next(recording.blocks())[2]):
        yield (
            f"The real and imaginary parts of {name} look like an amplitude and a phase. If they "
            "are, give the columns or variables those names, or save the complex numbers."
        )
    for side, axis in (("Receive", 1), ("Transmit", 0)):
        powers = found.pair_powers.sum(axis=axis)
        for antenna in np.flatnonzero(powers < _DEAD * powers.max()):
            yield (
                f"{side} antenna {antenna} (from 0) of {name} is dead: it has "
                f"{powers[antenna] / powers.max():.1g} of the strongest one's power. It still "
                "counts in the mean power and the MSE; slice it out of the array to leave it out."
            )
    if abs(found.correlation) < _UNCORRELATED:
        yield (
            f"Consecutive samples of {name} are nearly uncorrelated "
            f"({abs(found.correlation):.2f}), so there is little to track. Check channel.axes; "
            "in a raw Wi-Fi capture, remove each packet's random phase."
        )
    if (
        "subcarrier" in recording.axes
        and (guards := likely_guards(found.bin_powers, found.bin_changes)).any()
    ):
        what = "are always zero, and data sent on them is lost"
        if found.bin_powers[guards].any():
            what = (
                "are far stronger or weaker than the rest, or never change, as guard and DC "
                "subcarriers do. They are replayed as if they were channel"
            )
        yield (
            f"{guards.sum()} subcarriers of {name} {what}. To leave them out, set "
            f"channel.null_subcarriers={written(nulls_with(recording, guards))}."
        )
    if found.is_real:
        advice = (
            f"To join both parts, set channel.variable={recording.parts}."
            if recording.parts
            else "If an axis holds the real and imaginary parts, name it complex in channel.axes."
        )
        yield f"{name} holds only real numbers, and a baseband channel is usually complex. {advice}"


def about_trials(recording: Recording, times: int, steps: int, trials: int) -> Iterator[str]:
    name, recordings = recording.path.name, recording.length("trial")
    room = recordings * (times // steps)
    if trials > room:
        yield (
            f"Trials overlap in {name}, which has room for {room:,} of {steps:,} steps. Beyond "
            "those they meet the same fades again, so the intervals are too narrow."
        )
    elif trials > recordings and survey(recording).doppler * steps < 0.5:
        yield (
            f"{name} changes little in a trial of {steps:,} steps, so neighbouring trials are "
            "not independent and the intervals are too narrow. Use more frames."
        )


def likely_guards(powers: Real, changes: Real) -> Flags:
    """Which subcarriers hold no channel, from their mean powers and their changes in time."""
    empty = ~(np.isfinite(powers) & (powers > 0))
    if empty.all():
        return empty
    powers = np.where(empty, 0, powers)
    typical = np.median(powers[~empty])
    frozen = (changes == 0) & ~empty
    junk = _abrupt(powers > _LOUD * typical, powers)
    junk |= frozen & (2 * frozen.sum() < len(powers))
    weak = _abrupt(powers < _DEAD * typical, 1 / np.maximum(powers / typical, _DEAD**2))
    # One weak subcarrier may be a fade. Three in a row, behind a sharp edge, are a guard band.
    is_band = (weak & np.roll(weak, 1) & np.roll(weak, 2)).any()
    return np.asarray(empty | junk | (weak & (is_band or junk.any())))


def _looks_polar(block: Complex) -> bool:
    """The real part keeps its sign, and the imaginary part fills most of one turn."""
    low, high = block.imag.min(), block.imag.max()
    keeps_sign = block.real.min() >= 0 or block.real.max() < 0
    return keeps_sign and any(
        high - low > 0.75 * turn and (high if low >= 0 else 2 * max(high, -low)) < 1.005 * turn
        for turn in (2 * np.pi, 360)
    )


def _abrupt(extreme: Flags, values: Real) -> Flags:
    """Those entries, if anywhere they stand far above the neighbour that is not among them."""
    edges = (
        extreme & ~np.roll(extreme, side) & (values > _STEP * np.roll(values, side))
        for side in (1, -1)
    )
    return extreme & any(edge.any() for edge in edges)
