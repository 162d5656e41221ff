"""Opens the MLflow store: `mlflow.db` in the working folder, or `$MLFLOW_TRACKING_URI`."""

import logging
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from filelock import FileLock

from mimoexp._errors import ConfigError, StoreError, first_line
from mimoexp.mlflow_log import database, locations
from mimoexp.store.disk import Store

if TYPE_CHECKING:
    from mlflow import MlflowClient

# The user's own values win. MLflow would wait minutes for a server that is down.
ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
try:
    Path.home()
except RuntimeError:  # a container's user may have none, and MLflow cannot be imported without one
    ENVIRONMENT["HOME"] = str(Path.cwd())
_CONNECT_SECONDS = 5
_DRIVERS = {"psycopg2": "psycopg2-binary", "psycopg": "psycopg[binary]", "MySQLdb": "mysqlclient"}
_connecting = threading.Lock()  # two threads cannot import MLflow at once


class _Environment:
    """Holds `ENVIRONMENT` while any thread is inside, and then leaves the caller's as it was."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._added: list[str] = []

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            for name in ENVIRONMENT.keys() - os.environ.keys():
                os.environ[name] = ENVIRONMENT[name]
                self._added.append(name)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            while self._added and not self._inside:
                if os.environ.get(name := self._added.pop()) == ENVIRONMENT[name]:
                    del os.environ[name]


our_environment = _Environment()


@dataclass(frozen=True)
class Backend:
    """Where MLflow keeps its runs."""

    store: Store
    uri: str
    sqlite: Path | None  # the file, unless the user has chosen a server or another database

    @classmethod
    def of(cls, store: Store) -> "Backend":
        # `mlflow.set_tracking_uri` sets this variable too.
        uri = os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///mlflow.db"
        if not uri.startswith("sqlite:///") or "?" in uri:
            return cls(store, uri, None)
        path = store.folder / unquote(uri.removeprefix("sqlite:///"))
        return cls(store, database.sqlite_uri(path), path)

    @property
    def server(self) -> str | None:
        """The address of the user's own tracking server, if they have one."""
        return self.uri.rstrip("/") if self.uri.startswith(("http://", "https://")) else None

    @property
    def home(self) -> Path:
        """The folder that relative paths of artifacts start from."""
        return self.sqlite.parent if self.sqlite else self.store.folder

    @property
    def is_portable(self) -> bool:
        """Whether the database lies in the working folder, and so is copied and moved with it."""
        return self.sqlite is not None and self.home.resolve() == self.store.folder.resolve()

    def connect(self, create: bool = True) -> "MlflowClient":
        """Use the client inside `our_environment`."""
        if self.sqlite and not create and not self.sqlite.exists():
            raise StoreError(
                f"There are no runs here: {self.sqlite} does not exist. Run a sweep first."
            )
        with _connecting:
            from mlflow import MlflowClient

            # It would log each error with a traceback before raising it.
            logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)
            if self.sqlite:
                database.create(self.sqlite, self.store)
            elif self.uri.startswith(("postgres", "mysql", "mssql")):
                _check_database_server(self.uri)
            if self.sqlite and self.is_portable:
                locations.localise(self.sqlite)
            with writing(self.store) if create else nullcontext():  # it may add tables and rows
                return MlflowClient(self.uri)


def _check_database_server(uri: str) -> None:
    """MLflow would try for minutes, and would not name a missing driver."""
    from sqlalchemy import NullPool, create_engine, make_url
    from sqlalchemy.exc import SQLAlchemyError

    try:
        patient = uri.startswith("mssql") or "pg8000" in uri or "connect_timeout" in uri
        limit = {} if patient else {"connect_timeout": _CONNECT_SECONDS}
        create_engine(make_url(uri), poolclass=NullPool, connect_args=limit).connect().close()
    except ImportError as error:
        package = _DRIVERS.get(error.name or "", error.name)
        raise StoreError(
            f"The database in MLFLOW_TRACKING_URI needs a driver: pip install '{package}'"
        ) from error
    except (SQLAlchemyError, ValueError) as error:
        raise StoreError(
            f"The database in MLFLOW_TRACKING_URI cannot be reached: {reason(error)}"
        ) from error


def writing(store: Store) -> FileLock:
    """Commands that share a store take turns: looking for a run and adding it is one act."""
    store.root.mkdir(parents=True, exist_ok=True)
    return FileLock(store.root / "tracking.lock")


@contextmanager
def connected(backend: Backend, create: bool = False) -> Iterator["MlflowClient"]:
    """A client, with MLflow's errors as one line for the user."""
    try:
        with our_environment:
            yield backend.connect(create)
    except ConfigError:
        raise
    except Exception as error:
        if not type(error).__module__.startswith(("mlflow", "sqlalchemy", "sqlite3")):
            raise
        raise StoreError(f"MLflow: {reason(error)}") from error


def reason(error: BaseException) -> str:
    """One line. MLflow and SQLAlchemy bury SQLite's own, such as "database or disk is full"."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, sqlite3.Error):
        cause = cause.__cause__ or cause.__context__
    return first_line(cause or error)


def pages(search: Any, *arguments: Any, **options: Any) -> list[Any]:
    """All that one of the client's searches finds."""
    page = search(*arguments, **options)
    found = list(page)
    while page.token:
        page = search(*arguments, **options, page_token=page.token)
        found += page
    return found
