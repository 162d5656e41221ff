"""The installed libraries that a part's code imports, with their versions."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, version

from mimoexp.store.code import own_code
from mimoexp.store.fingerprint import Fingerprint, is_users_module


def libraries_of(target: str, fingerprint: Fingerprint | None) -> set[str]:
    """Their top-level modules. A built-in part has no fingerprint."""
    code = own_code()
    ours = code.used_by(fingerprint.calls if fingerprint else [target])
    # What the rest of mimoexp computes with is in every run's identity already.
    learned = [module for module in ours if module.startswith("mimoexp.trackers.learned.")]
    names = {source for module in learned for source, _ in code.modules[module].imports}
    names |= fingerprint.imported if fingerprint else set()
    tops = {name.partition(".")[0] for name in names}
    return tops - {"mimoexp", "__main__", "", *sys.stdlib_module_names}


def versions(modules: set[str]) -> dict[str, str]:
    """By the names that pip knows."""
    return {name: number for module in sorted(modules) for name, number in _versions(module)}


def _versions(module: str) -> list[tuple[str, str]]:
    with suppress(PackageNotFoundError):
        return [(module, version(module))]
    with suppress(ImportError, ValueError):
        if not is_users_module(module):
            return [(name, version(name)) for name in _distributions().get(module, ())]
    return []


@cache
def _distributions() -> Mapping[str, list[str]]:
    """It reads the file list of every package, which is slow."""
    return packages_distributions()
