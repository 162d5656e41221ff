"""Keeps the source of the user's own parts as a sweep ran them, for `export` to pack later."""

import ast
import sys
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path

from mimoexp.store.disk import Store
from mimoexp.store.fingerprint import is_users_module
from mimoexp.store.imports import imported_modules

# Where the classes of a script or notebook go, which cannot itself be imported.
MAIN_MODULE = "main_parts"


def keep(store: Store, sources: dict[str, bytes]) -> dict[str, str]:
    """Store each file, and return its digest."""
    digests = {name: sha256(content).hexdigest() for name, content in sources.items()}
    for name, each in digests.items():
        if kept(store, each) is None:
            store.write(f"sources/{each}.py", sources[name])
    return digests


def kept(store: Store, digest: str) -> bytes | None:
    content = store.read(f"sources/{digest}.py")
    return content if content is not None and sha256(content).hexdigest() == digest else None


def own_sources(targets: Iterable[str]) -> dict[str, bytes]:
    """The user's modules that these classes need, by their path from a folder on `sys.path`."""
    sources: dict[str, bytes] = {}
    places = [target.rpartition(".") for target in dict.fromkeys(targets)]
    waiting = [module for module, _, _ in places if module != "__main__"]
    if text := _from_main({name for module, _, name in places if module == "__main__"}):
        sources[f"{MAIN_MODULE}.py"] = text.encode()
        waiting += imported_modules(compile(text, MAIN_MODULE, "exec"), None)
    seen = {"", "__main__"}
    while waiting:
        if (module := waiting.pop()) in seen:
            continue
        seen.add(module)
        waiting.append(module.rpartition(".")[0])
        with suppress(Exception):  # it is no module, or has no source
            spec = find_spec(module) if is_users_module(module) else None
            if spec and spec.origin and spec.origin.endswith(".py"):
                ending = "/__init__.py" if spec.submodule_search_locations else ".py"
                sources[module.replace(".", "/") + ending] = code = Path(spec.origin).read_bytes()
                waiting += imported_modules(compile(code, spec.origin, "exec"), spec.parent)
    return sources


def _from_main(classes: set[str]) -> str:
    """Those statements of the running script or notebook that define these classes."""
    statements = _main_statements() if classes else []
    needed: set[int] = set()
    wanted = [(name, len(statements)) for name in classes]
    while wanted:
        name, before = wanted.pop()
        places = [n for n, (node, _) in enumerate(statements[:before]) if name in _bound(node)]
        for place in {*places[-1:]} - needed:
            needed.add(place)
            node = statements[place][0]
            # A method sees what is defined after it, and a formula only what came before.
            sees = len(statements) if isinstance(node, ast.FunctionDef | ast.ClassDef) else place
            wanted += [(each.id, sees) for each in ast.walk(node) if isinstance(each, ast.Name)]
    for place, (node, _) in enumerate(statements):
        if needed and isinstance(node, ast.ImportFrom) and "*" in _bound(node):
            needed.add(place)
    return "".join(statements[place][1] + "\n\n" for place in sorted(needed))


def _main_statements() -> list[tuple[ast.stmt, str]]:
    main, statements = vars(sys.modules["__main__"]), []
    cells = main.get("In") if "get_ipython" in main else None
    with suppress(OSError, KeyError, ValueError):
        cells = cells or [Path(main["__file__"]).read_text(encoding="utf-8")]
    for cell in cells or ():
        with suppress(SyntaxError, ValueError):
            lines = cell.split("\n")
            for node in ast.parse(cell).body:
                if not isinstance(node, ast.FunctionDef | ast.ClassDef):
                    statements.append((node, ast.unparse(node)))
                else:  # with its comments
                    first = min(each.lineno for each in [node, *node.decorator_list])
                    statements.append((node, "\n".join(lines[first - 1 : node.end_lineno])))
    return statements


def _bound(node: ast.stmt) -> set[str]:
    """The names that a definition, an import or an assignment gives a value."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.Import | ast.ImportFrom):
        return {each.asname or each.name.partition(".")[0] for each in node.names}
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        return {n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)}
    return set()
