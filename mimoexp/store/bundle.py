"""The file that `export` writes: a zip archive, with a manifest that has each member's SHA-256.

A bundle may come from anyone, so reading one trusts nothing in it.
"""

import io
import json
import re
import shutil
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError
from mimoexp.results import Result
from mimoexp.results.storage import FormatError, decode

FORMAT = 1
MANIFEST = "manifest.json"
MAX_FILES = 100_000
MAX_BYTES = 2**30  # of all members, unpacked
_MAX_READ = 2**27  # of one that is read into memory
_REPACKED = f"If it was packed anew, unpack it, and give the folder that has {MANIFEST}"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class BundleError(ConfigError):
    """The file is not a whole, harmless bundle."""


def is_plain_name(name: str) -> bool:
    """Whether it names a file below a folder, on any system."""
    return not re.search(r"[\\:\x00-\x1f]", name) and all(p.strip(". ") for p in name.split("/"))


def write_bundle(path: Path, manifest: dict[str, Any], files: Mapping[str, bytes | Path]) -> None:
    """Whole or not at all."""
    digests = {}
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, source in files.items():
                content = source.read_bytes() if isinstance(source, Path) else source
                archive.writestr(name, content)
                digests[name] = sha256(content).hexdigest()
            whole = {"format": FORMAT, **manifest, "files": digests}
            archive.writestr(MANIFEST, json.dumps(whole, indent=1))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class Bundle:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        members = [each for each in archive.infolist() if not each.is_dir()]
        if len(members) > MAX_FILES or sum(each.file_size for each in members) > MAX_BYTES:
            raise BundleError(f"it unpacks to over {MAX_FILES} files or {MAX_BYTES >> 20} MB")
        for each in archive.infolist():
            if not is_plain_name(each.filename.removesuffix("/")):
                raise BundleError(f"{each.filename!r} would lie outside its folder")
            # Only these two are unpacked a little at a time, whatever size a member claims.
            if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise BundleError(f"{each.filename!r} is compressed in an unusual way")
        self.names = [each.filename for each in members]
        if len(set(self.names)) < len(self.names):
            raise BundleError("two of its files have one name")
        if MANIFEST not in self.names:
            raise BundleError(f"it has no {MANIFEST!r}. {_REPACKED}")
        self.manifest: dict[str, Any] = json.loads(self.read(MANIFEST))
        if self.manifest["format"] > FORMAT:
            raise BundleError("a later version wrote it: upgrade mimoexp")

    def altered(self) -> list[str]:
        """The files that are not as the manifest lists them."""
        found = {}
        for name in set(self.names) - {MANIFEST}:
            with self._archive.open(name) as file:
                found[name] = file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        listed = self.manifest["files"]
        return sorted(name for name in {*found, *listed} if found.get(name) != listed.get(name))

    def read(self, name: str) -> bytes:
        if name not in self.names:
            raise BundleError(f"it has no {name!r}")
        if self._archive.getinfo(name).file_size > _MAX_READ:
            raise BundleError(f"{name!r} is too large")
        with self._archive.open(name) as file:
            return file.read(_MAX_READ)

    def results(self, names: list[str]) -> list[Result]:
        """Each is an archive too, and all of them must fit in memory."""
        results, room = [], MAX_BYTES
        for name in names:
            content = self.read(name)
            with zipfile.ZipFile(io.BytesIO(content)) as inner:
                room -= sum(each.file_size for each in inner.infolist())
                if room < 0 or any(
                    m.compress_type > zipfile.ZIP_DEFLATED for m in inner.infolist()
                ):
                    raise BundleError(f"{name!r} is too large")
            try:
                results.append(decode(content)[0])
            except (FormatError, MemoryError) as error:
                raise BundleError(f"{name!r}: {error}") from error
        return results

    def unpack(self, part: str, folder: Path) -> None:
        """The members under `part/`, always as ordinary files: a link is never made."""
        folder.mkdir(parents=True, exist_ok=True)
        for name in self.names:
            if name.startswith(f"{part}/"):
                target = folder / name.removeprefix(f"{part}/")
                target.parent.mkdir(parents=True, exist_ok=True)
                with self._archive.open(name) as source, target.open("xb") as file:
                    shutil.copyfileobj(source, file)


@contextmanager
def opened(path: Path) -> Iterator[Bundle]:
    """Whatever is wrong with the file, or with what its manifest says, is one `BundleError`."""
    try:
        with _packed(path) if path.is_dir() else zipfile.ZipFile(path) as archive:
            yield Bundle(archive)
    except BundleError as error:
        raise BundleError(f"{path} cannot be verified: {error}.") from error
    except OSError as error:
        raise BundleError(f"{path} cannot be verified: {error.strerror or error}.") from error
    except (*_DAMAGE, ValueError, LookupError, TypeError, AttributeError) as error:
        raise BundleError(
            f"{path} is not a whole file from `mimoexp export` ({type(error).__name__}:"
            f" {str(error)[:200]!r}). {_REPACKED}."
        ) from error


@contextmanager
def _packed(folder: Path) -> Iterator[zipfile.ZipFile]:
    """An unpacked bundle. What its manifest does not list, such as a reader's notes, is unused."""
    if not (manifest := folder / MANIFEST).is_file():
        raise BundleError(f"it has no {MANIFEST}. Give the zip file, or the folder that has that")
    names = [MANIFEST, *json.loads(manifest.read_bytes())["files"]]
    files = {name: folder / name for name in names if (folder / name).is_file()}
    for name, file in files.items():
        if not file.resolve().is_relative_to(folder.resolve()):
            raise BundleError(f"{name!r} lies outside its folder")
    if sum(file.stat().st_size for file in files.values()) > MAX_BYTES:
        raise BundleError(f"it holds over {MAX_BYTES >> 20} MB")
    with (
        tempfile.TemporaryFile() as scratch,
        zipfile.ZipFile(scratch, "w", strict_timestamps=False) as archive,
    ):
        for name, file in files.items():
            archive.write(file, name)
        yield archive


def is_bundle(path: Path) -> bool:
    with suppress(BundleError), opened(path):
        return path.is_file()
    return False
