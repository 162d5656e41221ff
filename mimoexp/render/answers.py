"""The answers to a report's questions, as text for a terminal."""

from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase

import pandas as pd

from mimoexp.analysis.comparison import BASE
from mimoexp.analysis.contest import Winners
from mimoexp.analysis.effects import AND, BY, Cell, notes_on
from mimoexp.analysis.grouping import as_typed, distinguishing, ordered
from mimoexp.analysis.metrics import direction
from mimoexp.analysis.pivot import Entry, Pivot
from mimoexp.analysis.words import short
from mimoexp.render.numbers import number, ratio, readable
from mimoexp.render.text import tabulated, wrapped
from mimoexp.results import as_text

_FEW_DIFFERENCES = 12
_LONG_LABEL = 30


def headline(winners: Winners, apart: str = "") -> list[str]:
    """Which method is significantly best, and how often. Nothing if no two compete."""
    if not (found := [best for best in winners.leaders.values() if best]):
        return []
    wins = Counter(best[0] for best in found if len(best) == 1)
    if len(found) == 1:
        answer = found[0][0] if wins else f"a tie ({'; '.join(found[0])})"
    else:
        counts = [f"{method} in {count}" for method, count in wins.most_common()]
        counts += [f"a tie in {len(found) - wins.total()}"] * (wins.total() < len(found))
        answer = "; ".join(counts)
    extreme = "Lowest" if direction(winners.metric) > 0 else "Highest"
    cases = f" in {len(found)} cases" * (len(found) > 1)
    line = f"{extreme} {short(winners.metric)}{cases}{apart}: {answer}."
    if won := sorted(winners.won.items(), key=lambda each: -each[1]):
        shares = "; ".join(f"{method} {share:.0%}" for method, share in won if share)
        line += f" Scenarios won: {shares or 'none'}."
    return wrapped(line, *winners.notes)


def pivot_lines(pivot: Pivot) -> list[str]:
    """Required SNRs come with their intervals. Other values have no room for them."""

    def shown(entry: Entry | None) -> str:
        if entry is None:
            return "-"
        text = ratio(entry.estimate) if pivot.decibels else number(entry.estimate.value, zeros=True)
        return text + "*" * entry.best + "?" * bool(entry.doubt)

    rows = [(block, *each) for block, rows in pivot.blocks.items() for each in rows.items()]
    keys = {"case": [block for block, _, _ in rows]} if any(pivot.blocks) else {}
    keys[f"{pivot.across} ->" if pivot.across else ""] = [label for _, label, _ in rows]
    columns = {name: [shown(row[2][i]) for row in rows] for i, name in enumerate(pivot.columns)}
    table = tabulated(keys, columns)
    if len(table) > len(rows) + 1 and pivot.across:  # it did not fit across, so try it upright
        places = [(block, i) for block in pivot.blocks for i in range(len(pivot.columns))]
        keys = {"case": [block for block, _ in places]} if any(pivot.blocks) else {}
        keys[pivot.across] = [pivot.columns[i] for _, i in places]
        columns = {
            label: [
                shown(pivot.blocks[b][label][i] if label in pivot.blocks[b] else None)
                for b, i in places
            ]
            for _, label, _ in rows
        }
        table = min(table, tabulated(keys, columns), key=len)
    marked = f" (* is significantly best{pivot.best_of})" * any(e.best for e in pivot.entries)
    doubts = dict.fromkeys(f"? {entry.doubt}" for entry in pivot.entries if entry.doubt)
    return [*wrapped(pivot.quantity + marked), *table, *wrapped(*doubts)]


def gain_lines(gains: pd.DataFrame, baseline: str) -> list[str]:
    columns = readable(gains)
    metric, target = gains["metric"][0], gains["target"][0]
    snr = "ebno" if "ebno" in gains else "snr"
    shown = {
        "gain (dB)": [cell or "-" for cell in columns.get("gain_db", [""] * len(gains))],
        **{key: columns[key] for key in (snr, f"baseline_{snr}") if key in columns},
    }
    return [
        *wrapped(f"SNR gain over {baseline} at {short(metric)} {target:g}, with 95% intervals"),
        *tabulated({"curve": columns["curve"]}, shown),
        *missed_lines(gains),
    ]


def margin_lines(table: pd.DataFrame) -> list[str]:
    """Each curve against its requirement, with those that fall short first."""
    counts, metric, target = table["verdict"].value_counts(), table["metric"][0], table["target"][0]
    found = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    rank = table["verdict"].map({"not met": 0, "undecided": 1, "met": 2})
    columns = readable(table.iloc[rank.argsort(kind="stable")])
    named = list(columns)[1 : list(columns).index("metric")]
    rows = [{name: columns[name][row] for name in named} for row in range(len(table))]
    keys = {name.rpartition(".")[2]: columns[name] for name in distinguishing(rows)}
    blank = [""] * len(table)
    shown = {"required": columns["required"], "margin (dB)": columns.get("margin_db", blank)}
    return [
        *wrapped(f"Requirements for {short(metric)} {target:g}, by 95% intervals: {found}."),
        *tabulated(keys or {"curve": columns["curve"]}, shown | {"verdict": columns["verdict"]}),
        *missed_lines(table),
    ]


def missed_lines(table: pd.DataFrame) -> list[str]:
    """Why a curve has no required SNR or gain, or only a rough one."""
    lines = []
    for note, rows in table[table["note"] != ""].groupby("note", sort=False):
        first, *others = rows["curve"]
        more = f" (and {len(others)} more)" if others else ""
        lines += wrapped(f"- {first}{more}: {note}.")
    return lines


def reference_lines(table: pd.DataFrame) -> list[str]:
    return [line for note in reference_notes(table) for line in wrapped(f"- {note}")]


def reference_notes(table: pd.DataFrame) -> list[str]:
    """The required SNRs of other people's curves."""
    snrs = table["ebno" if "ebno" in table else "snr"]
    lines = []
    for label, snr, note in zip(table["curve"], snrs, table["note"], strict=True):
        needs = "" if pd.isna(snr) else f" needs {snr:z.2f} dB"
        lines.append(f"{label}{needs}: {note}.")
    return lines


def difference_lines(table: pd.DataFrame, baseline: str) -> list[str]:
    """Each difference if there are few, or else a line per curve."""
    heading = wrapped(f"Against {baseline}, on the trials that both ran, with 95% intervals")
    if len(table) <= _FEW_DIFFERENCES:
        columns = readable(table)
        keys = {name: columns[name] for name in list(columns)[: list(columns).index("metric") + 1]}
        ratios = columns.get("ratio_db", [""] * len(table))
        shown = {"ratio (dB)": ratios, "finding": columns["finding"]}
        return heading + tabulated(keys, shown | _won([row for _, row in table.groupby(level=0)]))
    lines = []
    for metric, rows in table.groupby("metric", sort=False):
        curves = [each for _, each in rows.groupby("curve", sort=False)]
        found = {"ratio (dB)": list(map(_span, curves)), "points": list(map(_counts, curves))}
        lines += tabulated(
            {short(str(metric)): [each["curve"].iloc[0] for each in curves]}, found | _won(curves)
        )
    return wrapped(f"Against {baseline}, on the trials that both ran") + lines


def winner_lines(winners: Winners) -> list[str]:
    """The map, with a letter for each method."""
    letters = _letters(winners.methods)
    best = {cell: "=".join(sorted(letters[m] for m in ms)) for cell, ms in winners.leaders.items()}
    rows = list(dict.fromkeys(cell[:-1] for cell in best))
    values = ordered([cell[-1] for cell in best if cell])
    keys = {key: [as_text(row[i]) for row in rows] for i, key in enumerate(winners.conditions[:-1])}
    keys[f"{winners.conditions[-1]}:" if values else "winner:"] = [""] * len(rows)
    columns = {as_text(v): [best.get((*row, v)) or "-" for row in rows] for v in values}
    legend = "; ".join(f"{letter}: {method}" for method, letter in letters.items())
    return [
        *tabulated(keys, columns or {"": [best[()] or "-"]}),
        *wrapped(f"{legend}. Letters joined by = are a tie."),
    ]


def effect_lines(cells: Sequence[Cell], metrics: Sequence[str]) -> list[str]:
    lines = wrapped("Change from the base in dB, with its paired 95% interval (* is significant)")
    every = [(cell, [cell.effects(metric) for metric in metrics]) for cell in cells]
    shown = [effect for _, by_metric in every for effect in by_metric[0]]
    names = {change: change for effect in shown for change in effect.changes}
    if any(len(effect.label) > _LONG_LABEL for effect in shown):
        names = _letters(list(names))
        lines += wrapped(*(f"{letter}: {name}" for name, letter in names.items()))
    for cell, by_metric in every:
        base = cell.runs[BASE].result.estimates
        columns = {
            short(metric): [
                f"is {number(base[metric].value, zeros=True)}" if metric in base else "",
                *(ratio(effect.size) + "*" * effect.significant for effect in effects),
            ]
            for metric, effects in zip(metrics, by_metric, strict=True)
        }
        labels = [(AND if e.run else BY).join(names[c] for c in e.changes) for e in by_metric[0]]
        lines += ["", *wrapped(as_typed(cell.place))]
        lines += tabulated({"change": ["none: the base", *labels]}, columns)
    if any(effect.run is None for effect in shown):
        lines += wrapped(f"{BY.strip()} is an interaction: what the changes do beyond their sum.")
    return lines + wrapped(*notes_on(cells, metrics, slips=True))


def _letters(names: Sequence[str]) -> dict[str, str]:
    symbols = ascii_uppercase if len(names) <= 26 else map(str, range(1, len(names) + 1))
    return dict(zip(names, symbols, strict=False))


def _won(parts: Sequence[pd.DataFrame]) -> dict[str, list[str]]:
    if "share_won" not in parts[0]:
        return {}
    shares = (each["share_won"].mean() for each in parts)
    return {"scenarios won": ["" if pd.isna(share) else f"{share:.0%}" for share in shares]}


def _span(rows: pd.DataFrame) -> str:
    ratios = rows["ratio_db"][rows["ratio_db"].abs() < float("inf")]
    ends = dict.fromkeys(f"{each:z.1f}" for each in (ratios.min(), ratios.max()))
    return " to ".join(ends) if len(ratios) else "-"


def _counts(rows: pd.DataFrame) -> str:
    return ", ".join(f"{count} {name}" for name, count in rows["finding"].value_counts().items())
