"""What a figure shows: the `plot` entry of a preset, or the usual ones for a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from mimoexp._errors import SettingError
from mimoexp._settings import from_mapping
from mimoexp.analysis.caveats import any_slips
from mimoexp.analysis.grouping import SNR_KEYS, settings, snr_key, sweep_axis, tuned_keys
from mimoexp.analysis.metrics import lead_metric, usual_metrics
from mimoexp.analysis.quantities import DERIVED, OPERATIONS, is_axis, matching, measure
from mimoexp.analysis.required import check_target
from mimoexp.analysis.searches import against, search_of
from mimoexp.analysis.selection import key_suggestion, known_key, known_metric
from mimoexp.results import Run

CURVES_PER_PANEL = 10

_THEORY = {"mse": "bcrb", "mse_locked": "bcrb"}  # drawn beside each metric
_THEORY |= {metric: f"{metric}_theory" for metric in ("ber", "raw_ber", "ser")}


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
    note: str | None = None  # small print by the legend; None: what the curves leave out
    db: bool = False  # draw `y` in decibels

    def __post_init__(self) -> None:
        if self.steps is not None and (len(self.steps) != 2 or self.steps[0] > self.steps[1]):
            raise SettingError("plot.steps", self.steps, "must be [first, last].")
        if self.target is not None and self.x in (*SNR_KEYS, "step", "tau", "cpu"):
            raise SettingError("x", self.x, "a required SNR is drawn against another parameter.")
        if self.db and (self.target is not None or self.yscale == "log"):
            raise SettingError("db", self.db, "goes with neither a target nor yscale=log.")

    @property
    def bounds(self) -> list[str]:
        if self.target is not None:
            return []
        if self.theory is not None:
            return self.theory
        return [_THEORY[self.y]] if self.y in _THEORY and self.step is None else []

    @property
    def stem(self) -> str:
        y = self.y if self.target is None else "required_snr"
        stem = self.name or (f"{y}_vs_{self.x}" if self.x else y)
        return "".join(each if each.isalnum() or each in "-_" else "_" for each in stem)


def parse_plots(plot: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> list[Plot]:
    """One figure's description or a list of them. Raises ConfigError."""
    plots = plot if isinstance(plot, list) else [plot]
    return [from_mapping(Plot, each, "plot") for each in plots]


def asked_plot(
    runs: Sequence[Run], x: str | None, y: str | None, target: float | None, **keys: str | None
) -> Plot:
    """From the arguments of `Results.plot`, each checked against the runs."""
    if y is None and (search := search_of(runs)):
        y = search.metric
        if target is None and x not in (*SNR_KEYS, "step", "tau") and (x or against(runs)):
            target = search.target
    if x is None and target is None and len(runs) == 1:
        x = "step"
    if x is not None and not is_axis(runs, x):
        hint = key_suggestion(runs, str(x), ["step", "tau", *DERIVED])
        raise SettingError("x", x, f"is neither step nor a parameter.{hint}")
    tuned = [key for run in runs for key in tuned_keys(run)]
    if target is not None or y not in ("cpu", *OPERATIONS, *tuned):
        y = known_metric(runs, y, "y") if y else "mse" if x == "step" else lead_metric(runs)
    if target is not None:
        check_target(target, str(y))
    known = {name: known_key(runs, name, key) for name, key in keys.items() if key is not None}
    for name, key in known.items():
        if key == x or (target is not None and key in SNR_KEYS):
            raise SettingError(name, key, "each curve runs along this parameter.")
    hue, style, col = map(known.get, ("hue", "style", "col"))
    return Plot(str(y), x, panels=col, hue=hue, style=style, target=target)


def usual_plots(runs: Sequence[Run]) -> list[Plot]:
    """The error rates and the MSE against the swept axis, and the MSE against the step.

    A search gives the required SNR against the swept axis, if any, and the points that it tried.
    """
    if search := search_of(runs):
        required = Plot(search.metric, against(runs), target=search.target)
        return [required] * bool(required.x) + [Plot(search.metric, snr_key(runs))]
    axis, metrics = sweep_axis(runs), usual_metrics(runs, every=True)
    if len(runs) == 1:
        return [Plot(metric, "step") for metric in metrics]
    plots = [Plot(each, axis) for each in metrics + ["mse_locked", "slips"] * any_slips(runs)]
    if len(runs) <= CURVES_PER_PANEL:
        return [*plots, Plot("mse", "step")]
    if axis:
        values = sorted({run.result.parameters[axis] for run in runs})
        middle = {axis: values[len(values) // 2]}
        if len(matching(runs, middle)) <= CURVES_PER_PANEL:
            plots.append(Plot("mse", "step", where=middle, panels=axis))
    return plots


def unknown_names(runs: Sequence[Run], plots: list[Plot]) -> list[str]:
    """A warning for each quantity that a plot asks for and none of the runs has."""
    warnings = []
    for plot in plots:
        if all(measure(run.result, plot.y) is None for run in runs):
            warnings.append(f"plot.y={plot.y}: no run has this metric.")
        if plot.x and not is_axis(runs, plot.x):
            warnings.append(f"plot.x={plot.x}: no run has this number.")
        for name, key in {"hue": plot.hue, "style": plot.style}.items():
            if key and not any(key in settings(run) for run in runs):
                warnings.append(f"plot.{name}={key}: no run has this parameter.")
    return warnings
