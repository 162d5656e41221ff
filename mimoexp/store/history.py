"""The record of every tracked sweep. Reading it needs no MLflow."""

import json
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

from mimoexp._errors import StoreError
from mimoexp.results import Run
from mimoexp.store.disk import Store
from mimoexp.store.identity import digest

_FOLDER = "history"
_RELEASED_FILE = "last_sweep.json"  # all that the first release kept


class Member(NamedTuple):
    """One run of a sweep."""

    key: str  # of its result in the store
    run_id: str | None
    variant: str | None


@dataclass(frozen=True)
class StoredSweep:
    members: list[Member]
    experiment: str  # its name in MLflow
    command: str = ""
    preset: str | None = None
    plot: Any = None  # the preset's
    baseline: str | None = None  # the variant that the others are to be compared with
    folder: str | None = None  # of its figures and tables, from the working folder
    files: dict[str, str] = field(default_factory=dict)  # in that folder, with their SHA-256
    curves: list[str] = field(default_factory=list)  # their run ids in MLflow
    view: str | None = None  # the `RunRecord.sweep` of its runs, which names its saved views
    sources: dict[str, str] | None = None  # the user's modules, and the digest of each as kept
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:8])
    time: float = field(default_factory=time.time)  # seconds since 1970

    @property
    def date(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))

    def having(self, runs: list[Run]) -> Self:
        """Itself, with results that are at hand, and which the disk may have refused."""
        vars(self)["runs"] = runs
        return self

    @cached_property
    def runs(self) -> list[Run]:
        """Its results, from the store of the working folder."""
        store, runs = Store(), []
        for member in self.members:
            if (result := store.load(member.key)) is None:
                again = f": {self.command}" if self.command else "."
                raise StoreError(
                    f"{store.root} has lost a result of sweep {self.id}. Run it again{again}"
                )
            runs.append(Run(result, member.run_id, member.variant))
        return runs


def remember(store: Store, sweep: StoredSweep) -> None:
    # The released file has no date but its own, which a copy of the folder would change.
    for each in [*_released(store), sweep]:
        store.write(f"{_FOLDER}/{each.id}.json", json.dumps(asdict(each)).encode())
    store.remove(_RELEASED_FILE)


def sweeps(store: Store | None = None) -> list[StoredSweep]:
    """Every sweep that ended in the working folder, oldest first. A damaged record is left out."""
    store = store or Store()
    found = {each.id: each for each in _released(store)}
    known = {each.name for each in fields(StoredSweep)}
    for name in store.names(_FOLDER):
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            record = {k: v for k, v in json.loads(store.read(name) or b"").items() if k in known}
            record["members"] = [Member(*each) for each in record["members"]]
            sweep = StoredSweep(**record)
            found[sweep.id] = sweep
    return sorted(found.values(), key=lambda sweep: sweep.time)


def last_sweep() -> StoredSweep:
    if not (found := sweeps()):
        raise StoreError(f"No sweep has finished in {Store().folder}. Run one first.")
    return found[-1]


def find_sweep(start: str) -> StoredSweep:
    """The sweep whose id starts so."""
    found = [each for each in sweeps() if start and each.id.startswith(str(start).lower())]
    if len(found) != 1:
        problem = "several sweeps' ids start so" if found else "no sweep here has this id"
        raise StoreError(f"{start}: {problem}. `python -m mimoexp history` lists them.")
    return found[0]


def _released(store: Store) -> list[StoredSweep]:
    with suppress(OSError, ValueError, TypeError, KeyError):
        record = json.loads(store.read(_RELEASED_FILE) or b"")
        members = [Member(**each) for each in record.pop("runs")]
        written = (store.root / _RELEASED_FILE).stat().st_mtime
        return [StoredSweep(members, **record, id=digest(members)[:8], time=written)]
    return []
