"""Moved."""

from made_runs import falling, made_run

__all__ = ["falling", "made_run"]
