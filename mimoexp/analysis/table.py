"""The results table, and tables as data files: CSV and MATLAB."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mimoexp._arrays import Real
from mimoexp._errors import ConfigError
from mimoexp.analysis.grouping import all_parameters, is_number, labels, varying
from mimoexp.analysis.quantities import microseconds_per_step, steps
from mimoexp.results import Estimate, Result, Run, as_text
from mimoexp.results.names import free_name
from mimoexp.results.result import POOL
from mimoexp.results.weights import COUNT

METRICS = ("ber", "ser", "mse", "nmse")
_FIELDS = {"": "value", "_se": "se", "_low": "low", "_high": "high"}


class WholeTable(pd.DataFrame):
    """Prints every column. pandas would leave out the middle ones, which hold the answer."""

    def __repr__(self) -> str:
        with pd.option_context("display.max_columns", None):
            return super().__repr__()


def results_table(runs: Sequence[Run], *, every_parameter: bool = False) -> pd.DataFrame:
    """A row per run: what varies, the counts, each metric with its interval, then theory.

    A number that a run does not have (an interval from one trial, a bound) is NaN. The parameters
    that do not vary come last, if they are asked for.
    """
    results = [run.result for run in runs]
    parameters = [all_parameters(run) for run in runs]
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
    measured = dict.fromkeys(name for each in estimates for name in each)
    usual = [name for name in METRICS if name in measured or not runs]
    # A tracker may report a `sample` or a `repeat`, which only some sweeps have as a setting.
    taken = {key for each in parameters for key in each}
    taken |= {"scenarios" for result in results if POOL in result.config}
    for metric in dict.fromkeys([*usual, *measured]):
        name = free_name(metric, taken) if metric in taken else metric
        for suffix, field in _FIELDS.items():
            values = [getattr(each.get(metric), field, None) for each in estimates]
            columns[name + suffix] = [math.nan if value is None else value for value in values]
    for name in dict.fromkeys(name for result in results for name in result.theory):
        columns[name] = [result.theory.get(name, math.nan) for result in results]
    if COUNT in columns:  # a network is judged by its cost too
        columns["seconds_per_step"] = [1e-6 * microseconds_per_step(each) for each in results]
    columns["stopped"] = [result.stopped for result in results]
    if every_parameter:
        for key in dict.fromkeys(key for each in parameters for key in each):
            columns.setdefault(key, [each.get(key) for each in parameters])
    return pd.DataFrame(columns)


def step_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row per run and step (from 1): what varies, then each metric's mean at that step."""
    keys = [key for key in varying(runs) if key != "trials"]
    tables, has_variants = [], any(run.variant for run in runs)
    for run in runs:
        size, curves = steps(run.result), step_columns(run.result)
        named = {"variant": run.variant} if has_variants else {}
        own = all_parameters(run)
        parameters = named | {key: own.get(key) for key in keys}
        columns: dict[str, Any] = {key: [value] * size for key, value in parameters.items()}
        columns["step"] = range(1, size + 1)
        first = {name: curves[name] for name in ("mse", "mse_se")}
        tables.append(pd.DataFrame(columns | first | curves))
    return pd.concat(tables, ignore_index=True)


def step_columns(result: Result) -> dict[str, Real]:
    """Each learning curve with its standard error, and then theory's curves."""
    columns: dict[str, Real] = {}
    for name, curve in result.tally.curves.items():
        columns |= {name: curve.mean, f"{name}_se": curve.se}
    return columns | result.theory_curves


def estimate_columns(name: str, found: Estimate | None) -> dict[str, float]:
    values = (found.value, found.low, found.high) if found else (None, None, None)
    return {
        name + suffix: math.nan if value is None else value
        for suffix, value in zip(("", "_low", "_high"), values, strict=True)
    }


def write_csv(table: pd.DataFrame, path: Path | str) -> None:
    """Write numbers in full, and text so that no spreadsheet takes it for a formula."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, table.columns))
        for row in table.itertuples(index=False, name=None):
            writer.writerow(map(_cell, row))


def write_text(text: str, path: Path) -> None:
    with writing_to(path):
        path.write_text(text, encoding="utf-8")


def write_mat(tables: Mapping[str, pd.DataFrame], runs: Sequence[Run], path: Path) -> None:
    """Each table as a struct of columns, and `curves`: each run's learning curves."""
    from scipy.io import savemat

    content: dict[str, Any] = {name: _struct(table) for name, table in tables.items()}
    curves = np.empty((len(runs), 1), dtype=object)
    for row, (label, run) in enumerate(zip(labels(runs), runs, strict=True)):
        curves[row, 0] = {"label": label, **step_columns(run.result)}
    content["curves"] = curves
    savemat(path, content, oned_as="column", long_field_names=True, do_compression=True)


def _struct(table: pd.DataFrame) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name in table.columns:
        values = table[name].tolist()
        field = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", str(name), flags=re.ASCII))
        field = field[:60]  # MATLAB allows 63
        while field in fields:
            field += "_"
        if all(is_missing(value) or is_number(value) for value in values):
            fields[field] = np.array(values, dtype=np.float64)
        else:
            cells = ["" if is_missing(value) else as_text(value) for value in values]
            fields[field] = np.array(cells, dtype=object)
    return fields


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Make the path's folder, and explain a failure to write there."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise ConfigError(f"{path} cannot be written: {error.strerror}.") from error


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if is_missing(value) else value
