"""Lays a request over a preset: every combination of values, each with its label."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp.config.catalog import Catalog
from mimoexp.config.hydra_adapter import read_values
from mimoexp.config.overrides import Request
from mimoexp.config.presets import Preset
from mimoexp.config.settings import EXECUTION_KEYS
from mimoexp.config.train import is_training_key
from mimoexp.config.values import MAX_RUNS, Drawn, Instance, Interval, is_call
from mimoexp.results import as_text

_TAKES_NO_INTERVAL = re.compile(
    rf"(train\.)?({'|'.join(GROUPS)}|seed|trials)|(auto|search)\..*|train\.(repeats|samples)"
)


@dataclass(frozen=True)
class Cell:
    """One point of the grid."""

    label: str | None  # as the preset or the command line has it
    variant: str | None  # the label, with any of its settings that were replaced
    settings: dict[str, Any]  # a tuned or drawn key has the middle of its interval
    intervals: dict[str, Interval]
    drawn: dict[str, Drawn]
    name: str  # what sets it apart in the grid
    number: int


def cells(preset: Preset, request: Request) -> Iterator[Cell]:
    """Precedence: base < variant < case, sweep < command line < a variant on the command line."""
    given = {key: values for key, values in request.values.items() if key not in EXECUTION_KEYS}
    cases = _selected(preset, given)
    given = {key: values for key, values in given.items() if key not in cases[0]}
    hidden = {*given, *_displaced({key: values[0] for key, values in given.items()})}
    axes = {key: values for key, values in preset.sweep.items() if key not in hidden} | given
    labels: list[str | None] = [*preset.variants] or [None]
    labels += [label for label in request.variants if label not in labels]
    size = len(labels) * len(cases) * math.prod(map(len, axes.values()))
    if size > MAX_RUNS:
        raise ConfigError(f"This sweep has {size} runs, and the limit is {MAX_RUNS}. Split it up.")
    base = {key: value for key, value in preset.base.items() if key not in EXECUTION_KEYS}
    varying = [key for key, value in cases[0].items() if any(each[key] != value for each in cases)]
    varying += [key for key in axes if len(axes[key]) > 1]
    for number, (label, case, *values) in enumerate(product(labels, cases, *axes.values())):
        own, typed = preset.variants.get(label or "", {}), request.variants.get(label or "", {})
        point = case | dict(zip(axes, values, strict=True))
        settings = _merged([base, own, point, typed], request.catalog)
        # A label describes its variant's settings, so it must show where they were replaced.
        replaced = [
            key
            for key in settings
            if (key in given or key in typed) and _changes(own, key, settings[key])
        ]
        variant = f"{label} [{_words(settings, replaced)}]" if replaced else label
        name = f"{label or ''} {_words(point, varying)}".strip()
        intervals = {key: each for key, each in settings.items() if isinstance(each, Interval)}
        drawn = {key: each for key, each in intervals.items() if isinstance(each, Drawn)}
        for key in filter(_TAKES_NO_INTERVAL.fullmatch, intervals):
            problem = f"cannot be {'drawn' if key in drawn else 'tuned'}. Sweep a list: a,b,c."
            raise SettingError(key, intervals[key], problem)
        settings |= {key: each.at(0.5) for key, each in intervals.items()}
        tuned = {key: each for key, each in intervals.items() if key not in drawn}
        # The training data draw their own keys. Those make no scenarios of the test.
        settings |= {key: str(drawn.pop(key)) for key in list(drawn) if is_training_key(key)}
        yield Cell(label, variant, settings, tuned, drawn, name, number)


def _selected(preset: Preset, given: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """The keys of a case belong together, so one on the command line chooses among the cases."""
    cases = list(preset.cases) or [{}]
    for key in [key for key in given if key in cases[0]]:
        known = [as_text(case[key]) for case in cases]
        wanted = {as_text(value).lower() for value in given[key]}
        for missing in sorted(wanted - {each.lower() for each in known}):
            problem = f"chooses among the cases, which have {', '.join(dict.fromkeys(known))}."
            raise SettingError(key, missing, problem)
        cases = [case for case in cases if as_text(case[key]).lower() in wanted]
    return cases


def _merged(layers: list[dict[str, Any]], catalog: Catalog) -> dict[str, Any]:
    """A later layer beats an earlier one."""
    settings: dict[str, Any] = {}
    level: dict[str, int] = {}
    for number, layer in enumerate(layers):
        for key in _displaced(layer):
            settings.pop(key, None)
        settings |= {key: _called(key, value, catalog) for key, value in layer.items()}
        level |= dict.fromkeys(layer, number)
    for group in GROUPS:
        if isinstance(part := settings.get(group), Instance):
            kept = {
                k: v for k, v in settings.items() if k not in part.keys or level[k] >= level[group]
            }
            settings = part.settings | kept | {group: part.option}
            level |= dict.fromkeys(part.settings, len(layers))
    return settings


def _displaced(layer: dict[str, Any]) -> list[str]:
    """`snr` and `ebno` say one thing, so a layer that has one replaces the other below it."""
    return ["ebno"] * ("snr" in layer) + ["snr"] * (layer.get("ebno") is not None)


def _changes(own: dict[str, Any], key: str, value: object) -> bool:
    if key in own:
        return as_text(value).lower() != as_text(own[key]).lower()
    return any(other in own for other in _displaced({key: value}))


def _called(key: str, value: Any, catalog: Catalog) -> Any:
    """In a file, or in a list, an interval is text."""
    if not is_call(value):
        return value
    first, *others = read_values(key, value, catalog)
    if others:
        raise SettingError(key, value, "is a sweep, which a preset lists under `sweep`.")
    return first


def _words(settings: dict[str, Any], keys: list[str]) -> str:
    return " ".join(f"{key}={as_text(settings[key])}" for key in keys)
