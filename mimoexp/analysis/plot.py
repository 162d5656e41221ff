"""What a figure shows: the `plot` entry of a preset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from mimoexp._errors import SettingError
from mimoexp._settings import from_mapping
from mimoexp.analysis.grouping import SNR_KEYS

# For each metric, the theory drawn beside it and its name in the legend.
THEORY = {"mse": "bcrb", "mse_locked": "bcrb", "ber": "ber_theory", "ser": "ser_theory"}
THEORY |= {"raw_ber": "raw_ber_theory"}
THEORY_LABELS = {
    "bcrb": "BCRB",
    "mse_asymptotic": "Asymptote",
    "ber_theory": "Theory",
    "raw_ber_theory": "Theory",
    "ser_theory": "Theory",
}


@dataclass(frozen=True)
class Plot:
    y: str = "ber"
    x: str | None = None  # a parameter, `step`, `tau` or a derived name; None: the swept axis
    name: str | None = None  # of the files
    where: dict[str, Any] = field(default_factory=dict)  # draw only the runs that match
    panels: str | None = None  # a parameter, with a panel per value; "": always one panel
    step: int | None = None  # read `y` at this step, not as the mean over data
    steps: list[int] | None = None  # against step or tau: the first and last to draw
    theory: list[str] | None = None  # which bounds to draw; None: the usual one for `y`
    theory_of: dict[str, Any] = field(default_factory=dict)  # and of which runs
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    hue: str | None = None  # the parameter that sets the colour; None: the method
    style: str | None = None  # the parameter that sets the line and the marker
    target: float | None = None  # draw the SNR at which `y` falls to this value
    note: str | None = None  # small print by the legend; None: the slips behind an MSE

    def __post_init__(self) -> None:
        if self.steps is not None and (len(self.steps) != 2 or self.steps[0] > self.steps[1]):
            raise SettingError("plot.steps", self.steps, "must be [first, last].")
        if self.target is not None and self.x in (*SNR_KEYS, "step", "tau", "cpu"):
            raise SettingError("x", self.x, "a required SNR is drawn against another parameter.")

    @property
    def bounds(self) -> list[str]:
        if self.target is not None:
            return []
        if self.theory is not None:
            return self.theory
        return [THEORY[self.y]] if self.y in THEORY and self.step is None else []

    @property
    def stem(self) -> str:
        y = self.y if self.target is None else "required_snr"
        stem = self.name or (f"{y}_vs_{self.x}" if self.x else y)
        return "".join(each if each.isalnum() or each in "-_" else "_" for each in stem)


def parse_plots(plot: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> list[Plot]:
    """One figure's description or a list of them. Raises ConfigError."""
    return [
        from_mapping(Plot, each, "plot") for each in (plot if isinstance(plot, list) else [plot])
    ]
