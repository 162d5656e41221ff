"""The best method in each cell of a sweep, or a tie."""

from collections.abc import Sequence

import pandas as pd

from mimoexp._errors import ConfigError
from mimoexp.analysis.grid import Grid, arrange, leaders
from mimoexp.analysis.selection import known_key
from mimoexp.results import Run

TIE = "tie"


def contest(
    runs: Sequence[Run], x: str | None = None, y: str | None = None, *, words: bool = False
) -> Grid:
    """The grid whose last two conditions are `y` and `x`. Raises ConfigError without rivals."""
    chosen = [
        known_key(runs, name, key, everywhere=True) for name, key in [("y", y), ("x", x)] if key
    ]
    if len(set(chosen)) < len(chosen):
        raise ConfigError(f"x and y are both {chosen[0]}. A map needs two different parameters.")
    grid = arrange(runs, chosen, words=words)
    if y and not x and len(grid.conditions) > 1:
        grid = arrange(runs, [*chosen, grid.conditions[-2]], words=words)
    if all(len(cell) < 2 for cell in grid.cells.values()):
        raise ConfigError(
            "A winner needs two methods under the same conditions, as with tracker=rls,kalman."
        )
    return grid


def winner_table(grid: Grid, metric: str) -> pd.DataFrame:
    """A row per cell. `winner` is a method or `tie`, and is empty where a method had no rival."""
    rows = []
    for cell, runs in grid.cells.items():
        best = leaders(runs, metric)
        rows.append(
            grid.place(cell)
            | {"metric": metric, "winner": TIE if len(best) > 1 else "".join(best)}
            | {"tied": "; ".join(best) if len(best) > 1 else ""}
            | {"best": runs[best[0]].result.estimates[metric].value if best else float("nan")}
        )
    return pd.DataFrame(rows)
