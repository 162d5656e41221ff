"""One checked run of a sweep, ready to send to a worker."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import cloudpickle

from mimoexp.sweep.identity import NUMERICAL_LIBRARIES, digest


@dataclass(frozen=True)
class Point:
    config: dict[str, Any]
    variant: str | None
    link: bytes  # pickled, with the user's classes inside
    batch_size: int
    inputs: dict[str, str]  # the SHA-256 of each file read
    facts: dict[str, float]  # what the channel reports of itself
    provenance: dict[str, str]

    @cached_property
    def series(self) -> str:
        """Shared by runs that differ only in their number of trials: one extends another."""
        config = {k: v for k, v in self.config.items() if k not in ("trials", "auto")}
        return digest(config, self.origin)

    @cached_property
    def key(self) -> str:
        """Shared by runs with the same result."""
        return digest(self.series, self.config["trials"], self.config.get("auto"))

    @property
    def origin(self) -> str:
        """A digest of all that decides the numbers besides the config: input files and code."""
        code = {
            name: value
            for name, value in self.provenance.items()
            if name.startswith("source") or name in NUMERICAL_LIBRARIES
        }
        return digest(sorted(self.inputs.values()), code)


def pack(link: object, own_modules: Iterable[ModuleType]) -> bytes:
    """Pickle a link with the user's modules inside, since a worker may not have their files."""
    added = [
        module
        for module in own_modules
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(link))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
