"""Digests of mimoexp's own code: of all that shapes results, and of what one run uses."""

import ast
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from mimoexp.store.imports import imports

PACKAGE = Path(__file__).resolve().parents[1]

# A change to these changes no number. Whatever is new counts until it is listed here.
_FRAMEWORK = (
    *("analysis", "cli", "config", "execution", "mlflow_log", "render", "store", "sweep"),
    *("results.contrasts", "results.crossing", "results.paired", "results.storage"),
    *("workflows", "report", "__main__", "_errors", "_groups", "testing"),
)
# Except for how trials are cut into batches, share draws and are added up, and when a run stops.
_BATCHING = ("execution.planned_run", "execution.worker", "sweep.progress", "sweep.tasks")


class _Module(NamedTuple):
    digest: str
    imports: list[tuple[str, tuple[str, ...]]]
    is_package: bool


class Code:
    """The modules of a copy of mimoexp that shape results."""

    def __init__(self, package: Path) -> None:
        self.modules = _read(package)
        self._digests: dict[frozenset[str], str] = {}

    @property
    def digest(self) -> str:
        return self._digest_of(self.modules)

    def digest_for(self, names: Iterable[str]) -> str:
        """Of the code that can run when these classes, functions or modules of ours are used."""
        if (key := frozenset(names)) not in self._digests:
            self._digests[key] = self._digest_of(self.used_by(key))
        return self._digests[key]

    def used_by(self, names: Iterable[str]) -> set[str]:
        # Kernels register their arithmetic with Numba, so they are used without being imported.
        waiting = [*names, "mimoexp._kernels", *(f"mimoexp.{name}" for name in _BATCHING)]
        used: set[str] = set()
        while waiting:
            for module in self._holding(waiting.pop()) - used:
                used.add(module)
                for source, taken in self.modules[module].imports:
                    waiting += [f"{source}.{name}" for name in taken] or [source]
        parents = {name.rsplit(".", up)[0] for name in used for up in range(name.count("."))}
        return used | (parents & self.modules.keys())

    def _holding(self, name: str) -> set[str]:
        """The module that defines a name. A package that is used whole gives all of its modules."""
        if name == "mimoexp" or name in self.modules:
            return {each for each in self.modules if f"{each}.".startswith(f"{name}.")}
        parent, _, last = name.rpartition(".")
        if parent == "mimoexp" or not parent:
            return set()
        if parent not in self.modules:
            return self._holding(parent) if _shapes_results(name) else set()
        if self.modules[parent].is_package:
            for source, taken in self.modules[parent].imports:
                if last in taken and source != parent:
                    return self._holding(f"{source}.{last}")
            return self._holding(parent) if _shapes_results(name) else set()
        return {parent}

    def _digest_of(self, modules: Iterable[str]) -> str:
        listed = sorted((name, self.modules[name].digest) for name in modules)
        return sha256(repr(listed).encode()).hexdigest()[:32]


@cache
def own_code() -> Code:
    return Code(PACKAGE)


def without_prose(source: bytes, is_package: bool = False) -> str:
    """A module's syntax tree as text, which comments, docstrings and layout do not change.

    A package's list of exports is left out too, so that a new tracker changes no other.
    """
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            node.body = [each for each in node.body if not _is_prose(each)]
    tree.body = [each for each in tree.body if not (is_package and _is_export(each))]
    return ast.dump(tree)


def _is_prose(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_export(node: ast.stmt) -> bool:
    if isinstance(node, ast.ImportFrom):
        return not any(each.asname for each in node.names)
    return isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"


def _shapes_results(name: str) -> bool:
    def is_under(places: Iterable[str]) -> bool:
        return f"{name}.".startswith(tuple(f"mimoexp.{each}." for each in places))

    return name.startswith("mimoexp.") and (is_under(_BATCHING) or not is_under(_FRAMEWORK))


def _read(package: Path) -> dict[str, _Module]:
    """Parsing every file takes a second, so the outcome is kept beside the bytecode."""
    kept = package / "__pycache__" / f"code.{sys.implementation.cache_tag}.json"
    known = {}
    with suppress(OSError, ValueError):
        known = json.loads(kept.read_bytes())
    reader = sha256(Path(__file__).read_bytes() + Path(imports.__code__.co_filename).read_bytes())
    modules, found = {}, {}
    for path in sorted(package.rglob("*.py")):
        is_package = path.stem == "__init__"
        folder = ".".join(["mimoexp", *path.parent.relative_to(package).parts])
        if not _shapes_results(name := folder if is_package else f"{folder}.{path.stem}"):
            continue
        source = path.read_bytes()
        key = sha256(reader.digest() + name.encode() + source).hexdigest()
        found[key] = known.get(key) or (
            sha256(without_prose(source, is_package).encode()).hexdigest(),
            list(imports(compile(source, path, "exec"), folder)),
        )
        modules[name] = _Module(found[key][0], found[key][1], is_package)
    if found.keys() != known.keys():
        with suppress(OSError):  # a reader that meets half of it parses for itself
            kept.write_text(json.dumps(found))
    return modules
