"""Guesses the keys that would replay a file. Only `mimoexp inspect` guesses; a run never does."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mimoexp._arrays import Real
from mimoexp._errors import SettingError
from mimoexp.channels.recorded.axes import EVIDENT_ANTENNAS, Axis, axes_of_log
from mimoexp.channels.recorded.formats.cache import Mapped
from mimoexp.channels.recorded.formats.contents import (
    Array,
    Numbers,
    Variables,
    as_complex,
    candidates,
    parts_among,
)

_DELAY_NAME = re.compile(r"(delay|tau)(?!.?spread)", re.IGNORECASE)
_RATE_NAME = re.compile(r"(^|[./])(fs|bw|bandwidth|sampl(e|ing)_?(rate|freq\w*))$", re.IGNORECASE)
_USUAL_BANDWIDTH = 20e6
_WIFI_SUBCARRIERS = {30, 52, 56, 114, 234, 242, 484, 996}
_SIONNA: list[Axis] = ["trial", "rx", "rx", "tx", "tx"]
_QUADRIGA: list[Axis] = ["trial", "rx", "tx", "path", "time"]
_SMOOTH = 0.7  # correlation of neighbours, as along time or frequency
_SAMPLED = 2**18  # numbers
_MOST_DELAYS = 2**26


@dataclass
class Suggestion:
    """Values of the channel's keys, and the reason for each one that is a guess."""

    values: dict[str, Any]
    guesses: dict[str, str] = field(default_factory=dict)

    def guess(self, key: str, value: Any, reason: str) -> None:
        """What the user has given stays."""
        if self.values.get(key) is None:
            self.values[key], self.guesses[key] = value, reason


@dataclass(frozen=True)
class Beside:
    """What other variables of the file say about the channel, by their names."""

    delays: Mapping[str, list[float]]
    rates: Mapping[str, float]
    changing: list[str]  # delays that differ between antennas, trials or times

    @classmethod
    def among(cls, variables: Variables) -> "Beside":
        delays, rates, changing = {}, {}, []
        for name, each in variables.items():
            if not isinstance(each, Array) or each.dtype.kind == "c" or not all(each.shape):
                continue
            size = math.prod(each.shape)
            if size == 1 and _RATE_NAME.search(name):
                rates[name] = float(each.read().item())
            elif 1 < size <= _MOST_DELAYS and _DELAY_NAME.search(name):
                # Sionna and QuaDRiGa repeat the delays along every axis but that of the paths.
                values = np.nan_to_num(each.read(), nan=-1)
                for axis in range(values.ndim):
                    if (values == (first := values.take([0], axis))).all():
                        values = first
                if values.squeeze().ndim > 1:
                    changing.append(name)
                else:
                    delays[name] = [float(str(delay)) for delay in values.flat]
        return cls(delays, rates, changing)


def guess_variable(suggestion: Suggestion, variables: Variables) -> None:
    def merit(name: str) -> tuple[bool, int]:
        if isinstance(each := variables[name], Array):
            return each.dtype.kind == "c", math.prod(each.shape)
        return False, 0

    names, pair = candidates(variables), parts_among(variables)
    best = max(names, key=merit, default=None)
    if pair and not (best and merit(best) > (True, merit(pair[0])[1] - 1)):
        suggestion.guess("variable", list(pair), "their names suggest two parts of one array")
    elif best and len(names) > 1:
        kind = "complex " * merit(best)[0]
        suggestion.guess("variable", best, f"it is the largest {kind}array")
    elif best and suggestion.values.get("variable") is None:
        suggestion.values["variable"] = best


def guess_columns(suggestion: Suggestion, source: Mapped) -> None:
    """For a CSV file."""
    if suggestion.values.get("axes") is not None:
        return
    if source.reading.axes:
        for key, value in zip(("axes", "shape"), axes_of_log(source), strict=True):
            suggestion.guess(key, value, "from the columns that number the rows")
        return
    columns = (table := source.numbers).shape[1]
    has_parts = table.dtype.kind != "c" and columns % 2 == 0 and bool((table < 0).any())
    gains = columns // (1 + has_parts)
    tx = max(n for n in range(1, math.isqrt(gains) + 1) if gains % n == 0)
    by_gain = _sample(table.reshape(len(table), gains, -1))
    is_band = gains >= 30 or 1 in _smooth_axes((1, gains), by_gain)
    lengths = [gains] if is_band or gains // tx > EVIDENT_ANTENNAS else [gains // tx, tx]
    reason = f"one way to split {columns} columns; the last axis runs fastest"
    suggestion.guess("shape", lengths + [2] * has_parts, reason)
    shape = suggestion.values["shape"]
    if math.prod(shape) == columns:
        axes = _axes(table.reshape(-1, *shape), set(), time=0)
        _guess_axes(suggestion, axes, "the rows are time; the rest by length")


def guess_axes(suggestion: Suggestion, numbers: Numbers, beside: Beside) -> None:
    if suggestion.values.get("axes") is not None:
        return
    paths = {len(each) for each in beside.delays.values()}
    if str(suggestion.values.get("variable")).endswith("coeff") and numbers.ndim in (4, 5):
        axes, reason = _QUADRIGA[-numbers.ndim :], "as QuaDRiGa orders them"
    elif axes := _sionna_axes(numbers, paths):
        reason = "as Sionna orders them; if the file is not from Sionna, name them yourself"
    else:
        axes = _axes(numbers, paths)
        reason = "from their lengths and how smooth the numbers are; rx and tx may be swapped"
    has_delays = paths or suggestion.values.get("delays")
    if beside.changing and not has_delays and "subcarrier" not in axes:
        problem = (
            f"the delays in {beside.changing[0]} differ between times, trials or antennas, and "
            "a path axis has one delay per path. Save the frequency response instead: from fr in "
            "QuaDRiGa, or from cir_to_ofdm_channel or Paths.cfr in Sionna."
        )
        raise SettingError("delays", None, problem)
    _guess_axes(suggestion, axes, reason)


def _guess_axes(suggestion: Suggestion, axes: list[Axis], reason: str) -> None:
    if "complex" in axes:
        reason += "; an axis of length 2 is taken for the real and the imaginary part"
    suggestion.guess("axes", axes, reason)


def guess_delays(suggestion: Suggestion, powers: Real, beside: Beside) -> None:
    """`powers` are those of the paths."""
    for name, held in beside.delays.items():
        if len(held) == len(powers):
            delays = [each if on else max(each, 0) for each, on in zip(held, powers, strict=True)]
            in_ns = max(delays) >= 1
            seconds = [float(f"{each / 1e9:.12g}") for each in delays] if in_ns else delays
            reason = f"from {name}, taken as {'ns' if in_ns else 'seconds'}"
            reason += "; unused paths, which are padding with no gain, get 0" * (delays != held)
            suggestion.guess("delays", seconds, reason)
    for name, rate in beside.rates.items():
        suggestion.guess("bandwidth", rate, f"from {name}")
    suggestion.guess("bandwidth", _USUAL_BANDWIDTH, "the file does not say; set your own")


def _sionna_axes(numbers: Numbers, path_counts: set[int]) -> list[Axis]:
    """Nothing, unless the array fits. Sionna's ray tracer leaves out the first axis."""
    shape = numbers.shape
    if len(shape) in (6, 7) and shape[-2] in path_counts:
        return [*_SIONNA[7 - len(shape) :], "path", "time"]
    if len(shape) != 7:
        return []
    smooth = {*_smooth_axes(shape, sample := _sample(numbers))}
    if smooth - {5, 6} and not smooth >= {5, 6}:
        return []
    is_time = (
        _smoothness(sample, 5) > _SMOOTH if shape[5] > 1 else _looks_like_subcarriers(shape[6])
    )
    return [*_SIONNA, "time", "subcarrier"] if is_time else [*_SIONNA, "path", "time"]


def _axes(numbers: Numbers, path_counts: set[int], time: int | None = None) -> list[Axis]:
    shape = numbers.shape
    sample = _sample(numbers)
    names: dict[int, Axis] = {
        at: "_" for at, length in enumerate(shape) if length == 1 and at != time
    }
    if sample.dtype.kind != "c" and sample.min() < 0:
        ends = [
            at for at in (len(shape) - 1, 0, 1) if len(shape) > 1 and shape[at] == 2 and at != time
        ]
        names |= dict.fromkeys(ends[:1], "complex")

    def free() -> list[int]:
        return [at for at in range(len(shape)) if at not in names]

    long = [at for at in free() if shape[at] > EVIDENT_ANTENNAS]
    smooth = _smooth_axes(shape, sample)
    if time is None:
        others = [at for at in smooth if shape[at] not in path_counts]
        longest = max(free() or names, key=lambda at: shape[at])
        time = min(others, key=lambda at: _looks_like_subcarriers(shape[at]), default=longest)
    names[time] = "time"
    from_time = [abs(at - time) for at in range(len(shape))].__getitem__
    before_time = [at for at in free()[:1] if at < time and len(free()) > 2]
    choices: dict[Axis, list[int]] = {
        "path": sorted((at for at in free() if shape[at] in path_counts), key=from_time),
        "subcarrier": sorted((at for at in smooth if at != time), key=lambda at: -shape[at]),
        "tap": [at for at in long if at != time and _is_uneven(sample, at)]
        or free()[-1:] * (len(free()) - len(before_time) > 2),
    }
    for name, places in choices.items():
        if places:
            names[places[0]] = name
            break
    if len(free()) > 2 or (free() and free()[0] == 0 and free()[0] in long and 0 not in smooth):
        names[free()[0]] = "trial"
    if len(free()) > 2:  # they could as well be speeds, users or places as antennas
        found = ", ".join(f"{names.get(at, '?')} ({length})" for at, length in enumerate(shape))
        problem = (
            f"these axes cannot all be told apart: {found}. Name each in channel.axes. Repeat "
            "trial for separate recordings, and rx or tx for the rows and columns of a panel."
        )
        raise SettingError("axes", None, problem)
    if free():
        *receivers, last = free()
        names |= dict.fromkeys(receivers, "rx")
        names[last] = "tx" if receivers else "rx"
    axes = [names[at] for at in range(len(shape))]
    # MATLAB's channel models put the transmit antennas first.
    return ["time", "path", "tx", "rx"] if axes == ["time", "path", "rx", "tx"] else axes


def _sample(numbers: Numbers) -> Numbers:
    """A corner of the array, without anything that is not finite."""
    lengths = list(numbers.shape)
    while math.prod(lengths) > _SAMPLED:
        lengths[lengths.index(max(lengths))] //= 2
    corner = np.nan_to_num(as_complex(numbers[tuple(map(slice, lengths))]), posinf=0, neginf=0)
    corner = corner.astype(np.result_type(corner, np.float64))
    return np.asarray(corner / (abs(corner).max() or 1))


def _along(sample: Numbers, axis: int) -> tuple[Numbers, Real]:
    rows = np.moveaxis(sample, axis, 0).reshape(sample.shape[axis], -1)
    return rows, np.sum(abs(rows) ** 2, axis=1)


def _smoothness(sample: Numbers, axis: int) -> float:
    """The median correlation of neighbours. A phase common to a whole entry does not lower it."""
    rows, powers = _along(sample, axis)
    products = abs(np.sum(rows[1:] * rows[:-1].conj(), axis=1))
    return float(np.median(products / np.maximum(np.sqrt(powers[1:] * powers[:-1]), 1e-300)))


def _smooth_axes(shape: tuple[int, ...], sample: Numbers) -> list[int]:
    long = (at for at, length in enumerate(shape) if length > EVIDENT_ANTENNAS)
    return [at for at in long if _smoothness(sample, at) > _SMOOTH]


def _is_uneven(sample: Numbers, axis: int) -> bool:
    powers = _along(sample, axis)[1]
    return bool(powers.max() > 4 * np.median(powers))


def _looks_like_subcarriers(length: int) -> bool:
    is_usual = length in _WIFI_SUBCARRIERS or length % 12 == 0 or length.bit_count() == 1
    return is_usual and length > EVIDENT_ANTENNAS
