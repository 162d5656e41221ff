"""What makes two runs the same, and the record of the code that made one."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]

# A change to these changes no number. Whatever is new counts until it is listed here.
_FRAMEWORK = (
    *("cli/", "config/", "execution/", "mlflow_log/", "store/", "sweep/", "workflows/"),
    *("analysis/", "render/"),
    *("results/contrasts.py", "results/paired.py", "results/storage.py"),
    *("__init__.py", "__main__.py", "_errors.py", "_groups.py", "testing"),
)
# Except for how trials are cut into batches, share draws and are added up, and when a run stops.
_BATCHING = (
    *("execution/planned_run.py", "execution/worker.py"),
    *("sweep/progress.py", "sweep/tasks.py"),
)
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
    # In the order of the paths, without them: a folder may move, but two files may not swap.
    return digest([inputs[path] for path in sorted(inputs)], code)


def shaping_sources(package: Path = PACKAGE) -> dict[str, Path]:
    """The code that shapes results: the parts, the links, theory, tallies and the stopping rule."""
    sources = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    return {
        n: path for n, path in sources.items() if n in _BATCHING or not n.startswith(_FRAMEWORK)
    }


@cache
def source_digest(package: Path = PACKAGE) -> str:
    sources = shaping_sources(package).items()
    return digest({name: path.read_text(encoding="utf-8") for name, path in sources})


def require_source(expected: str) -> None:
    """On another machine: its numbers will be stored under the digest of the parent's code."""
    if source_digest() != expected:
        raise RuntimeError(
            f"The mimoexp on {platform.node()}, in {PACKAGE}, is not the code that this sweep was"
            " started with. Install the same version there, and restart the workers."
        )


@cache
def provenance() -> dict[str, str]:
    """Versions of mimoexp, Python and the libraries. Do not change the mapping."""
    record = {"commit": _commit(), "source": source_digest(), "python": platform.python_version()}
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
