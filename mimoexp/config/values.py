"""Keys and values as a command line spells them, and the values that are not plain data."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp._settings import as_number
from mimoexp.results import as_text, parameters

MAX_RUNS = 20_000
# How one of Hydra's functions begins.
CALL = re.compile(r"(interval|range|int|float|tag|sort|shuffle|choice|glob)\(")
HYDRAS = re.compile(r"\+*hydra[./]")  # how one of its own keys begins
_CASED = (*GROUPS, "variants", "hydra")
_DIGITS = 5  # of a tuned value, counted on the width of its interval
_KEYWORDS = ("null", "true", "false", "inf", "nan")


@dataclass(frozen=True)
class Interval:
    """The limits between which a key is tuned. Both may be chosen."""

    low: float
    high: float
    whole: bool = False
    log: bool = False

    def __str__(self) -> str:
        text = f"interval({as_text(self.low)},{as_text(self.high)})"
        text = f"int({text})" if self.whole else text
        return f"tag(log,{text})" if self.log else text

    def at(self, share: float) -> float:
        """The value at this share of the way from `low` to `high`, with no needless digits.

        >>> Interval(0.5, 1).at(1 / 3), Interval(1, 100, whole=True, log=True).at(0.5)
        (0.666667, 10)
        """
        width = self.high - self.low
        value = self.low * (self.high / self.low) ** share if self.log else self.low + share * width
        if self.whole:
            return round(value)
        digits = _DIGITS - math.floor(math.log10(min(value, width) if self.log else width))
        inside = min(max(round(value, digits), self.low), self.high)
        return float({0: self.low, 1: self.high}.get(share, inside))  # type: ignore[call-overload]


@dataclass(frozen=True)
class Drawn(Interval):
    """The limits between which a key is drawn: uniformly, or uniformly in its logarithm."""

    def __str__(self) -> str:
        return f"tag(random,{'log,' * self.log}{Interval(self.low, self.high, self.whole)})"

    def at(self, share: float) -> float:
        """Of whole numbers, each limit is as likely as the others."""
        if not self.whole:
            return super().at(share)
        low, end = math.ceil(self.low), math.floor(self.high) + 1
        return math.floor(low * (end / low) ** share if self.log else low + share * (end - low))


@dataclass(frozen=True)
class Instance:
    """A configured part from Python: an option, with values for its keys."""

    option: str
    label: str
    keys: frozenset[str]  # all that it has a value for
    settings: dict[str, Any]  # those that differ from the option's defaults

    def __str__(self) -> str:
        return self.label


def canonical(key: str) -> str:
    """Our own keys are in lower case. A part's keys and a variant's label are left as they are."""
    head, dot, rest = key.partition(".")
    return head.lower() + dot + (rest if head.lower() in _CASED else rest.lower())


def flatten(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """Settings under override names: `assume: {snr: 3}` becomes `assume.snr: 3`."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        name = canonical(str(key))
        if name == "hydra" and isinstance(value, dict | None):
            flat |= parameters(value or {}, "hydra.")
        elif isinstance(value, dict) and "." not in name and name != "variants":
            flat |= {canonical(f"{name}.{inner}"): each for inner, each in value.items()}
        else:
            flat[name] = value
    return flat


def is_call(value: object) -> bool:
    """Whether a value is the text of one of Hydra's functions, such as `range(0,21,5)`."""
    return isinstance(value, str) and bool(CALL.match(value)) and value.rstrip().endswith(")")


def hydra_words(settings: Mapping[str, Any]) -> list[str]:
    """Hydra's own keys as overrides. Those inside a launcher's, such as sbatch's flags, are new."""
    own = [key for key in settings if HYDRAS.match(key)]
    return [f"{'++' * (key.count('.') > 2)}{key}={as_word(settings[key])}" for key in own]


def tidy(values: list[Any]) -> list[Any]:
    """Computed values without their rounding errors.

    >>> tidy([-0.3, -0.19999999999999998, -0.09999999999999998, 5.55e-17]), tidy([1.0, 1e-20])
    ([-0.3, -0.2, -0.1, 0.0], [1.0, 1e-20])
    """
    if not all(isinstance(each, float) and math.isfinite(each) for each in values):
        return values
    steps = [after - before for before, after in pairwise(values)]
    if len(steps) > 1 and math.isclose(min(steps), max(steps)):
        # In an evenly spaced row, the errors are those of its largest value.
        digits = 12 - math.ceil(math.log10(max(map(abs, values)) or 1))
        values = [values[0], *(round(each, digits) + 0.0 for each in values[1:])]
    return [float(f"{each:.12g}") for each in values]


def as_word(value: Any) -> str:
    """A value as Hydra's grammar reads it back.

    >>> print(as_word(["a b", "1", 1, None, {"x": 0.1 + 0.2}]))
    ['a b','1',1,null,{x:0.30000000000000004}]
    """
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_word, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{as_word(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Instance):
        return as_word(value.label if value.settings else value.option)
    if not isinstance(value, str):
        return repr(value) if isinstance(value, float) else as_text(value)
    is_text = as_number(value) is value and value.lower() not in _KEYWORDS
    if is_text and re.fullmatch(r"[A-Za-z_/.][\w/.+-]*", value, re.ASCII):
        return value
    escaped = re.sub(r"(\\*)('|\Z)", lambda m: 2 * m[1] + (m[2] and "\\'"), value)
    return f"'{escaped}'"
