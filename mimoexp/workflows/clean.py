"""What takes the store's space, and which of it can be made again."""

import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mimoexp.store.disk import Store, file_sha256
from mimoexp.store.history import StoredSweep, sweeps
from mimoexp.workflows.report_folder import written_reports

_SETTLED_SECONDS = 3600  # a younger half-written file may still be in use


@dataclass(frozen=True)
class Share:
    what: str
    files: list[Path]
    size: int  # bytes
    remade: str | None = None  # how; None if it must be kept


def survey(store: Store) -> list[Share]:
    """Every file of the store, each in one share. A file that we do not know is kept."""
    top = store.folder / "mlruns"
    left = dict.fromkeys([*_files(top), *store.folder.glob("mlflow.db*")])
    counted: set[tuple[int, int]] = set()

    def share(what: str, chosen: Iterable[Path], remade: str | None = None) -> Share:
        files, size = [path for path in dict.fromkeys(chosen) if path in left], 0
        for path in files:
            del left[path]
            with suppress(OSError):
                status = path.lstat()
                if (status.st_dev, status.st_ino) not in counted:  # hard links share their space
                    counted.add((status.st_dev, status.st_ino))
                    size += status.st_size
        return Share(what, files, size, remade)

    def matching(pattern: str) -> list[Path]:
        names = {path: path.relative_to(store.folder).as_posix() for path in left}
        return [path for path, name in names.items() if re.fullmatch(pattern, name)]

    checkpoints = matching(r"mlruns/mimoexp/checkpoints/[0-9a-f]+/\d+\.npz")
    partial = filter(_is_settled, matching(r"mlruns/mimoexp/.*/?\.[0-9a-f]{32}\.partial"))
    history = sweeps(store)
    figures = (path for sweep in history for path in _figures(store, sweep))
    shares = [
        share("checkpoints", checkpoints, "a run that needs them starts from its first trial"),
        share("figures of sweeps", figures, "`report --sweep ID` draws them again"),
        share("reports", _reports(store, history), "`report` or `reproduce` writes them again"),
        share("half-written files", partial, "nothing needs them"),
        share("weights of fits", matching(r"mlruns/mimoexp/results/fit-.*")),
        share("results and history", matching(r"mlruns/mimoexp/.*")),
        share("MLflow's database", matching(r"mlflow\.db.*")),
        share("MLflow's artifacts", matching(r"mlruns/\d+/.*")),
        share("other files", list(left)),
    ]
    return [each for each in shares if each.files]


def free(store: Store, shares: Iterable[Share]) -> int:
    """Delete what can be made again, and return how many files would not go."""
    refused = 0
    for path in [path for share in shares if share.remade for path in share.files]:
        try:
            path.unlink(missing_ok=True)
        except OSError:
            refused += 1
        with suppress(OSError):
            if path.parent != store.root:
                path.parent.rmdir()  # only if it is empty
    return refused


def _files(folder: Path) -> Iterator[Path]:
    """Links to other folders are not followed."""
    for parent, _, names in os.walk(folder):
        yield from (Path(parent, name) for name in names)


def _is_settled(path: Path) -> bool:
    with suppress(OSError):
        return path.lstat().st_mtime < time.time() - _SETTLED_SECONDS
    return False


def _figures(store: Store, sweep: StoredSweep) -> list[Path]:
    """An ablation's files take more than the results to make, so they stay."""
    if sweep.folder is None or sweep.baseline is not None:
        return []
    files = {f"{sweep.folder}/{name}": sha for name, sha in sweep.files.items()}
    return _remakable(store, files, [member.key for member in sweep.members])


def _reports(store: Store, history: Iterable[StoredSweep]) -> Iterator[Path]:
    keys = {m.run_id: m.key for sweep in history for m in sweep.members if m.run_id}
    for files, run_ids in written_reports(store):
        if keys.keys() >= set(run_ids):
            yield from _remakable(store, files, [keys[each] for each in run_ids if each])


def _remakable(store: Store, files: Mapping[str, str], keys: Iterable[str]) -> list[Path]:
    """The files that nobody has changed, if the results to make them from are still there."""
    paths = {store.folder / name: sha for name, sha in files.items()}
    with suppress(OSError):
        same = [p for p, sha in paths.items() if p.is_file() and file_sha256(p) == sha]
        if same and all(map(store.load, keys)):
            return same
    return []
