"""Numbers for people: rounded, with each interval beside its value."""

import math
from typing import Any

import pandas as pd

from mimoexp.analysis.table import is_missing
from mimoexp.results import Estimate, as_text

_LEFT_OUT = ("run_id", "seconds", "stopped")


def number(value: float, zeros: bool = False) -> str:
    """Three significant digits, with or without trailing zeros."""
    if value == 0 or abs(value) >= 99.95:
        return f"{value + 0.0:.0f}"
    if abs(value) >= 0.001:
        return f"{value:#.3g}" if zeros else f"{value:.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def interval(value: float, low: float | None, high: float | None, decibels: bool = False) -> str:
    """`value [low, high]`, or the one limit that is known."""

    def shown(each: float) -> str:
        # Decibels get two decimals, unless that would hide which side of 0 the interval is on.
        hidden = abs(each) < 0.005 and (low or 0) * (high or 0) > 0
        return f"{each:z.2f}" if decibels and not hidden else number(each, zeros=low != high)

    if low is None or high is None or math.isnan(low) or low == high:
        return "" if math.isnan(value) else shown(value)
    if math.isinf(low) and math.isinf(high) and not math.isfinite(value):
        return "unknown"
    if value == -math.inf or value == low == 0:
        return f"< {shown(high)}"
    if value == math.inf:
        return f"> {shown(low)}"
    return f"{shown(value)} [{shown(low)}, {shown(high)}]"


def ratio(found: Estimate | str) -> str:
    """In dB. Words that stand in for a number stay as they are."""
    return found if isinstance(found, str) else interval(found.value, found.low, found.high, True)


def readable(table: pd.DataFrame, metrics: list[str] | None = None) -> dict[str, list[str]]:
    """Each column as text. With `metrics`, those that have an interval are limited to these."""
    columns: dict[str, list[str]] = {}
    if metrics and "mse" in metrics:
        metrics = [*metrics, "slips", "mse_locked"]
    names = [str(name) for name in table.columns]
    measured = [name for name in names if f"{name}_low" in names]
    parts = {name + suffix for name in measured for suffix in ("_se", "_low", "_high")}
    first_result = names.index(measured[0]) if measured else len(names)
    for place, name in enumerate(names):
        if name in parts or name in _LEFT_OUT:
            continue
        if name not in measured:
            rounded = place > first_result or name.endswith(("_snr", "_ebno")) or "gain_db" in names
            columns[name] = [_plain(value, rounded) for value in table[name].tolist()]
        elif metrics is None or name in metrics:
            in_db = name.endswith("_db") or name in ("snr", "ebno")
            rows = zip(table[name], table[f"{name}_low"], table[f"{name}_high"], strict=True)
            columns[name] = [interval(*row, decibels=in_db) for row in rows]
    return {name: cells for name, cells in columns.items() if any(cells)}


def _plain(value: Any, rounded: bool) -> str:
    if is_missing(value):
        return ""
    return number(value) if rounded and isinstance(value, float) else as_text(value)
