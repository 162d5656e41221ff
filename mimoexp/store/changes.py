"""How the user's code changed between sweeps, and the notes that the user wrote on them."""

import ast
import difflib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.util import decode_source

from mimoexp._errors import StoreError
from mimoexp.store.code import without_prose
from mimoexp.store.disk import Store
from mimoexp.store.history import StoredSweep
from mimoexp.store.sources import MAIN_MODULE, kept


def code_diff(old: StoredSweep, new: StoredSweep) -> list[str]:
    """A unified diff of the user's modules, with a line for each that the store has lost."""
    store, lines = Store(), []
    before, after = old.sources or {}, new.sources or {}
    for name in sorted(before.keys() | after.keys()):
        if before.get(name) == after.get(name):
            continue
        texts = [kept(store, side[name]) if name in side else b"" for side in (before, after)]
        if texts[0] is None or texts[1] is None:
            lines.append(f"{name} differs, but the store has lost its text.")
            continue
        one, other = (decode_source(text or b"").splitlines() for text in texts)
        lines += difflib.unified_diff(
            one, other, f"{old.id}/{name}", f"{new.id}/{name}", lineterm=""
        )
    return lines


def code_changes(sweeps: Sequence[StoredSweep]) -> dict[str, list[str]]:
    """For each sweep, the modules whose code differs from when a sweep last used them.

    Comments and docstrings do not count, as in the identity of a run.
    """
    store = Store()

    @cache
    def pieces(name: str, digest: str) -> dict[str, str]:
        with suppress(SyntaxError, ValueError):
            if (source := kept(store, digest)) is not None:
                is_script = name == f"{MAIN_MODULE}.py"
                return _definitions(source) if is_script else {name: without_prose(source)}
        return {name: digest}

    latest: dict[str, str] = {}
    changes = {}
    for sweep in sweeps:
        code = {k: v for each in (sweep.sources or {}).items() for k, v in pieces(*each).items()}
        for member in sweep.members[:1]:
            if (result := store.load(member.key)) and "source" in result.provenance:
                code["mimoexp itself"] = result.provenance["source"]
        changes[sweep.id] = [name for name, text in code.items() if latest.get(name, text) != text]
        latest |= code
    return changes


def _definitions(source: bytes) -> dict[str, str]:
    """Each name of a script or notebook by itself, since another script has other classes."""
    found: dict[str, str] = {}
    for node in ast.parse(source).body:
        if not isinstance(node, ast.Import | ast.ImportFrom):
            text = ast.unparse(node)
            name = getattr(node, "name", text.partition(" ")[0].rstrip(":"))
            found[name] = found.get(name, "") + without_prose(text.encode())
    return found


def note_of(sweep: StoredSweep) -> str:
    return (Store().read(f"notes/{sweep.id}.txt") or b"").decode(errors="replace")


def write_note(sweep: StoredSweep, note: str) -> None:
    """It replaces the sweep's note."""
    try:
        Store().write(f"notes/{sweep.id}.txt", note.encode(errors="replace"))
    except OSError as error:
        raise StoreError(f"The note cannot be stored: {error.strerror}.") from error
