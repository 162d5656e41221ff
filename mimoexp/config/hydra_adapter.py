"""Reads one override with Hydra's own parser. Its test fails when that changes."""

import math
import random
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp._units import DECIMAL, as_number
from mimoexp.config.catalog import Catalog
from mimoexp.config.values import MAX_RUNS, Drawn, Interval, as_word, canonical, is_call, tidy

# Hydra keeps its state in singletons, so threads take turns with it.
LOCK = threading.RLock()
_FRACTION = re.compile(rf"(?<=[(,=])\s*{DECIMAL}/{DECIMAL}\s*(?=[,)])")


def read_override(line: str, catalog: Catalog) -> tuple[str, list[Any]]:
    """An override's key, and its values. Several are a sweep."""
    override = _parsed(line)
    key, value = canonical(override.key_or_group), override.value()
    if isinstance(value, IntervalSweep):
        return key, [_interval(value, line)]
    if isinstance(value, Glob):
        if key not in (*GROUPS, "experiment"):
            raise ConfigError(f"{line}: sweep a list, 0,5,10, or a range(0,11,5).")
        names = catalog.options(key) if key in GROUPS else list(catalog.files_in(key))
        if not (values := value.filter(names)):
            raise ConfigError(f"{line}: this matches none of {', '.join(names)}.")
        return key, values
    if not override.is_sweep_override():
        return key, [value]
    if "random" in value.tags:
        raise ConfigError(f"{line}: only an interval is drawn: tag(random,interval(LOW,HIGH)).")
    values = _listed(value) if isinstance(value, RangeSweep) else _unquoted(value.list)
    if not 0 < len(values) <= MAX_RUNS:
        raise ConfigError(f"{line}: a sweep takes from 1 to {MAX_RUNS} values.")
    return key, random.Random().sample(values, len(values)) if value.shuffle else values


def read_values(key: str, text: str, catalog: Catalog) -> list[Any]:
    """The values that `KEY=TEXT` gives on a command line."""
    return read_override(f"{key}={text.strip()}", catalog)[1]


def _parsed(line: str) -> Any:
    key, equals, text = line.partition("=")
    if line.startswith("~"):
        raise ConfigError(f"{line}: a key cannot be removed. Give it a value.")
    if not equals:
        raise ConfigError(f"{line}: an override is KEY=VALUE, without spaces, such as snr=0,10.")
    if "@" in key:
        raise ConfigError(f"{line}: groups cannot be moved to another package.")
    # Hydra's functions take no fractions.
    spellings = [_FRACTION.sub(lambda m: str(as_number(m[0])), text) if is_call(text) else text]
    # Names of files hold brackets and accents, which the grammar takes only in quotes.
    if key.lower().endswith(("path", "output", "experiment")) and not {",", "'"} & set(text):
        is_windows_share = re.match(r"\\\\\w", text)
        spellings = [as_word(text)] if is_windows_share else [*spellings, as_word(text)]
    for spelling in spellings:
        with LOCK, suppress(HydraException):
            parser = OverridesParser.create()
            functions = parser.functions.functions
            functions["sort"] = _on_listed_ranges(functions["sort"])
            return parser.parse_override(f"{key}={spelling}")
    raise ConfigError(
        f"{line}: Hydra cannot read this.\nWrite a sweep as 0,5,10 or"
        " range(0,11,5), a list as [1,2], and put quotes round unusual text: \"key='a (b)'\"."
    )


def _interval(sweep: Any, line: str) -> Interval:
    low, high, log = sweep.start, sweep.end, "log" in sweep.tags
    if sweep.tags - {"log", "random"}:
        raise ConfigError(f"{line}: the only tags of an interval are log and random.")
    if not -1e300 < low < high < 1e300:
        raise ConfigError(f"{line}: an interval needs two finite limits, the lower one first.")
    if log and low <= 0:
        raise ConfigError(f"{line}: on a log scale both limits must be above 0.")
    return (Drawn if "random" in sweep.tags else Interval)(low, high, isinstance(low, int), log)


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
