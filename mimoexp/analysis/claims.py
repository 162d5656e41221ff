"""A paper's claim as data: which runs to compare, and between which limits the answer must lie."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from mimoexp._errors import ConfigError
from mimoexp._settings import from_mapping

Selection = dict[str, Any]

# Keys of a selection that say what to read from a run, not which run.
READINGS = frozenset({"step", "tau", "theory"})


@dataclass(frozen=True)
class Claim:
    """The value of `of`; or its ratio to `against` in dB; or, with `gain_at`, its SNR gain in dB.

    A list in a selection means "for each of these".
    """

    says: str
    metric: str
    of: dict[str, Any] = field(default_factory=dict)
    against: dict[str, Any] | None = None
    at: dict[str, Any] = field(default_factory=dict)  # applies to both sides
    gain_at: float | None = None  # the value of the metric at which SNRs are compared
    minus: dict[str, Any] | None = None  # subtract the same gain with these settings
    above: float = -math.inf
    below: float = math.inf

    def __post_init__(self) -> None:
        if not self.above < self.below or (math.isinf(self.above) and math.isinf(self.below)):
            raise ConfigError(
                f"Claim '{self.says}' needs above, below, or both with above < below."
            )
        if self.gain_at is not None and (self.against is None or self.gain_at <= 0):
            raise ConfigError(f"Claim '{self.says}': gain_at needs against, and must be positive.")
        if self.minus is not None and self.gain_at is None:
            raise ConfigError(f"Claim '{self.says}': minus needs gain_at.")

    @property
    def unit(self) -> str:
        return "" if self.against is None else " dB"

    def cases(self) -> Iterator[tuple[Selection, Selection, Selection | None]]:
        """Each comparison: the choices made from lists, and the selections of its two sides."""
        for at, ours, theirs in product(*map(_each, (self.at, self.of, self.against or {}))):
            sides = zip((at, ours, theirs), (self.at, self.of, self.against or {}), strict=True)
            choices = {
                key: one[key] for one, given in sides for key in one if isinstance(given[key], list)
            }
            yield choices, at | ours, None if self.against is None else at | theirs


def parse_claims(claims: Sequence[Mapping[str, Any]] | None) -> list[Claim]:
    """Raises ConfigError."""
    if not isinstance(claims, list | None):
        raise ConfigError("claims must be a list.")
    return [
        from_mapping(Claim, each, f"claims[{number}]") for number, each in enumerate(claims or [])
    ]


def _each(selection: Selection) -> list[Selection]:
    choices = (value if isinstance(value, list) else [value] for value in selection.values())
    return [dict(zip(selection, values, strict=True)) for values in product(*choices)]
