"""What a figure shows: the `plot` entry of a preset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from mimoexp._errors import SettingError
from mimoexp.report.schema import parse

AXIS_LABELS = {
    "snr": "SNR (dB)",
    "assume.snr": "Assumed SNR (dB)",
    "assume.doppler": "Assumed normalised Doppler",
    "channel.doppler": "Normalised Doppler",
    "code.feedback_bits": "Feedback bits",
    "n_rx": "Receive antennas",
    "code.n_tx": "Transmit antennas",
    "tracker.forgetting": "Forgetting factor",
    "training.pilots": "Pilots a frame",
    "training.data": "Data codewords a frame",
    "step": "Step",
    "tau": "Steps since the block estimate, \N{GREEK SMALL LETTER TAU}",
    "assumed_correlation": "Assumed correlation between steps",
    "sums": "Sums a symbol vector",
    "products": "Products a symbol vector",
    "cpu": "CPU time a step (µs)",
    "pilots": "Pilots a frame",
    "overhead": "Pilot overhead (%)",
    "ber": "Bit error rate",
    "ser": "Symbol error rate",
    "mse": "Channel MSE",
    "nmse": "Channel NMSE",
    "goodput": "Goodput (bits a slot)",
    "slips": "Share of trials that slip",
}
# For each metric, the theory drawn beside it and its name in the legend.
THEORY = {"mse": "bcrb", "ber": "ber_theory", "ser": "ser_theory"}
THEORY_LABELS = {
    "bcrb": "BCRB",
    "mse_asymptotic": "Asymptote",
    "ber_theory": "Theory",
    "ser_theory": "Theory",
}


@dataclass(frozen=True)
class Plot:
    y: str = "ber"
    x: str | None = None  # a parameter, `step`, `tau` or a derived name; None: the swept axis
    name: str | None = None  # of the files
    where: dict[str, Any] = field(default_factory=dict)  # draw only the runs that match
    panels: str | None = None  # a parameter, with one panel for each of its values
    step: int | None = None  # read `y` at this step, not as the mean over data
    steps: list[int] | None = None  # against step or tau: the first and last to draw
    theory: list[str] | None = None  # which bounds to draw; None: the usual one for `y`
    theory_of: dict[str, Any] = field(default_factory=dict)  # and of which runs
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None
    xlabel: str | None = None
    ylabel: str | None = None

    def __post_init__(self) -> None:
        if self.steps is not None and (len(self.steps) != 2 or self.steps[0] > self.steps[1]):
            raise SettingError("plot.steps", self.steps, "must be [first, last].")

    @property
    def bounds(self) -> list[str]:
        if self.theory is not None:
            return self.theory
        return [THEORY[self.y]] if self.y in THEORY and self.step is None else []

    @property
    def stem(self) -> str:
        stem = self.name or (f"{self.y}_vs_{self.x}" if self.x else self.y)
        return "".join(each if each.isalnum() or each in "-_" else "_" for each in stem)


def parse_plots(plot: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> list[Plot]:
    """One figure's description or a list of them. Raises ConfigError."""
    return [parse(Plot, each, "plot") for each in (plot if isinstance(plot, list) else [plot])]
