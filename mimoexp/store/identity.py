"""What makes two runs the same, and the record of the code that made one."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution, version
from typing import Any

from mimoexp.store.code import PACKAGE, own_code
from mimoexp.store.fingerprint import Fingerprint

_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba")
_LIBRARIES = (*_NUMERICAL_LIBRARIES, "llvmlite", "hydra-core", "joblib", "mlflow")


def digest(*content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def uncounted(config: Mapping[str, Any]) -> dict[str, Any]:
    """A config without its number of trials."""
    return {key: value for key, value in config.items() if key not in ("trials", "auto")}


def origin(provenance: Mapping[str, str], inputs: Mapping[str, str]) -> str:
    """A digest of all that decides the numbers besides the config: input files and code."""
    code = {
        name: value
        for name, value in provenance.items()
        if name.startswith("source") or name in _NUMERICAL_LIBRARIES
    }
    if "source.used" in code:  # older results know only the digest of the whole package
        del code["source"]
    # In the order of the paths, without them: a folder may move, but two files may not swap.
    return digest([inputs[path] for path in sorted(inputs)], code)


def provenance_of(config: Mapping[str, Any], own: Mapping[str, Fingerprint]) -> dict[str, str]:
    """The record of one run. `own` has the user's parts, by their group."""
    record = provenance() | {"source.used": used_code(config)}
    if own:
        called = set().union(*(each.calls for each in own.values()))
        record["source.called"] = own_code().digest_for(called)
    return record | {f"source.{group}": each.digest[:32] for group, each in own.items()}


def used_code(config: Mapping[str, Any]) -> str:
    """A digest of today's code behind the built-in parts of a config."""
    return own_code().digest_for(_targets(config))


def _targets(node: object) -> Iterator[str]:
    if isinstance(node, Mapping):
        yield from [node["_target_"]] if "_target_" in node else []
        node = list(node.values())
    if isinstance(node, list | tuple):
        for each in node:
            yield from _targets(each)


def require_source(expected: str) -> None:
    """On another machine: its numbers will be stored under the digest of the parent's code."""
    if own_code().digest != expected:
        raise RuntimeError(
            f"The mimoexp on {platform.node()}, in {PACKAGE}, is not the code that this sweep was"
            " started with. Install the same version there, and restart the workers."
        )


@cache
def provenance() -> dict[str, str]:
    """Versions of mimoexp, Python and the libraries. Do not change the mapping."""
    record = {"commit": _commit(), "source": own_code().digest, "python": platform.python_version()}
    for name in ("mimoexp", *_LIBRARIES):
        with suppress(PackageNotFoundError):
            record[name] = version(name)
    return record


def _commit() -> str:
    """From the checkout, or from what pip recorded when it installed a git URL."""
    with suppress(OSError, subprocess.SubprocessError, PackageNotFoundError, KeyError):
        if (PACKAGE.parent / ".git").exists():
            describe = ["describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            command = ["git", "--no-optional-locks", "-C", str(PACKAGE.parent), *describe]
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
        origin = json.loads(distribution("mimoexp").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return "unknown"
