"""What must be said beside the MSE of trackers that can lose lock."""

from collections.abc import Iterable

from mimoexp.analysis.grouping import settings
from mimoexp.analysis.words import capitalised, value_words
from mimoexp.render.display import percent
from mimoexp.results import Run
from mimoexp.results.lock import Lock, lock_of

UNSURE = "Too few slips were seen for some intervals to hold."


def locks(runs: Iterable[Run]) -> list[Lock]:
    return [lock for run in runs if (lock := lock_of(run.result))]


def any_slips(runs: Iterable[Run]) -> bool:
    return any(lock.slips.value for lock in locks(runs))


def slip_notes(runs: Iterable[Run], *, caveat: bool = True) -> list[str]:
    """The largest share of slips with its bound, and whether it leaves an interval in doubt."""
    if not (found := locks(runs := list(runs))):
        return []
    seen = max(lock.slips.value for lock in found)
    bound = max(lock.slips.high or 1.0 for lock in found)
    words = f"up to {percent(seen)} of trials slipped" if seen else "no trial slipped"
    if percent(bound) != percent(seen):
        words += f" (upper bound {percent(bound)})"
    trackers = {settings(run)["tracker"] for run in runs}
    slipping = {settings(run)["tracker"] for run in runs if any_slips([run])}
    named = len(slipping) == 1 < len(trackers)
    words = f"{value_words('tracker', *slipping)}: {words}" if named else capitalised(words)
    unsure = caveat and any(lock.mse_unsure for lock in found)
    return [f"{words}.", *[UNSURE] * unsure]
