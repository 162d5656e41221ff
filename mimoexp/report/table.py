"""The results table, and its CSV file."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mimoexp.report.grouping import varying
from mimoexp.results import Run

METRICS = ("ber", "ser", "mse", "nmse")
_FIELDS = {"": "value", "_se": "se", "_low": "low", "_high": "high"}


def results_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row a run: what varies, the counts, each metric with its interval, then theory.

    A number that a run does not have (an interval from one trial, a bound) is NaN.
    """
    results = [run.result for run in runs]
    parameters = [result.parameters for result in results]
    estimates = [result.estimates for result in results]
    columns: dict[str, list[Any]] = {}
    if any(run.variant is not None for run in runs):
        columns["variant"] = [run.variant for run in runs]
    for key in varying(runs):
        if key != "trials":
            columns[key] = [each.get(key) for each in parameters]
    columns["trials"] = [result.tally.trials for result in results]
    columns["seconds"] = [result.seconds for result in results]
    columns["run_id"] = [run.run_id for run in runs]
    for metric in dict.fromkeys([*METRICS, *(name for each in estimates for name in each)]):
        for suffix, field in _FIELDS.items():
            values = [getattr(each.get(metric), field, None) for each in estimates]
            columns[metric + suffix] = [math.nan if value is None else value for value in values]
    for name in dict.fromkeys(name for result in results for name in result.theory):
        columns[name] = [result.theory.get(name, math.nan) for result in results]
    columns["stopped"] = [result.stopped for result in results]
    return pd.DataFrame(columns)


def write_csv(table: pd.DataFrame, path: Path | str) -> None:
    """Write numbers in full, and text so that no spreadsheet takes it for a formula."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, table.columns))
        for row in table.itertuples(index=False, name=None):
            writer.writerow(map(_cell, row))


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if is_missing(value) else value
