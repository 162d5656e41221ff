"""What a mean leaves out or hangs on, and so what must be said beside it.

A doubt marks one value whose rank could be wrong. A caveat is said once, for a whole answer.
"""

from collections.abc import Iterable, Mapping
from statistics import fmean

from mimoexp.analysis.quantities import microseconds_per_step
from mimoexp.analysis.words import percent, short
from mimoexp.results import Run
from mimoexp.results.lock import lock_of
from mimoexp.results.result import POOL, REQUIRED, SHORTFALL
from mimoexp.results.weights import COUNT

Named = Iterable[tuple[str, Run]]


def diverged(run: Run, metric: str) -> bool:
    """Whether the mean leaves out trials that diverged. With them, it would be the worst."""
    lost = run.result.tally.samples.get("diverged")
    return bool(lost and lost.total and _left_out(run, metric))


def doubt(run: Run, metric: str, cell: Mapping[str, Run]) -> str:
    """Why this run's place among those of its cell cannot be read from its mean, if so."""
    if diverged(run, metric):
        return "Leaves out trials that diverged, so it cannot be the best."
    if _left_out(run, metric) > 0.5:
        return f"Leaves out most trials, which have no {short(metric)}."
    if metric == "mse" and (lock := lock_of(run.result)) and lock.mse_range:
        low, high = lock.mse_range
        rivals = (each.result.tally.samples.get("mse") for each in cell.values() if each is not run)
        overtaken = any(each and low < each.mean < high for each in rivals)
        if overtaken or run.result.tally.samples["mse"].mean > 2 * low:
            return "A few slips decide this MSE. More trials could change its rank."
    return ""


def caveats(named: Named, metric: str) -> list[str]:
    """Who lacks the metric, and whose mean leaves out trials."""
    named = list(named)
    lacking = [label for label, run in named if metric not in run.result.tally.samples]
    if len(lacking) == len(named):
        return []
    notes = [f"No {short(metric)} was measured for {_listed(lacking)}."] if lacking else []
    partial: dict[str, list[tuple[str, float]]] = {}
    for label, run in named:
        if diverged(run, metric):
            share = run.result.tally.samples["diverged"].mean
            partial.setdefault("diverged", []).append((label, share))
        elif share := _left_out(run, metric):
            cause = "slipped" if metric == "mse_locked" else f"gave no finite {short(metric)}"
            partial.setdefault(cause, []).append((label, share))
    for cause, found in partial.items():
        who, most = _listed(label for label, _ in found), percent(max(s for _, s in found))
        notes.append(f"{who} {cause} in up to {most} of trials, which are left out.")
    pools = [(label, each) for label, run in named if (each := run.result.config.get(POOL))]
    if short_of := [label for label, each in pools if each["ran"] < each["of"]]:
        notes.append(f"Some scenarios have no run of {_listed(short_of)}, and are left out.")
    if missing := [label for label, each in pools if each.get("missed")]:
        notes.append(f"{_listed(missing)} did not reach the target in every scenario.")
    reasons = ((label, run.result.config.get(SHORTFALL, {}).get("why")) for label, run in named)
    notes += dict.fromkeys(f"{label}: {why}." for label, why in reasons if why)
    return notes


def cost_note(named: Named) -> list[str]:
    """The size and speed of each learned method, beside the speed of the others."""
    times: dict[str, list[float]] = {}
    counts = {}
    for label, run in named:
        if "mse" not in run.result.tally.curves:  # pooled searches have no steps
            continue
        times.setdefault(label, []).append(microseconds_per_step(run.result))
        if COUNT in run.result.theory:
            count = run.result.theory[COUNT]
            counts[label] = f" with {count:,.0f} weight{'s' * (count != 1)}"
    if not counts:
        return []
    costs = [f"{k} {float(f'{fmean(v):.2g}'):g}{counts.get(k, '')}" for k, v in times.items()]
    return [f"Microseconds of CPU time per step: {'; '.join(costs)}."]


def pool_note(runs: Iterable[Run]) -> list[str]:
    counts = [each["of"] for run in runs if (each := run.result.config.get(POOL))]
    return [f"Means over {max(counts)} random scenarios."] if counts else []


def slip_note(named: Named) -> list[str]:
    """The largest share of slips, if a tracker lost lock. `mse` includes those trials."""
    locks = [(label, lock) for label, run in named if (lock := lock_of(run.result)) and lock.lost]
    if not locks:
        return []
    label, lock = max(locks, key=lambda each: each[1].slips.value)
    return [f"Up to {percent(lock.slips.value)} of trials slipped ({label})."]


def any_slips(runs: Iterable[Run]) -> bool:
    return any((lock := lock_of(run.result)) and lock.slips.value for run in runs)


def _left_out(run: Run, metric: str) -> float:
    sample = run.result.tally.samples.get(metric)
    if metric == REQUIRED:
        return 0.0
    if sample is None or sample.of_trials.weights:  # a ratio of totals loses nothing of a trial
        return 0.0
    return 1 - sample.of_trials.count / run.result.tally.trials


def _listed(labels: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(labels))
