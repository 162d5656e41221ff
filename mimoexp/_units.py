"""Numbers as people write them: `1e3`, `1/3`, `3.5GHz`."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

# Each unit's size, among the units of one quantity.
_QUANTITIES: list[dict[str, float | Fraction]] = [
    {"Hz": 1, "kHz": 10**3, "MHz": 10**6, "GHz": 10**9, "THz": 10**12},
    {"ns": 1, "us": 10**3, "\N{MICRO SIGN}s": 10**3, "ms": 10**6, "s": 10**9, "seconds": 10**9},
    {"km/h": 1, "m/s": Fraction("3.6"), "mph": Fraction("1.609344")},
    {"deg": 1, "degrees": 1, "rad": 180 / math.pi, "radians": 180 / math.pi},
]


@dataclass(frozen=True)
class Unit:
    """For `Annotated[float, Unit("Hz", least=1e7)]`. Errors name it, and `3.5GHz` is converted.

    A size below `least` or above `most` was probably meant in another unit, and gets a warning.
    If several units would fit, it proposes the one that comes nearest to `usual`.
    """

    name: str
    least: float = 0.0
    most: float = math.inf
    usual: float | None = None

    def read(self, value: Any) -> Any:
        """The number in this unit that a text spells, or else the value as it is.

        >>> Unit("ns").read("0.3us"), Unit("Hz").read("3.5 ghz"), Unit("Hz").read("3us")
        (300.0, 3500000000.0, '3us')
        """
        sizes = self._sizes()
        match = re.fullmatch(rf"({DECIMAL}) ?(\D+)", value) if isinstance(value, str) else None
        if not match or not math.isfinite(number := float(match[1])):
            return value
        size = next((sizes[each] for each in sizes if each.casefold() == match[2].casefold()), None)
        # Exact, so that 0.3us is the same run as 300.
        return float(Fraction(str(number)) * size / sizes[self.name]) if size else value

    def doubt(self, key: str, value: object) -> str | None:
        """A warning, if the value is an unlikely one in this unit."""
        if not isinstance(value, int | float) or not value or self.least <= abs(value) <= self.most:
            return None
        size = "little" if abs(value) < self.least else "much"
        sizes = self._sizes()
        others = {sizes[name]: name for name in reversed(sizes)}.values()
        typed = [f"{value:g}{name}" for name in others]
        likely = [each for each in typed if self.least <= abs(self.read(each)) <= self.most]
        if usual := self.usual:
            likely.sort(key=lambda each: -abs(math.log(abs(self.read(each)) / usual)))
        advice = f" If you meant another unit, write it: {key}={likely[-1]}." if likely else ""
        return f"{key} is in {self.name}, and {value:g} is unusually {size}.{advice}"

    def _sizes(self) -> dict[str, float | Fraction]:
        return next((each for each in _QUANTITIES if self.name in each), {})


def as_number(value: Any) -> Any:
    """The decimal number or the fraction that a text spells, or else the value as it is.

    >>> as_number("050"), as_number("1e3"), as_number("1/4"), as_number("1:20"), as_number("1/0")
    (50, 1000.0, 0.25, '1:20', '1/0')
    """
    pattern = rf"\s*({DECIMAL})\s*(?:/\s*({DECIMAL})\s*)?"
    if not isinstance(value, str) or not (match := re.fullmatch(pattern, value, re.ASCII)):
        return value
    if match[2]:
        return float(match[1]) / float(match[2]) if float(match[2]) else value
    with suppress(ValueError):
        return int(match[1])
    return float(match[1])
