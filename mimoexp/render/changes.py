"""What changed between two sweeps, as text for a terminal."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mimoexp.analysis.versions import Change
from mimoexp.analysis.words import short
from mimoexp.render.numbers import readable
from mimoexp.render.text import shortened, tabulated, wrapped
from mimoexp.results import as_text

_POINTS = 60  # lines for one metric


def setting_lines(changes: Sequence[Change]) -> list[str]:
    def listed(values: Sequence[Any]) -> str:
        return ",".join(map(as_text, values)) or "(none)"

    if not changes:
        return ["The settings are the same."]
    lines = [f"{key}: {listed(old)} -> {listed(new)}" for key, old, new in changes]
    return ["Settings", *wrapped(*lines, indent="  ")]


def change_lines(table: pd.DataFrame) -> list[str]:
    """The table of `versions.changes`, with a block for each metric and a line for each point."""
    lines = wrapped("New over old, on the trials that both ran, with 95% intervals")
    last_key = table.columns[list(table.columns).index("metric") - 1]
    for metric, rows in table.groupby("metric", sort=False):
        columns = readable(rows)
        keys = {short(str(metric)): columns["curve"]}
        if rows["curve"].duplicated().any():
            keys[last_key] = columns[last_key]
        found = {"ratio (dB)": columns.get("ratio_db", []), "finding": columns["finding"]}
        lines += ["", *shortened(tabulated(keys, found), _POINTS, "changes.csv")]
    return lines
