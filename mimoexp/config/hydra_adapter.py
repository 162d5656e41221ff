"""All use of Hydra's global state and of its internals. Its test fails when they change."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hydra import compose, initialize_config_dir
from hydra._internal.callbacks import Callbacks
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from mimoexp._errors import ConfigError
from mimoexp.config import files
from mimoexp.config.values import MAX_RUNS, Interval, tidy

# Hydra keeps its state in singletons, so threads take turns with it.
LOCK = threading.RLock()


@dataclass(frozen=True)
class Override:
    key: str
    values: list[Any] | Glob  # several are a sweep
    adds: bool  # it begins with +
    package: str | None


def read_override(line: str) -> Override | None:
    """None if Hydra's grammar does not allow it."""
    with LOCK:
        parser = OverridesParser.create()
        functions = parser.functions.functions
        functions["sort"] = _on_listed_ranges(functions["sort"])
        try:
            override = parser.parse_override(line)
        except HydraException:
            return None
    value = override.value()
    values = _swept(value, line) if override.is_sweep_override() else [value]
    return Override(override.key_or_group, values, override.is_add(), override.package)


def register(group: str, name: str, content: dict[str, Any]) -> None:
    """Make an option known to `composed`."""
    with LOCK:
        ConfigStore.instance().store(name, content, group, provider="mimoexp")


def composed(overrides: Sequence[str]) -> Any:
    """The built-in `conf/` under these overrides, with its interpolations left as they are."""
    with _session():
        return OmegaConf.to_container(compose("config", list(overrides)), resolve=False)


def launcher_config(overrides: Sequence[str]) -> tuple[HydraContext, DictConfig]:
    """What a launcher plugin is made from. The config holds Hydra's own settings as `hydra`."""
    with _session():
        try:
            config = compose("config", list(overrides), return_hydra_config=True)
        except HydraException as error:
            cause = f" {files.first_line(error.__context__)}" if error.__context__ else ""
            raise ConfigError(f"{files.first_line(error).rstrip('.')}.{cause}") from None
        return HydraContext(GlobalHydra.instance().config_loader(), Callbacks(config)), config


def own_settings(overrides: Sequence[str]) -> Any:
    """What `--cfg hydra` shows."""
    return OmegaConf.to_container(launcher_config(overrides)[1].hydra, enum_to_str=True)


@contextmanager
def _session() -> Iterator[None]:
    """Hydra on the built-in `conf/`, even inside an application that has its own Hydra."""
    with LOCK:
        outer = GlobalHydra.instance().hydra
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(str(files.built_in("conf")), "mimoexp", version_base="1.3"):
                yield
        finally:
            GlobalHydra.instance().hydra = outer


def _swept(sweep: Any, line: str) -> list[Any] | Glob:
    if isinstance(sweep, Glob):
        return sweep
    if isinstance(sweep, IntervalSweep):
        return [_interval(sweep, line)]
    values = _listed(sweep) if isinstance(sweep, RangeSweep) else _unquoted(sweep.list)
    if not 0 < len(values) <= MAX_RUNS:
        raise ConfigError(f"{line}: a sweep takes from 1 to {MAX_RUNS} values.")
    return random.Random().sample(values, len(values)) if sweep.shuffle else values


def _interval(sweep: Any, line: str) -> Interval:
    low, high, log = sweep.start, sweep.end, "log" in sweep.tags
    if sweep.tags - {"log"}:
        raise ConfigError(f"{line}: the only tag of an interval is log.")
    if not -1e300 < low < high < 1e300:
        raise ConfigError(f"{line}: an interval needs two finite limits, the lower one first.")
    if log and low <= 0:
        raise ConfigError(f"{line}: on a log scale both limits must be above 0.")
    return Interval(low, high, isinstance(low, int), log)


def _listed(sweep: Any) -> list[Any]:
    """In decimal arithmetic: Hydra's own sums of floats miss 0, and fall just short of the end."""
    limits = sweep.start, sweep.stop, sweep.step
    if not sweep.step or not all(abs(each) < 1e300 for each in limits):
        return []
    start, stop, step = (Fraction(str(each)) for each in limits)
    count = math.ceil(round((stop - start) / step, 12))  # a step of 1/3 is a rounded one
    kind = int if all(isinstance(each, int) for each in limits) else float
    return tidy([kind(start + n * step) for n in range(min(count, MAX_RUNS + 1))])


def _on_listed_ranges(sort: Callable[..., Any]) -> Callable[..., Any]:
    """Hydra reverses a range by its limits, which is wrong unless the step divides its width."""

    def listed(value: Any) -> Any:
        is_range = isinstance(value, RangeSweep)
        return ChoiceSweep(tags=value.tags, list=_listed(value)) if is_range else value

    return lambda *args, **named: sort(
        *map(listed, args), **{name: listed(each) for name, each in named.items()}
    )


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(each) for each in value]
    if isinstance(value, dict):
        return {key: _unquoted(each) for key, each in value.items()}
    return value.text if isinstance(value, QuotedString) else value
