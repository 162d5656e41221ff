"""Moved."""

from collections.abc import Iterable

from mimoexp.analysis.caveats import any_slips
from mimoexp.results import Run
from mimoexp.results.lock import Lock, lock_of

__all__ = ["any_slips", "locks"]


def locks(runs: Iterable[Run]) -> list[Lock]:
    return [lock for run in runs if (lock := lock_of(run.result))]
