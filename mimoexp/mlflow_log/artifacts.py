"""A run's files, on this disk or in a remote store."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlparse

from mimoexp._errors import StoreError
from mimoexp.mlflow_log import locations
from mimoexp.mlflow_log.client import Backend

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_PROXIED = "mlflow-artifacts:"  # an experiment made in the UI has its artifacts served by the UI
_UPLOAD = "/ajax-api/2.0/mlflow/upload-artifact"


class Artifacts:
    def __init__(self, backend: Backend, client: "MlflowClient", run: "Run") -> None:
        self._backend, self._client = backend, client
        self._run_id, self._experiment = run.info.run_id, run.info.experiment_id
        self._uri: str = run.info.artifact_uri
        self._on_server = bool(backend.server and locations.local_path(self._uri))

    @property
    def folder(self) -> Path | None:
        """MLflow would start a relative path from the current folder, which may have changed."""
        if self._uri.startswith(_PROXIED) and not self._backend.server:
            return self._backend.home / "mlartifacts" / urlparse(self._uri).path.lstrip("/")
        path = locations.local_path(self._uri)
        folder = path and self._backend.home / path
        # A server's path is on the server's disk, which is ours only if the run's files are here.
        return None if folder and self._backend.server and not folder.exists() else folder

    def names(self) -> set[str]:
        if folder := self.folder:
            return {path.name for path in folder.glob("*")}
        if self._on_server:
            listed = self._ask("GET", "/api/2.0/mlflow/artifacts/list").json()
            return {each["path"] for each in listed.get("files", [])}
        return {each.path for each in self._client.list_artifacts(self._run_id)}

    def read(self, name: str) -> bytes:
        if folder := self.folder:
            return (folder / name).read_bytes()
        if self._on_server:
            return bytes(self._ask("GET", "/get-artifact", name).content)
        with tempfile.TemporaryDirectory() as scratch:
            return Path(self._client.download_artifacts(self._run_id, name, scratch)).read_bytes()

    def add(self, source: Path, under: str = "", like: Path | None = None) -> None:
        """Log a folder's files. `like` holds the same files, whose space on disk they can share."""
        self._settle()
        if self.folder is None and not self._on_server:
            self._client.log_artifacts(self._run_id, str(source), under or None)
            return
        if under and self.folder:
            shutil.rmtree(self.folder / under, ignore_errors=True)
        files = [path for path in source.rglob("*") if path.is_file()]
        # A server takes 10 MB at most. The first, small file shows whether its disk is ours.
        for path in sorted(files, key=os.path.getsize):
            name = path.relative_to(source)
            if (folder := self.folder) is None:
                if data := path.read_bytes():  # it refuses an empty file
                    self._ask("POST", _UPLOAD, Path(under, name).as_posix(), data=data)
                continue
            target = folder / under / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with suppress(OSError):
                if like:
                    os.link(like / name, target)
                    continue
            shutil.copyfile(path, target)

    def _ask(self, method: str, route: str, path: str = "", **body: bytes) -> Any:
        """By the routes of the server's UI. MLflow's client would use the path on this disk."""
        from mlflow.utils import credentials, rest_utils

        server = credentials.get_default_host_creds(self._backend.uri)  # type: ignore[no-untyped-call]
        options = {"params": {"run_uuid": self._run_id, "path": path}, **body}
        response = rest_utils.http_request(server, route, method, **options)  # type: ignore[no-untyped-call]
        if not response.ok:
            raise StoreError(f"The server refused the artifact {path}: {response.text[:200]}")
        return response

    def _settle(self) -> None:
        """Give a run that has no files yet a place that needs no server and survives a copy."""
        backend, place = self._backend, locations.relative(self._experiment, self._run_id)
        if not backend.sqlite or self._uri == place or not (folder := self.folder):
            return
        if folder.resolve() != (backend.home / place).resolve():
            if folder.exists():
                return
            chosen = self._client.get_experiment(self._experiment).artifact_location
            if chosen != locations.relative(self._experiment) and not chosen.startswith(_PROXIED):
                return
        self._uri = place if backend.is_portable else (backend.home / place).as_uri()
        locations.place_run(backend.sqlite, self._run_id, self._uri)
