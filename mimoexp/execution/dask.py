"""A Dask cluster as joblib's backend. Its workers need mimoexp, and nothing from this disk."""

import threading
import time
import traceback
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, KilledWorker, get_worker
from joblib.parallel import ParallelBackendBase

from mimoexp._errors import ConfigError, SettingError, first_line
from mimoexp.execution.dask_inputs import sent
from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.execution.pool import Pool
from mimoexp.execution.worker import Outcome, Task, perform
from mimoexp.store.identity import require_source

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 5


@contextmanager
def dask_pool(address: str, runs: Sequence[PlannedRun], observer: Observer) -> Iterator[Pool]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingError(
            "dask", address, f"no scheduler answers there ({first_line(error)})."
        ) from None
    with client, sent(client, (path for run in runs for path in run.inputs)) as mirror:
        threading.Thread(target=_watch, args=(client, observer), daemon=True).start()
        backend = _Backend(client)
        work = _Work(runs[0].provenance["source"], mirror)
        try:
            yield Pool(backend.effective_n_jobs(-1), {"backend": backend}, {}, work, KilledWorker)
        except (CancelledError, OSError) as error:
            raise ConfigError(
                f"dask={address}: the scheduler was lost. The same command carries on from here."
            ) from error


def _watch(client: Any, observer: Observer) -> None:
    """A sweep waits while the cluster has no workers. Say so, or it would seem to hang."""
    had_workers = True
    with suppress(Exception):  # the client has closed
        while client.status == "running":
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                observer.tell("The Dask cluster has no workers. Waiting for some.")
            had_workers = has_workers
            time.sleep(_WATCH_SECONDS)


class _Backend(ParallelBackendBase):  # type: ignore[misc]
    """joblib's own Dask backend waits for ever on a task that kills its workers."""

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self._client = client
        self._futures: set[Any] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        """Told of one worker, joblib would compute here. With none, tasks wait for some."""
        return max(2, sum(self._client.nthreads().values()))

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        future = self._client.submit(func, key=f"mimoexp-{uuid.uuid4().hex}")
        self._futures.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        self._futures.discard(future)
        return future.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(self._futures))
        self._futures.clear()


@dataclass(frozen=True)
class _Work:
    source: str
    mirror: str | None  # the name of the workers' plugin, if any run has inputs

    def __call__(self, task: Task) -> list[Outcome]:
        try:
            require_source(self.source)
        except RuntimeError:
            return [Outcome(each.key, traceback=traceback.format_exc()) for each in task.portions]
        if self.mirror is None:
            return perform(task)
        with get_worker().plugins[self.mirror].entered() as open_link:
            return perform(task, open_link)
