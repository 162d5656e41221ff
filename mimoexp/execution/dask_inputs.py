"""The files and folders that runs read, for Dask workers that do not share this disk."""

import os
import platform
import shutil
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field
from inspect import isclass, ismodule, isroutine
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin

from mimoexp._errors import ConfigError
from mimoexp.execution.pickling import PickledLink
from mimoexp.link import Link
from mimoexp.store.disk import file_sha256
from mimoexp.store.inputs import files_in

_MOST_BYTES = 2**31  # they pass through the memory of the scheduler and of each worker
_FOLDER_LOCK = threading.Lock()  # a worker's threads have one working folder

Manifest = dict[str, dict[str, str]]  # for each input, the SHA-256 of each of its files


@contextmanager
def sent(client: Any, inputs: Iterable[str]) -> Iterator[str | None]:
    """The name of the `Mirror` that each worker has meanwhile, those that join later included."""
    manifest = {path: _digests(Path(path)) for path in sorted(set(inputs)) if Path(path).exists()}
    if not manifest:
        yield None
        return
    answers = client.run(_lacking, manifest)
    lacking = set().union(*answers.values()) if answers else set(manifest)
    files = {file for path in lacking for file in manifest[path]}
    if (size := sum(Path(file).stat().st_size for file in files)) > _MOST_BYTES:
        raise ConfigError(
            f"Some Dask workers lack {', '.join(sorted(lacking))}, and {size / 1e9:.1f} GB is too"
            " much to send. Put it on a disk that they share, at the same path."
        )
    name = f"mimoexp-{uuid.uuid4().hex}"
    contents = {file: Path(file).read_bytes() for file in files}
    client.register_plugin(Mirror(str(Path.cwd()), manifest, contents), name)
    try:
        yield name
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.unregister_worker_plugin(name)


@dataclass(eq=False)
class Mirror(WorkerPlugin):  # type: ignore[misc]
    """A tree on a worker's disk that has the inputs where the command's disk has them.

    A relative path finds its file because the work is done in the mirror of the command's folder.
    An absolute path is changed in the part that holds it.
    """

    folder: str
    manifest: Manifest
    contents: dict[str, bytes]
    _lacking: list[str] = field(default_factory=list)
    _root: Path = field(default_factory=Path)
    _problem: str | None = None

    def setup(self, worker: Any) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="mimoexp-", dir=worker.local_directory))
        self._lacking = _lacking(self.manifest)
        try:
            if self._lacking or not Path(self.folder).is_dir():
                self._fill()
        except OSError as error:
            self._problem = f"The Dask worker on {platform.node()} lacks an input: {error}"

    def teardown(self, worker: Any) -> None:
        shutil.rmtree(self._root, ignore_errors=True)

    @contextmanager
    def entered(self) -> Iterator[Callable[[PickledLink], Link]]:
        """Work in the right folder. Gives the function that opens a link there."""
        mirrored = self._mirrored(self.folder)
        with _FOLDER_LOCK, chdir(mirrored if mirrored.is_dir() else self.folder):
            yield self._open

    def _fill(self) -> None:
        self._mirrored(self.folder).mkdir(parents=True)
        for path in self._lacking:
            for file in self.manifest[path]:
                if file not in self.contents:
                    raise OSError(f"{file} was not sent, since the first workers all had it.")
                self._mirrored(file).parent.mkdir(parents=True, exist_ok=True)
                self._mirrored(file).write_bytes(self.contents[file])
        for path in self.manifest:
            if path not in self._lacking and not (held := self._mirrored(path)).exists():
                held.parent.mkdir(parents=True, exist_ok=True)
                held.symlink_to(path)

    def _mirrored(self, path: str) -> Path:
        return self._root.joinpath(*Path(os.path.normpath(path)).parts[1:])

    def _open(self, pickled: PickledLink) -> Link:
        if self._problem:
            raise OSError(self._problem)
        link: Link = pickled.open(self._redirect if self._lacking else None)
        return link

    def _redirect(self, link: Link) -> None:
        def moved(text: str) -> str:
            path = Path(os.path.expanduser(text))  # noqa: PTH111  (pathlib raises on "~name")
            is_lacking = any(map(path.is_relative_to, self._lacking))
            return str(self._mirrored(str(path))) if is_lacking else text

        _with_paths(link, moved, {})


def _with_paths(value: Any, moved: Callable[[str], str], seen: dict[int, object]) -> Any:
    """The value, with `moved` applied to every text and path that it holds."""
    if isinstance(value, str | Path):
        return value if (new := moved(str(value))) == str(value) else type(value)(new)
    if type(value) is tuple:
        return tuple(_with_paths(each, moved, seen) for each in value)
    if id(value) in seen or isclass(value) or ismodule(value) or isroutine(value):
        return value
    seen[id(value)] = value
    if isinstance(value, list):
        value[:] = [_with_paths(each, moved, seen) for each in value]
    elif isinstance(held := getattr(value, "__dict__", value), dict):
        held.update({key: _with_paths(each, moved, seen) for key, each in list(held.items())})
    return value


def _digests(path: Path) -> dict[str, str]:
    files = files_in(path) if path.is_dir() else [path]
    return {str(file): file_sha256(file) for file in files if os.access(file, os.R_OK)}


def _lacking(manifest: Manifest) -> list[str]:
    """The inputs that this machine does not have, or has with other content."""
    return [path for path, files in manifest.items() if _digests(Path(path)) != files]
