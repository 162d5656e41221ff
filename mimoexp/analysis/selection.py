"""Finds the runs, keys and metrics that a user names, or says what there is."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number, plain
from mimoexp.analysis.grouping import settings, varying
from mimoexp.results import Run, as_text


def select(runs: Sequence[Run], where: Mapping[str, Any]) -> list[Run]:
    """The runs with each of these values, or one of those in a list or a comma list."""
    kept = list(runs)
    for typed, wanted in plain(dict(where)).items():
        key = known_key(kept, typed, None)
        if key in GROUPS and any(map(is_part, parts := _listed(wanted))):
            chosen = [part_settings(kept, each) if is_part(each) else {key: each} for each in parts]
            found = {id(run) for each in chosen for run in select(kept, each)}
            kept = [run for run in kept if id(run) in found]
            continue
        texts = [as_text(row[key]) if key in row else None for row in map(settings, kept)]
        values = [text for text in dict.fromkeys(texts) if text is not None]
        allowed = {_spelling(key, each, values) for each in _choices(key, wanted, values)}
        kept = [run for run, text in zip(kept, texts, strict=True) if text in allowed]
    return kept


def is_part(value: Any) -> bool:
    """Whether it is a class or an instance, as `study` takes them, and not a name."""
    return isinstance(value, type) or hasattr(value, "__dict__")


def part_settings(runs: Sequence[Run], part: Any) -> dict[str, Any]:
    """The option that a class stands for. An instance adds its values of that option's keys."""
    name = (part if isinstance(part, type) else type(part)).__name__
    for run, group in product(runs, GROUPS):
        node = run.result.config.get(group, {})
        if node.get("_target_", "").rpartition(".")[2] == name:
            given = {} if isinstance(part, type) else vars(part)
            own = {
                f"{group}.{key}": given[key]
                for key in node
                if key in given and isinstance(given[key], str | Real | list | tuple | None)
            }
            return {group: node["_name_"]} | own
    raise ConfigError(f"None of these runs has the part {name}.")


def _listed(wanted: Any) -> list[Any]:
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


def key_values(words: Iterable[str]) -> dict[str, str]:
    for word in (words := list(words)):
        if not isinstance(word, str) or "=" not in word:
            raise ConfigError(f"{word}: a selection is KEY=VALUE, such as tracker=rls.")
    return dict(word.split("=", 1) for word in words)


def known_key(
    runs: Sequence[Run], argument: str, key: str | None, *, everywhere: bool = False
) -> str:
    """The parameter that `argument=key` names, or `argument` itself without a key."""
    rows = [settings(run) for run in runs]
    known = {name.lower(): name for row in rows for name in row}
    wanted = str(argument if key is None else key)
    subject = argument if key is None else f"{argument}={key}"
    if (found := known.get(wanted.lower())) is None:
        raise ConfigError(f"{subject}: these runs have no such key.{key_suggestion(runs, wanted)}")
    if everywhere and not all(found in row for row in rows):
        raise ConfigError(f"{subject}: only some of these runs have that key. Select those first.")
    return found


def key_suggestion(runs: Sequence[Run], typed: str, more: Iterable[str] = ()) -> str:
    """A key that lacks only its group comes before a similar spelling, and a swept one first."""
    keys = [*varying(runs), *(key for run in runs for key in settings(run))]
    grouped = [key for key in keys if key.lower().endswith(f".{typed.lower()}")]
    return f" Did you mean {grouped[0]}?" if grouped else suggestion(typed, [*keys, *more])


def known_metric(runs: Sequence[Run], metric: str, argument: str = "metric") -> str:
    known = {
        name.lower(): name
        for run in runs
        for name, sample in run.result.tally.samples.items()
        if sample.count
    }
    searches = (run.result.config.get("search") for run in runs)
    known |= {each["metric"].lower(): each["metric"] for each in searches if each}
    if str(metric).lower() not in known:
        hint = " For decibels, give plot or to_latex db=True." * str(metric).endswith("_db")
        raise SettingError(argument, metric, f"these runs have {', '.join(known.values())}.{hint}")
    return known[metric.lower()]


def text_of(value: Any) -> str:
    """A value as an override would give it. A class goes by its name."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return value.__name__ if isinstance(value, type) else as_text(value)


def _choices(key: str, wanted: Any, values: list[str]) -> list[str]:
    if text_of(wanted) in values:  # a label may hold a comma, and a setting may be a list
        return [text_of(wanted)]
    if isinstance(wanted, str):
        return wanted.split(",")
    choices = list(wanted) if isinstance(wanted, Iterable) else [wanted]
    if not choices:
        raise SettingError(key, "[]", "must name at least one value.")
    return [text_of(each) for each in choices]


def _spelling(key: str, typed: str, values: list[str]) -> str:
    """The stored value that was meant: 1e-3 is 0.001, and veha is vehA."""
    meant = typed.lower()
    with suppress(ValueError):
        meant = as_text(float(as_number(typed)))
    for value in sorted(values, key=lambda value: value != typed):
        if value == typed or value.lower() == meant:
            return value
    raise SettingError(key, typed, f"no selected run has it. They have: {'; '.join(values[:20])}.")
