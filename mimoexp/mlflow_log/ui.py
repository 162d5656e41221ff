"""MLflow's web interface on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from urllib.request import ProxyHandler, build_opener

import psutil

from mimoexp._errors import StoreError
from mimoexp.mlflow_log.client import ENVIRONMENT, Backend, connected, pages
from mimoexp.mlflow_log.view import is_saved, link, save_views
from mimoexp.store.disk import Store
from mimoexp.store.history import StoredSweep, sweeps

# Both serve language models: a dozen processes of a job runner, and a catalog from the internet.
SERVER_ENVIRONMENT = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""}
_COMMAND = "python -m mimoexp ui"
_HOST = "127.0.0.1"
_PORTS = range(5000, 5050)


def hint(experiment_id: str | None, sweep_id: str | None = None) -> str:
    """One line on how to see a sweep that has just been logged."""
    if (server := Backend.of(Store()).server) is None:
        return f"MLflow UI: {_COMMAND}"
    view = next((each.view for each in sweeps() if each.id == sweep_id), None)
    return f"MLflow UI: {link(server, experiment_id, view)}"


def prepare(backend: Backend, sweep: StoredSweep | None) -> tuple[str | None, str | None]:
    """The experiment's id and the name of the views to open on, as far as MLflow has them.

    Every sweep gets back the views that it lacks, so that its old links work.
    """
    page: tuple[str | None, str | None] = None, None
    with connected(backend) as client:
        experiments = {each.name: each for each in pages(client.search_experiments)}
        for each in sweeps(backend.store):
            if (found := experiments.get(each.experiment)) is None:
                continue
            has_views = is_saved(found.tags, each)
            with suppress(Exception):  # results are gone, or the store is read-only: it still opens
                first = next(member.run_id for member in each.members if member.run_id)
                number = found.experiment_id
                if not has_views and client.get_run(first).info.experiment_id == number:
                    save_views(client, number, each)
                    has_views = True
            if sweep and each.id == sweep.id:
                page = found.experiment_id, (each.view or each.id) if has_views else None
    return page


@contextmanager
def serving(store: Store, port: int | None) -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    """The address of a UI that answers, and its process."""
    port = _free_port(_PORTS if port is None else range(port, port + 1))
    command = [sys.executable, "-m", "mlflow", "ui", "--host", _HOST, "--port", str(port)]
    command += ["--workers", "1"]
    backend = Backend.of(store)
    # Not on the command line, where other users could read a password in it.
    environment = ENVIRONMENT | SERVER_ENVIRONMENT | os.environ
    environment["MLFLOW_BACKEND_STORE_URI"] = backend.uri
    with TemporaryFile() as log:
        process = subprocess.Popen(
            command, cwd=backend.home, env=environment, stdout=log, stderr=log
        )
        try:
            while not _answers(f"http://{_HOST}:{port}/health"):
                if process.poll() is not None:
                    log.seek(0)
                    last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                    raise StoreError(f"The MLflow UI did not start: {last}")
                time.sleep(0.2)
            yield f"http://{_HOST}:{port}", process
        finally:
            with suppress(psutil.NoSuchProcess):
                family = [psutil.Process(process.pid)]
                family += family[0].children(recursive=True)
                for member in family:
                    with suppress(psutil.NoSuchProcess):
                        member.terminate()
                psutil.wait_procs(family, timeout=10)
            process.wait()


def _free_port(ports: range) -> int:
    for port in ports:
        with socket.socket() as probe, suppress(OSError, OverflowError):
            if os.name != "nt":  # there it would let us bind a port that is in use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_HOST, port))
            return int(probe.getsockname()[1])
    raise StoreError(f"Port {ports[0]} is not free. Choose another with --port.")


def _answers(url: str) -> bool:
    with suppress(OSError), build_opener(ProxyHandler({})).open(url, timeout=2):
        return True
    return False
