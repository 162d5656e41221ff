"""A finished run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mimoexp._arrays import Real
from mimoexp.results.intervals import Estimate, estimate
from mimoexp.results.tally import Tally
from mimoexp.results.weights import Weights

Stop = Literal["count", "precision", "errors", "cap"]
DRAWN = "_drawn_"  # in the config of a random scenario: what was asked of each key that it set
FOLLOWS = "drawn"  # there, for a key that only follows the drawn ones
POOL = "_pool_"  # in the config of pooled scenarios: how many `ran`, `of` how many
REQUIRED = "required_snr"  # the one metric of pooled searches
SHORTFALL = "_shortfall_"  # in their config: `why` one fell short, and if it began `past` its goal


@dataclass(frozen=True)
class Result:
    # Plain data, fully resolved. Each group holds `_name_` (the option chosen) and `_target_`.
    config: dict[str, Any]
    tally: Tally
    seconds: float  # CPU time, summed over workers
    stopped: Stop
    theory: dict[str, float] = field(default_factory=dict)
    theory_curves: dict[str, Real] = field(default_factory=dict)
    # Version, commit and digest of the code, and the versions of libraries.
    provenance: dict[str, str] = field(default_factory=dict)
    # Path of each input file, and its SHA-256.
    inputs: dict[str, str] = field(default_factory=dict)
    # Only a fit has these, and its tally is empty. A loss has a row of epochs and one of values.
    weights: Weights = field(default_factory=dict)
    losses: dict[str, Real] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, Any]:
        return parameters(self.config)

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each metric that at least one trial gave."""
        samples = self.tally.samples.items()
        return {name: estimate(name, sample) for name, sample in samples if sample.count}


@dataclass(frozen=True)
class Run:
    """A result in its place in a sweep."""

    result: Result
    run_id: str | None = None  # in MLflow; None when not tracked
    variant: str | None = None  # the label that a preset gave its curve
    fit: Result | None = field(default=None, compare=False)  # of its tracker, if that is at hand


def parameters(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A resolved config under its override names: `snr`, `tracker`, `tracker.forgetting`."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if key == "_name_":
            flat[prefix.rstrip(".")] = value
        elif isinstance(value, Mapping) and not key.startswith("_"):
            flat |= parameters(value, f"{prefix}{key}.")
        elif not key.startswith("_"):
            flat[prefix + key] = value
    return flat


def as_text(value: Any) -> str:
    """A value as it would be typed in an override."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)
