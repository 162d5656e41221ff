"""Packs a sweep into one file, with all that it takes to compute it again."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from mimoexp._errors import ConfigError, SettingError, StoreError
from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import labels
from mimoexp.analysis.table import results_table, write_csv
from mimoexp.config.catalog import Catalog, is_built_in
from mimoexp.config.parts import restored
from mimoexp.render.figures import write_figures
from mimoexp.results import Run
from mimoexp.results.storage import encode
from mimoexp.store import sources
from mimoexp.store.bundle import is_plain_name, write_bundle
from mimoexp.store.disk import Store
from mimoexp.store.history import StoredSweep
from mimoexp.store.inputs import Inputs, files_in, texts
from mimoexp.workflows.fits import by_weights, fit_of

INPUT_BYTES = 200 * 2**20  # larger inputs are only named, with their digest
_NOT_PACKAGES = ("commit", "python", "source")
_README = """\
A sweep of mimoexp, from {sweep.date}:

    {sweep.command}

results.csv       a row per run, with 95% intervals
figures/          the sweep's figures and tables
configs/          every setting of each run
results/          each run's stored result
fits/             each learned tracker's weights and losses, if any
code/             the authors' own parts, if any
inputs/           the files that the runs read, if any
requirements.txt  the versions that made the results
manifest.json     all of this for a program, with the SHA-256 of each file

To compute it again and compare: python -m mimoexp verify {name}
"""


def export(sweep: StoredSweep, path: Path) -> list[str]:
    """Write the bundle, and return warnings of what it lacks."""
    store, runs = Store(), sweep.runs
    warnings: list[str] = []
    files: dict[str, bytes | Path] = {
        "README.txt": _README.format(sweep=sweep, name=path.name).encode(),
        "requirements.txt": _requirements(runs).encode(),
    }
    listed = []
    for number, (run, label) in enumerate(zip(runs, labels(runs), strict=True)):
        config = yaml.safe_dump(run.result.config, sort_keys=False, allow_unicode=True)
        files[f"configs/{number}.yaml"] = config.encode()
        files[result := f"results/{number}.npz"] = encode(run.result)
        listed.append({"name": label, "variant": run.variant, "id": run.run_id, "result": result})
    for name, run in by_weights(runs).items():
        try:
            files[f"fits/{name}.npz"] = encode(fit_of(run))
        except StoreError as error:
            warnings.append(f"{error} `verify` will train it again.")
    files |= {f"code/{name}": text for name, text in _code(store, sweep, warnings).items()}
    manifest = {
        "sweep": sweep.id,
        "date": sweep.date,
        "command": sweep.command,
        "versions": runs[0].result.provenance,
        "runs": listed,
        "inputs": _inputs(store, runs, files, warnings),
    }
    try:
        with tempfile.TemporaryDirectory() as scratch:
            write_csv(results_table(runs), table := Path(scratch, "results.csv"))
            figures = _figures(store, sweep, Path(scratch, "figures"))
            files |= {"results.csv": table} | {f"figures/{each.name}": each for each in figures}
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bundle(path, manifest, files)
    except OSError as error:
        raise ConfigError(f"{path} cannot be written: {error.strerror or error}.") from error
    return list(dict.fromkeys(warnings))


def _requirements(runs: Sequence[Run]) -> str:
    versions = {k: v for run in reversed(runs) for k, v in run.result.provenance.items()}
    lines = [f"# {name} {versions[name]}" for name in _NOT_PACKAGES if name in versions]
    lines += [f"{k}=={v}" for k, v in versions.items() if not k.startswith(_NOT_PACKAGES)]
    return "\n".join(lines) + "\n"


def _figures(store: Store, sweep: StoredSweep, folder: Path) -> list[Path]:
    """Those that the sweep made, and any that it lacks or has lost."""
    folder.mkdir()
    made = [store.folder / (sweep.folder or "") / name for name in sweep.files]
    if not any(each.suffix == ".png" for each in made) or not all(map(Path.is_file, made)):
        write_figures(sweep.runs, folder, sweep.plot)
    for each in made:
        if each.is_file() and each.name != "results.csv":
            shutil.copy(each, folder)
    return sorted(folder.iterdir())


def _code(store: Store, sweep: StoredSweep, warnings: list[str]) -> dict[str, bytes]:
    nodes = [run.result.config[g] for run in sweep.runs for g in GROUPS if g in run.result.config]
    targets = list(dict.fromkeys(node["_target_"] for node in nodes if not is_built_in(node)))
    kept = {name: sources.kept(store, each) for name, each in (sweep.sources or {}).items()}
    code = {name: text for name, text in kept.items() if text is not None}
    if targets and (sweep.sources is None or len(code) < len(kept)):
        code = sources.own_sources(t for t in targets if not t.startswith("__main__.")) | code
        warnings.append("Your code was not kept with this sweep, so today's files are packed.")
    for target in targets:
        module, _, name = target.replace("__main__", sources.MAIN_MODULE, 1).rpartition(".")
        stem = module.replace(".", "/")
        if f"{stem}/__init__.py" not in code and name.encode() not in code.get(f"{stem}.py", b""):
            warnings.append(
                f"The source of {target} is not packed. `verify` needs it at the top level of a"
                " file, or in an installed package."
            )
    catalog = Catalog()
    for node in {repr(node): node for node in nodes}.values():
        try:
            restored("", node, catalog)
        except SettingError:
            warnings.append(
                f"{node['_name_']} holds an object of a Python session, which is not packed, so"
                " `verify` cannot compute its runs. Let it load that from a file named by a key."
            )
    return code


def _inputs(
    store: Store, runs: Sequence[Run], files: dict[str, bytes | Path], warnings: list[str]
) -> list[dict[str, Any]]:
    """Add the files and folders that the runs read. Each keeps its place in the working folder."""
    recorded = {path: sha for run in runs for path, sha in run.result.inputs.items()}
    named = {text for run in runs for text in texts(run.result.config)}
    listed, room = [], INPUT_BYTES
    for number, (name, sha) in enumerate(recorded.items()):
        path = Path(name)
        spellings = sorted(text for text in named if _names(text, path, store.folder))
        # The working folder may have moved since, and a relative name moves with it.
        inside = [text for text in spellings if is_plain_name(Path(text).as_posix())]
        if inside and not inside[0].startswith("~"):
            path = store.folder / inside[0]
        place = f"elsewhere/{number}/{path.name}"
        if path.is_relative_to(store.folder):
            place = path.relative_to(store.folder).as_posix()
        found = files_in(path) if path.is_dir() else [path] * path.is_file()
        members = {f"inputs/{(place / each.relative_to(path)).as_posix()}": each for each in found}
        size = sum(each.stat().st_size for each in members.values())
        if not members or Inputs().digest(path) != sha:
            warnings.append(f"{path} has changed or gone since the sweep, so it is not packed.")
        elif size > room or not all(map(is_plain_name, members)):
            warnings.append(f"{path} ({size >> 20} MB) is not packed. Publish it with the bundle.")
        else:
            files |= members
            room -= size
        listed.append({"place": place, "sha256": sha, "named": spellings})
    return listed


def _names(text: str, path: Path, folder: Path) -> bool:
    """Whether a setting's text names this path, or did before the working folder moved."""
    try:
        given = Path(text).expanduser()
        moved = not path.exists() or not path.is_relative_to(folder)
        if moved and given.parts and path.parts[-len(given.parts) :] == given.parts:
            return True
        return bool(text) and (folder / given).resolve() == path.resolve()
    except (OSError, ValueError, RuntimeError):  # it is no path
        return False
