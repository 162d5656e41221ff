"""The files and folders that a part reads, whose content belongs to a run's identity."""

import hashlib
import inspect
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError
from mimoexp._settings import choice_fields
from mimoexp.store.disk import file_sha256
from mimoexp.trackers.released import adapt

MAX_FILES = 200_000
# Running a sweep changes these, so a folder that holds them would never be the same twice.
_WRITTEN_BY_US = ("__pycache__", "mlruns", "mlartifacts", "mlflow.db")


class Inputs:
    """Reads each file once, so it serves one plan."""

    def __init__(self) -> None:
        self._digests: dict[Path, str] = {}

    def of(self, part: Any, settings: Mapping[str, Any]) -> dict[str, str]:
        """The SHA-256 of what the part declares, and of whatever its settings name, by path."""
        declared = _declared_by(part)
        if isinstance(declared, Mapping):
            found = {str(path): str(sha) for path, sha in declared.items()}
        else:
            paths = [declared] if isinstance(declared, str | os.PathLike) else declared
            found = {str(path): self._declared(part, path) for path in map(_absolute, paths)}
        values = dict(settings)
        if is_dataclass(part):  # a default that a config cannot hold is a setting too
            values = {f.name: getattr(part, f.name, None) for f in fields(part) if f.init} | values
        words = choice_fields(type(part))
        for text in texts([v for k, v in values.items() if k not in words and k[:1] != "_"]):
            path = _absolute(text)
            is_new = not any(_is_same(path, each) for each in found)
            if text.strip("/\\ ") and _is_readable_kind(path) and is_new:
                found[str(path)] = self.digest(path)
        return found

    def _declared(self, part: object, path: Path) -> str:
        if not _is_readable_kind(path):
            name = type(part).__name__
            raise ConfigError(
                f"{name}.inputs() names {path}, which is neither a file nor a folder."
            )
        return self.digest(path)

    def digest(self, path: Path) -> str:
        """Of a file's content, or of the names and contents of a folder's files."""
        if path not in self._digests:
            self._digests[path] = self._folder(path) if path.is_dir() else _file(path)
        return self._digests[path]

    def _folder(self, folder: Path) -> str:
        whole = hashlib.sha256()
        for path in sorted(files_in(folder)):
            whole.update(os.fsencode(f"{path.relative_to(folder).as_posix()}\0{self.digest(path)}"))
        return whole.hexdigest()


def _declared_by(part: Any) -> Any:
    """The part's author may have a property called `inputs`, or a method with other arguments."""
    try:
        method = adapt(part).inputs
        inspect.signature(method).bind()
    except (AttributeError, TypeError, ValueError):
        return ()
    return method() or ()


def _absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111  (pathlib raises on "~name")


def _is_readable_kind(path: Path) -> bool:
    """Any text may be asked about, and pathlib raises on a long one."""
    return os.path.isfile(path) or os.path.isdir(path)  # noqa: PTH112, PTH113


def _is_same(path: Path, other: str) -> bool:
    return _is_readable_kind(path) and os.path.realpath(path) == os.path.realpath(other)


def texts(value: Any) -> Iterator[str]:
    """Every text and path in a setting, however deep."""
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, Mapping):
        yield from texts([*value, *value.values()])
    elif isinstance(value, list | tuple | set | frozenset):
        for each in value:
            yield from texts(each)


def _file(path: Path) -> str:
    try:
        return file_sha256(path)
    except OSError:
        return "unreadable"  # then the part cannot read it either


def files_in(folder: Path) -> list[Path]:
    """The files that make up a folder's digest."""
    found: list[Path] = []
    seen = set()
    for place, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(place)) in seen:  # a link has led back
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(filter(_counts, folders))
        found += [path for name in filter(_counts, names) if (path := Path(place, name)).is_file()]
        if len(found) > MAX_FILES:
            raise ConfigError(
                f"A setting names the folder {folder}, which has over {MAX_FILES:,} files. Each is"
                " read to see whether it has changed, so name a smaller folder."
            )
    return found


def _counts(name: str) -> bool:
    return not name.startswith((".", *_WRITTEN_BY_US))
