"""Whether a curve reaches its target by the SNR that a standard requires, and by what margin."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mimoexp.analysis.contest import method_keys
from mimoexp.analysis.grouping import curves_along, differing, name_from, settings_of, snr_key
from mimoexp.analysis.searches import estimates_along, misses, search_of, searched_crossing
from mimoexp.analysis.words import in_words
from mimoexp.results import Estimate, Run


class Compliance(NamedTuple):
    required: float  # dB
    margin: Estimate | None  # how much less the curve needs; None if it does not cross
    verdict: Literal["met", "not met", "undecided"]


def compliance(curve: Sequence[Run], key: str) -> Compliance | None:
    """Of a search with `search.required`. The margin's whole interval must be on one side."""
    search = search_of(curve)
    if search is None or (required := search.required) is None:
        return None
    results = [run.result for run in curve]
    if found := searched_crossing(results, search, key):
        spare = required - found.value
        if found.low is None or found.high is None:
            return Compliance(required, Estimate(spare, None, None, None), "undecided")
        low, high = required - found.high, required - found.low
        margin = Estimate(spare, found.estimate().se, low, high)
        return Compliance(
            required, margin, "met" if low > 0 else "not met" if high < 0 else "undecided"
        )
    # A curve with a floor has no margin, but its points may still settle the matter.
    points = estimates_along(results, search.metric, key)
    for at, miss in misses(points, search).items():
        ends = points[at].low, points[at].high
        if ends[0] is None or ends[1] is None or ends[0] <= search.target <= ends[1]:
            continue
        if (miss <= 0 and at <= required) or (miss > 0 and at >= required):
            return Compliance(required, None, "met" if miss <= 0 else "not met")
    return Compliance(required, None, "undecided")


def by_method(runs: Sequence[Run]) -> dict[str, list[Compliance]]:
    """Every curve's compliance, under its method's name. Nothing, unless all curves have one."""
    if not all((run.result.config.get("search") or {}).get("required") is not None for run in runs):
        return {}
    curves = list(curves_along(runs, key := snr_key(runs)).values())
    rows = settings_of([curve[0] for curve in curves])
    keys = method_keys(rows, differing(rows, [key]))
    keys = [each for each in keys if each.partition(".")[0] in ("variant", "tracker", "detector")]
    methods: dict[str, list[Compliance]] = {}
    for name, curve in zip(in_words([name_from(row, keys) for row in rows]), curves, strict=True):
        methods.setdefault(name, []).extend(filter(None, [compliance(curve, key)]))
    return methods
