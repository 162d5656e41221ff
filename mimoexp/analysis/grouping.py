"""Which parameters tell runs apart, and which runs make one curve."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from mimoexp._groups import GROUPS
from mimoexp.config import files
from mimoexp.results import Run, as_text
from mimoexp.results.result import DRAWN, FOLLOWS

Row = Mapping[str, Any]  # a run's settings, by their keys

SNR_KEYS = ("snr", "ebno")
# They say how a run is carried out, and change none of its numbers.
_EXECUTION = frozenset({"n_jobs", "output"})
# They change a run's precision only, so they are named just where nothing else differs.
_EFFORT = frozenset({"trials", "auto", "tune", "search"})
_NEVER_AN_AXIS = frozenset({"seed", "trials", "variant", "repeat"})


class Tuned(str):
    """The interval that was searched. It stands for the value chosen, which differs by cell."""


def all_parameters(run: Run) -> dict[str, Any]:
    """The options, then the other keys. A group newer than the run has its default."""
    options = {name: group.default for name, group in GROUPS.items()}
    parameters = options | run.result.parameters
    parameters.setdefault("ebno", None)
    return {key: value for key, value in parameters.items() if key not in _EXECUTION}


def tuned_keys(run: Run) -> dict[str, Tuned]:
    return {key: Tuned(text) for key, text in run.result.config.get("_tuned_", {}).items()}


def drawn_keys(runs: Sequence[Run]) -> list[str]:
    """The keys that were given `tag(random,...)`."""
    asked = (each for run in runs for each in run.result.config.get(DRAWN, {}).items())
    return list(dict.fromkeys(key for key, text in asked if key != "seed" and text != FOLLOWS))


def scenario_keys(runs: Sequence[Run]) -> list[str]:
    """All that tells one random scenario from another, but not a curve from another."""
    keys = list(dict.fromkeys(key for run in runs for key in run.result.config.get(DRAWN, ())))
    is_searched = any("search" in run.result.config for run in runs)  # each is a curve then
    return keys + ["sample"] * (bool(keys) and not is_searched)


def settings(run: Run) -> dict[str, Any]:
    """What was asked of a run, with lists made hashable, after its `variant` if it has one."""
    named = {} if run.variant is None else {"variant": run.variant}
    asked = all_parameters(run) | run.result.config.get("_asked_", {})  # of a search: its trials
    return named | {k: hashable(v) for k, v in asked.items()} | tuned_keys(run)


def snr_key(runs: Sequence[Run]) -> str:
    """`ebno` if every run was given that, since its `snr` is then derived."""
    return "ebno" if all(run.result.config.get("ebno") is not None for run in runs) else "snr"


def settings_of(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Each run's settings, with only one of `snr` and `ebno`."""
    (other,) = set(SNR_KEYS) - {snr_key(runs)}
    return [{k: v for k, v in settings(run).items() if k != other} for run in runs]


def hashable(value: Any) -> Any:
    return tuple(map(hashable, value)) if isinstance(value, list | tuple) else value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def ordered(values: Iterable[Any]) -> list[Any]:
    """The distinct values: numbers in rising order, and anything else as it came."""
    distinct = list(dict.fromkeys(values))
    return sorted(distinct) if all(map(is_number, distinct)) else distinct


def longest(runs: Iterable[Run]) -> Run:
    return max(runs, key=lambda run: run.result.tally.trials)


def varying(runs: Sequence[Run]) -> list[str]:
    """The parameters that differ between runs, and those that were tuned.

    A key that only some options have does not differ for that reason alone, and neither does a
    list that comes with its option, such as a profile's delays.
    """
    keys = [*_varying([settings(run) for run in runs]), *(k for r in runs for k in tuned_keys(r))]
    keys += ["sample"] * any("sample" in run.result.config for run in runs)
    return [key for key in dict.fromkeys(keys) if key != "variant"]


def sweep_axis(runs: Sequence[Run], besides: Sequence[str] = ()) -> str | None:
    """The numeric parameter that the runs sweep: SNR, or else the one with the most values."""
    rows = settings_of(runs)
    sizes = {}
    for key in _varying(rows):
        if key not in _NEVER_AN_AXIS and all(is_number(row.get(key)) for row in rows):
            owners = ["variant", key.partition(".")[0] if "." in key else "variant"]
            sizes[key] = max(len({row[key] for row in part}) for part in _parts(rows, owners))
    swept = [key for key, size in sizes.items() if size > 1 and key not in besides]
    # A key that follows from the swept one, as a rate from an MCS, has other values on each curve.
    swept.sort(key=lambda key: len({row[key] for row in rows}))
    snr = snr_key(runs)
    return snr if snr in swept else max(swept, key=sizes.__getitem__, default=None)


def split_curves(runs: Sequence[Run]) -> tuple[str | None, dict[str, list[Run]]]:
    """The swept axis, if any, and each curve's label with its runs in order along that axis."""
    rows, within = settings_of(runs), scenario_keys(runs)
    if "sample" not in within or len({row.get("sample") for row in rows}) < 2:
        axis = sweep_axis(runs, [*within, "sample"])
    else:  # a method's scenarios make one curve, along a drawn key if that tells them apart
        keys = [key for key in drawn_keys(runs) if all(is_number(row.get(key)) for row in rows)]
        apart = (key for key in keys if follows(rows, "sample", [key]))
        axis = next(apart, "sample") if all("sample" in row for row in rows) else None
    return axis, curves_along(runs, axis, within)


def curves_along(
    runs: Sequence[Run], axis: str | None, within: Sequence[str] = ()
) -> dict[str, list[Run]]:
    """The keys `within` may differ along a curve too."""
    curves: dict[str, list[Run]] = {}
    ignoring = [axis, *within] if axis else []
    for label, run in zip(labels(runs, ignoring), runs, strict=True):
        curves.setdefault(label, []).append(run)
    if axis:
        for curve in curves.values():
            curve.sort(key=lambda run: run.result.parameters[axis])
    return curves


def labels(runs: Sequence[Run], ignoring: Sequence[str] = ()) -> list[str]:
    """For each run, all that tells it from the others but for the keys ignored, as typed."""
    return [as_typed(name) for name in names(settings_of(runs), ignoring)]


def names(rows: Sequence[Row], ignoring: Sequence[str] = ()) -> list[Row]:
    """For each row, the settings that its label must give. A variant stands for its own."""
    keys = differing(rows, ignoring)
    named = [row for row in rows if "variant" in row]
    beside_variant = differing(named, ignoring) if len(named) < len(rows) else keys
    if len(named) < len(rows) and "variant" not in ignoring:
        beside_variant = ["variant", *beside_variant]
    return [name_from(row, beside_variant if "variant" in row else keys, ignoring) for row in rows]


def name_from(row: Row, keys: Sequence[str], ignoring: Sequence[str] = ()) -> Row:
    """The row's values of these keys. Without any, it goes by its variant or its tracker."""
    fallback = "variant" if "variant" in row and "variant" not in ignoring else "tracker"
    return {key: row[key] for key in keys if key in row} or {fallback: row[fallback]}


def differing(rows: Sequence[Row], ignoring: Sequence[str] = ()) -> list[str]:
    """Every key that differs, except those whose values go without saying."""
    needed = distinguishing(rows, ignoring)
    return [
        key
        for key in _candidates(rows)
        if key not in ignoring and (key in needed or not _implied(rows, key, needed, ignoring))
    ]


def distinguishing(rows: Sequence[Row], ignoring: Sequence[str] = ()) -> list[str]:
    """Each varying key that separates runs which the keys before it leave together."""
    chosen: list[str] = []
    for key in _candidates(rows):
        # Options and variants always name a curve, even where their SNRs alone would part them.
        known = chosen if key == "variant" or key in GROUPS else [*chosen, *ignoring]
        if key not in ignoring and not follows(rows, key, known):
            chosen.append(key)
    return chosen


def follows(rows: Sequence[Row], key: str, others: Sequence[str]) -> bool:
    """Whether rows that agree in the other keys agree in this one too."""
    return len(_parts(rows, [*others, key])) == len(_parts(rows, others))


def as_typed(name: Row) -> str:
    return ", ".join(phrase(key, value) for key, value in name.items())


def phrase(key: str, value: Any) -> str:
    if key in ("variant", "modulation", *GROUPS):
        return as_text(value)
    return f"{key}={as_text(value)}"


def _candidates(rows: Sequence[Row]) -> list[str]:
    first = ["variant", "tracker", *GROUPS, "sample"]
    return sorted(_varying(rows), key=lambda key: first.index(key) if key in first else len(first))


def _implied(rows: Sequence[Row], key: str, needed: Sequence[str], ignoring: Sequence[str]) -> bool:
    holders = [row for row in rows if key in row]
    group = key.partition(".")[0]
    if group in _EFFORT or (key != group == "tracker" and follows(holders, key, [group])):
        return True  # two algorithms' settings are no difference, even under one name
    if key == "seed" and "sample" in needed:
        return True
    if all(_comes_with_option(row, key) for row in holders):
        return True
    if all("variant" in row for row in rows) and follows(rows, key, ["variant"]):
        return True
    for axis in ignoring:
        if axis in GROUPS:
            moves_along = key not in GROUPS and follows(rows, key, ["variant", axis])
        elif axis in SNR_KEYS:  # as with assume.snr=${snr}
            moving = [row for row in holders if row[key] != row.get(axis)]
            moves_along = len(moving) < len(holders) and follows(moving, key, needed)
        else:
            moves_along = follows(rows, key, ["variant", axis]) and follows(
                rows, axis, [*needed, key]
            )
        if moves_along and not follows(rows, key, needed):
            return True
    return False


def _comes_with_option(row: Row, key: str) -> bool:
    offered = (_option_values(group, row[group]) for group in GROUPS if group in row)
    return any(key in each and each[key] == row[key] for each in offered)


@cache
def _option_values(group: str, option: str) -> dict[str, Any]:
    path = files.yaml_files(files.built_in("conf") / group).get(option)
    node = files.read_yaml(path) if path else {}
    brought = {key: each for key, each in node.get("_brings_", {}).items() if key not in GROUPS}
    return {f"{group}.{key}": each for key, each in node.items()} | brought


def _varying(rows: Sequence[Row]) -> list[str]:
    keys = []
    for key in dict.fromkeys(key for row in rows for key in row):
        holders = [row for row in rows if key in row]
        values = {row[key] for row in holders}
        group = key.partition(".")[0]
        is_profile = (
            group in GROUPS
            and all(isinstance(value, tuple) for value in values)
            and follows(holders, key, [group])
        )
        partly_named = key == "variant" and len(holders) < len(rows)
        if (len(values) > 1 and not is_profile) or partly_named:
            keys.append(key)
    return keys


def _parts(rows: Iterable[Row], keys: Sequence[str]) -> list[list[Row]]:
    parts: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        parts.setdefault(tuple(row.get(key) for key in keys), []).append(row)
    return list(parts.values())
