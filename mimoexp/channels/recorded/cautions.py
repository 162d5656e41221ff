"""What a user should know of a trace before trusting results on it."""

from collections.abc import Iterator

import numpy as np

from mimoexp.channels.recorded.survey import Survey
from mimoexp.channels.recorded.trace import Trace

_DEAD = 1e-3  # of the strongest antenna's power
_UNCORRELATED = 0.3


def about_numbers(trace: Trace, found: Survey) -> Iterator[str]:
    name = trace.path.name
    for side, axis in (("Receive", 1), ("Transmit", 0)):
        powers = found.link_powers.sum(axis=axis)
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
    if found.empty_subcarriers:
        yield (
            f"{found.empty_subcarriers} subcarriers of {name} are always zero, and data sent on "
            "them is lost. Slice guard bands out of the array."
        )
    if found.is_real:
        yield f"{name} holds only real numbers, and a baseband channel is usually complex."


def about_trials(trace: Trace, found: Survey, steps: int, trials: int) -> Iterator[str]:
    name, recordings = trace.path.name, trace.length("trial")
    room = recordings * (trace.length("time") // steps)
    if trials > room:
        yield (
            f"Trials overlap in {name}, which has room for {room:,} of {steps:,} steps. Beyond "
            "those they meet the same fades again, so the intervals are too narrow."
        )
    elif trials > recordings and found.doppler * steps < 0.5:
        yield (
            f"{name} changes little in a trial of {steps:,} steps, so neighbouring trials are "
            "not independent and the intervals are too narrow. Use more frames."
        )
