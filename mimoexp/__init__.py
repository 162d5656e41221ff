"""Tracked, parallel, comparable experiments in MIMO channel tracking."""

from importlib import import_module
from typing import TYPE_CHECKING

from mimoexp._errors import IncompatibleError

if TYPE_CHECKING:
    from mimoexp.workflows.api import run

__all__ = ["IncompatibleError", "run"]


def __getattr__(name: str) -> object:
    # Workers import this package too, and need neither Hydra nor pandas.
    if name == "run":
        return import_module("mimoexp.workflows.api").run
    raise AttributeError(f"module 'mimoexp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
