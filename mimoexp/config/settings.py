"""The top-level keys that the link does not check: how many trials, and how to execute."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_type_hints

from mimoexp._errors import SettingError
from mimoexp._settings import Checked, Range, checked
from mimoexp.results.intervals import ERRORS, HIGHER_IS_BETTER, RATES, for_each_user

MAX_TRIALS = 10**12
Trials = Annotated[int, Range(1, MAX_TRIALS)] | Literal["auto"]
Metric = Literal["ber", "ser", "mse", "nmse", "raw_ber", "bler", "mse_locked"]
_USUAL_TARGETS = dict.fromkeys(for_each_user("bler"), 0.1)
_USUAL_TARGETS |= dict.fromkeys(["ber", "ser", *for_each_user("raw_ber")], 1e-3)
_SHARES = RATES | for_each_user("throughput") | {"sgcs"}


@dataclass(frozen=True)
class Auto(Checked):
    """When `trials=auto` stops."""

    precision: Annotated[float, Range(0, 1, above=True)]
    max_trials: Annotated[int, Range(1, MAX_TRIALS)]
    metrics: list[str] | str
    errors: Annotated[int, Range(1, MAX_TRIALS)] | None = None
    floor: Annotated[float, Range(0, 1, above=True)] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.metrics:
            raise SettingError("metrics", self.metrics, "must name at least one metric.")
        listed = [self.metrics] if isinstance(self.metrics, str) else self.metrics
        object.__setattr__(self, "metrics", sorted(set(map(metric_name, listed))))


@dataclass(frozen=True)
class Search(Checked):
    """What `snr=auto` looks for."""

    metric: str
    target: Annotated[float, Range(0, 1e12, above=True)]
    precision: Annotated[float, Range(0.01, 10)]
    range: list[float]
    required: Annotated[float, Range(-100, 150)] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.range) != 2 or self.range[0] >= self.range[1]:
            raise SettingError("range", self.range, "must be [LOW,HIGH], the lower one first.")
        check_share("target", self.target, self.metric)

    @classmethod
    def of(cls, node: Mapping[str, Any], usual_metric: str) -> "Search":
        metric = metric_name(checked("metric", node["metric"] or usual_metric, str))
        target = _USUAL_TARGETS.get(metric) if node["target"] is None else node["target"]
        if target is None:
            raise SettingError("metric", metric, "has no usual target. Set search.target.")
        return cls(metric, target, node["precision"], node["range"], node.get("required"))


def check_share(key: str, target: Any, metric: str) -> None:
    if metric in _SHARES and float(target) >= 1:
        raise SettingError(key, target, f"{metric} is at most 1. Write 10% as 0.1.")


def lead_of(config: Mapping[str, Any]) -> str:
    """The error rate that a search or a floor is about, unless another is named."""
    return "ber" if config["fec"]["_name_"] == "none" else "bler"


def metric_name(name: str) -> str:
    """A link's metrics are in lower case. A tracker's own are as it reports them."""
    return name.lower() if name.lower() in ERRORS | HIGHER_IS_BETTER else name


@dataclass(frozen=True)
class Tune:
    """How the keys that are given an interval are searched."""

    metric: str = "mse"
    goal: Literal["min", "max"] | None = None
    trials: Annotated[int, Range(1, MAX_TRIALS)] | None = None
    evaluations: Annotated[int, Range(3, 10_000)] | None = None


# They hold for a whole command and are no part of a run's config.
EXECUTION_KEYS = {
    "experiment": str | None,
    "samples": Annotated[int, Range(1, 2**14)],
    "n_jobs": Annotated[int, Range(1, 1024)] | Literal[-1] | None,
    "output": str | None,
    "figures": bool,
    "force": bool,
    "dask": str | None,
    "mlflow.experiment": str | int | None,
    **{f"tune.{key}": hint for key, hint in get_type_hints(Tune, include_extras=True).items()},
}


@dataclass(frozen=True)
class Execution:
    n_jobs: int
    output: str | None = None
    figures: bool = True
    force: bool = False
    # Compute from the start like `force`, but keep what is stored until there is a new result.
    repeat: bool = False
    dask: str | None = None
    mlflow_experiment: str | None = None
    launcher: tuple[str, ...] = ()  # overrides that choose and set up a submitit launcher
    tune: Tune = Tune()
