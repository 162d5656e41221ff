"""Tracked, parallel, comparable experiments in MIMO channel tracking."""

from importlib import import_module
from typing import TYPE_CHECKING

from mimoexp._errors import IncompatibleError

if TYPE_CHECKING:
    from mimoexp.workflows.ablation import ablate
    from mimoexp.workflows.api import run, study
    from mimoexp.workflows.benchmark import benchmark
    from mimoexp.workflows.load import load
    from mimoexp.workflows.results import Results
    from mimoexp.workflows.trace import trace

    __version__: str

__all__ = ["IncompatibleError", "Results", "ablate", "benchmark", "load", "run", "study", "trace"]

# Imported on first use: workers import this package too, and need neither Hydra nor pandas.
_MODULES = {
    "Results": "workflows.results",
    "ablate": "workflows.ablation",
    "benchmark": "workflows.benchmark",
    "load": "workflows.load",
    "run": "workflows.api",
    "study": "workflows.api",
    "trace": "workflows.trace",
}
_PACKAGES = ("channels", "codes", "detectors", "fec", "link", "testing", "trackers", "training")


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("mimoexp")
    if name in _PACKAGES:
        return import_module(f"mimoexp.{name}")
    if name in _MODULES:
        return getattr(import_module(f"mimoexp.{_MODULES[name]}"), name)
    raise AttributeError(f"module 'mimoexp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
