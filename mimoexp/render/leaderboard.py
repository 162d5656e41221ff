"""The standard suite's tables, for a terminal and for the manual."""

import pandas as pd

from mimoexp.analysis.leaderboard import SUITE, Board
from mimoexp.render.numbers import interval, number
from mimoexp.render.text import Columns, markdown, tabulated, wrapped

_HEADING = f"""# Leaderboard

`mimoexp benchmark` wrote this page, from the suite `{SUITE}`. The gap is a tracker's MSE over
that of each scenario's best baseline. Square brackets hold paired 95% intervals. The cost is the
whole link's CPU time, with its ratio to the cheapest baseline's. A dash in the second table marks a
scenario that the tracker cannot run.
"""


def ranking_columns(ranking: pd.DataFrame, scenarios: int) -> Columns:
    ranks = zip(ranking["rank"], ranking["rank_low"], ranking["rank_high"], strict=True)
    gaps = zip(ranking["gap_db"], ranking["gap_db_low"], ranking["gap_db_high"], strict=True)
    costs = zip(ranking["us_per_step"], ranking["relative_cost"], strict=True)
    return {
        "tracker": list(ranking["tracker"]),
        "rank": [_rank(*each) for each in ranks],
        "gap (dB)": [interval(*each, decibels=True) or "-" for each in gaps],
        "ran": [f"{count} of {scenarios}" for count in ranking["scenarios"]],
        "us per step": [f"{number(us)} ({times:.1f}x)" if us > 0 else "-" for us, times in costs],
        "told": list(ranking["told"]),
        "tuned": [keys.replace("tracker.", "") or "-" for keys in ranking["tuned"]],
    }


def _rank(rank: int, low: int, high: int) -> str:
    return "-" if pd.isna(rank) else f"{rank}" + f" [{low}, {high}]" * int(low != high)


def _gaps(rows: pd.DataFrame, *, intervals: bool) -> list[str]:
    found = zip(rows["gap_db"], rows["gap_db_low"], rows["gap_db_high"], rows["note"], strict=True)
    return [
        note.partition(":")[0] or (interval(gap, low, high, True) if intervals else f"{gap:z.1f}")
        for gap, low, high, note in found
    ]


def board_lines(board: Board) -> list[str]:
    """The ranking, and then each of the user's trackers scenario by scenario."""
    ranking, cells = board.ranking(), board.by_scenario()
    columns = dict(ranking_columns(ranking, cells["scenario"].nunique()))
    keys = {"tracker": columns.pop("tracker")}
    about = {name: columns.pop(name) for name in ("told", "tuned")}
    lines = [*tabulated(keys, columns, about), ""]
    lines += wrapped(
        "The gap is the MSE over that of each scenario's best baseline, as a mean over those that"
        " the tracker ran. A rank counts the trackers that are better where both ran."
        " Intervals are 95%, and paired. The cost is the whole link's CPU time, and in brackets its"
        " ratio to the cheapest baseline's."
    )
    for label in board.entrants:
        rows = cells[cells["tracker"] == label]
        shown = {"gap (dB)": _gaps(rows, intervals=True)}
        shown["us per step"] = [number(us) if us > 0 else "" for us in rows["us_per_step"]]
        lines += ["", *wrapped(label), *tabulated({"scenario": list(rows["scenario"])}, shown)]
        for note in dict.fromkeys(each for each in rows["note"] if ":" in each):
            lines += wrapped(f"- {note}")
    return lines


def board_markdown(ranking: pd.DataFrame, cells: pd.DataFrame) -> str:
    """The ranking, and each tracker's gap in each scenario."""
    scenarios = list(dict.fromkeys(cells["scenario"]))
    gaps = {"Gap (dB) in": scenarios}
    for label in ranking["tracker"]:
        found = _gaps(cells[cells["tracker"] == label], intervals=False)
        gaps[label] = [each.replace("cannot run", "-") for each in found]
    shown = ranking_columns(ranking, len(scenarios)), gaps
    tables = [markdown(list(each), zip(*each.values(), strict=True)) for each in shown]
    return "\n".join([_HEADING, *tables])
