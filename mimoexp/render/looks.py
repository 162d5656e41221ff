"""Moved."""

from mimoexp.analysis.looks import Look

__all__ = ["Look"]
