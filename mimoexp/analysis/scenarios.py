"""In which random scenarios a method wins, and in which it loses."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mimoexp._errors import ConfigError, SettingError
from mimoexp.analysis import words
from mimoexp.analysis.comparison import named_runs
from mimoexp.analysis.contest import Place, arrange
from mimoexp.analysis.grouping import drawn_keys, names, settings_of, snr_key
from mimoexp.analysis.looks import looks
from mimoexp.analysis.metrics import direction, usual_metrics
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.pooling import pool, ranked_by
from mimoexp.analysis.required import crossing
from mimoexp.analysis.searches import search_of
from mimoexp.analysis.series import Chart, Panel, Series
from mimoexp.results import Estimate, Run
from mimoexp.results.contrasts import contrast
from mimoexp.results.result import REQUIRED

_MAX_PANELS = 12
Curves = dict[Place, dict[str, list[Run]]]  # by the conditions and the drawn value, then by method


def scenario_charts(runs: Sequence[Run]) -> list[Chart]:
    """Where the best method loses, against each drawn key. Nothing, if that cannot be drawn."""
    found, pooled = [], pool(runs)
    for x in drawn_keys(runs):
        for metric in ranked_by(pooled, usual_metrics(pooled)):
            with suppress(ConfigError):
                found.append(margins(runs, metric, x=x))
    return found


def margins(
    runs: Sequence[Run], metric: str, baseline: str | None = None, x: str | None = None
) -> Chart:
    """Each method against the baseline in dB, scenario by scenario, along a drawn key.

    The baseline defaults to the method with the best mean, so the figure shows where that loses.
    """
    if not (keys := drawn_keys(runs)):
        raise ConfigError("No key of these runs was drawn, as with tag(random,interval(0,20)).")
    if (x := next((key for key in keys if key.lower() == (x or keys[0]).lower()), x)) not in keys:
        raise SettingError("x", x, f"must be a drawn key: {', '.join(keys)}.")
    along = [x, snr_key(runs)] if metric == REQUIRED else [x]
    shown = arrange(view := pool(runs, [x]), along, words=True)
    if not shown.has_rivals:
        raise ConfigError("This figure needs two methods, as with tracker=rls,kalman.")
    depth = len(shown.conditions) - len(along)
    curves: Curves = {}
    for place, cell in shown.cells.items():
        for method, run in cell.items():
            curves.setdefault(place[: depth + 1], {}).setdefault(method, []).append(run)
    methods = {id(run): method for method, run in shown.named}
    if baseline is None:
        base = _best(pool(runs), metric)
    else:
        base = methods[id(named_runs(view, baseline)[0])]
    rows: dict[Place, dict[str, list[list[float | None]]]] = {}
    for place, rivals in curves.items():
        for method, ours in rivals.items():
            found = base in rivals and method != base and _margin(ours, rivals[base], metric)
            if found and place[-1] is not None:
                row = [place[-1], found.value, found.low, found.high]
                rows.setdefault(place[:-1], {}).setdefault(method, []).append(row)
    if not 0 < len(rows) <= _MAX_PANELS:
        raise ConfigError(f"There are {len(rows)} conditions to draw. Select 1 to {_MAX_PANELS}.")
    quantity = words.capitalised(words.short(metric))
    better = "below" if direction(metric) > 0 else "above"
    plot = Plot(metric, x, db=True, yscale="linear", name=f"scenarios_{metric}_vs_{x}")
    plot = replace(plot, xlabel=words.title(x), ylabel=f"{quantity} relative to {base} (dB)")
    plot = replace(plot, note=f"Each point is a scenario. {base} loses where one is {better} 0.")
    styles = looks(view, names(settings_of(view), shown.conditions), view, along, plot)
    look = {
        methods[id(run)]: each for run, each in zip(view, styles, strict=True) if id(run) in methods
    }
    titles = words.in_words([dict(zip(shown.conditions, place, strict=False)) for place in rows])
    panels = [
        Panel(title, [Series(k, look[k], *np.array(v, float).T) for k, v in panel.items()], [], [])
        for title, panel in zip(titles, rows.values(), strict=True)
    ]
    return Chart(plot, panels, scatter=True, level=0.0)


def _best(pooled: Sequence[Run], metric: str) -> str:
    """The method whose mean is best under the most conditions."""
    bests = []
    for cell in arrange(pooled, words=True).without_perfect().cells.values():
        means = {k: e.value for k, run in cell.items() if (e := run.result.estimates.get(metric))}
        bests += sorted(means, key=lambda method: direction(metric) * means[method])[:1]
    return max(bests, key=bests.count, default="")


def _margin(ours: Sequence[Run], theirs: Sequence[Run], metric: str) -> Estimate | None:
    if search := search_of(ours):
        asked = search.metric, search.target, snr_key(ours)
        one, other = crossing(ours, *asked), crossing(theirs, *asked)
        return (one - other).estimate() if one and other else None
    found = contrast(ours[0].result, theirs[0].result, metric)
    return found.ratio_db if found else None
