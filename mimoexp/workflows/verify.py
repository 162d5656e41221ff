"""Computes a bundle's runs again in an empty folder, and compares them with what it holds."""

import _thread
import csv
import io
import math
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from mimoexp._errors import ConfigError, first_line
from mimoexp._groups import GROUPS
from mimoexp.config.catalog import root
from mimoexp.config.presets import Preset
from mimoexp.config.settings import EXECUTION_KEYS, Execution
from mimoexp.config.train import is_training_key
from mimoexp.config.values import MAX_RUNS
from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result, Run, parameters
from mimoexp.results.weights import WEIGHTS, weights_digest
from mimoexp.store.bundle import BundleError, is_plain_name, opened
from mimoexp.store.inputs import texts
from mimoexp.store.sources import MAIN_MODULE
from mimoexp.sweep.launch import results
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.training import UntrainedRun
from mimoexp.workflows.agreement import ROUNDING, Agreement, agreement, as_named_in, differences
from mimoexp.workflows.rerun import replan

_NEEDS_CONSENT = "it needs code that is not mimoexp's own. Read it, then add --run-code."


@dataclass
class Check:
    name: str
    stored: Result
    verdict: Agreement | Literal["unchecked"] = "unchecked"
    detail: str = "the time ran out. Raise --minutes."


@dataclass
class Verification:
    command: str
    checks: list[Check]
    altered: list[str]  # files of the bundle that are not as they were exported
    changes: list[str] = field(default_factory=list)  # of code, libraries and inputs

    @property
    def passed(self) -> bool:
        matches = (check.verdict in ("identical", "rounding") for check in self.checks)
        return not self.altered and all(matches)


def verify(
    path: Path,
    consent: Callable[[list[str]], bool],
    observer: Observer,
    *,
    inputs: Path | None = None,
    minutes: float = 60.0,
    n_jobs: int = 1,
    refit: bool = False,
) -> Verification:
    """`consent` is asked, with what would run, only if some run needs code that is not ours.

    `inputs` is a folder with the input files that the bundle only names. A learned tracker takes
    the bundle's weights, unless `refit`: training does not repeat to the last bit on another CPU.
    """
    with tempfile.TemporaryDirectory(prefix="mimoexp-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch).resolve()
        with opened(path) as bundle:
            listed = bundle.manifest["runs"]
            if not 0 < len(listed) <= MAX_RUNS:
                raise BundleError(f"it has {len(listed)} runs")
            stored = bundle.results([each["result"] for each in listed])
            checks = [Check(str(e["name"]), r) for e, r in zip(listed, stored, strict=True)]
            found = Verification(str(bundle.manifest["command"]), checks, bundle.altered())
            if "results.csv" not in found.altered and not _tabulates(
                bundle.read("results.csv"), stored
            ):
                found.altered.append("results.csv")
            packed = [name for name in bundle.names if name.startswith("fits/") and not refit]
            fits = {weights_digest(each.weights): each for each in bundle.results(packed)}
            foreign = [_foreign(result.config) for result in stored]
            asked = sorted({each for names in foreign for each in names})
            code = [name for name in bundle.names if name.startswith("code/")]
            trusted = bool(asked) and consent([*asked, *code])
            # Only trusted files lie where Python or Hydra would look for code.
            work, data = folder / "work", folder / ("work" if trusted else "inputs")
            work.mkdir()
            bundle.unpack("inputs", data)
            if trusted:
                bundle.unpack("code", folder / "code")
            places = _places(bundle.manifest["inputs"], data, inputs)
        with chdir(work), _importing(folder / "code"), _at_most(minutes):
            planned = [
                (check, run)
                for check, names in zip(checks, foreign, strict=True)
                if (run := _plan(check, places, bool(names), trusted))
            ]
            _compute(found, _trained(planned, fits, n_jobs, observer), n_jobs, observer)
    return found


def _tabulates(table: bytes, stored: Sequence[Result]) -> bool:
    """Whether the table that a reader sees has the values of the results that we check."""
    rows = list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))
    return len(rows) == len(stored) and all(
        math.isclose(float(row[name] or "nan"), each.value, rel_tol=ROUNDING)
        for row, result in zip(rows, stored, strict=True)
        for name, each in result.estimates.items()
        if name in row and math.isfinite(each.value)
    )


def _foreign(config: dict[str, Any]) -> list[str]:
    """What in a config would run code other than our own parts, or steer the command itself."""
    names = [text for text in texts(config) if "${" in text]
    allowed = {*parameters(root()[0]), "sample"} - EXECUTION_KEYS.keys()
    top = {key: value for key, value in config.items() if key not in GROUPS}
    unknown = [key for key in parameters(top) if key not in allowed and not is_training_key(key)]
    names += [f"the setting {key}" for key in unknown]
    names += [f"the setting {key}" for key in _keys(top) if key == "_target_"]
    for group in GROUPS.keys() & config.keys():
        node = dict(config[group])
        if not _is_our_part(group, target := str(node.pop("_target_"))):
            names.append(target)
        node.pop("_name_")
        names += [f"the setting {group}.{key}" for key in _keys(node) if key.startswith("_")]
    return names


def _keys(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _keys(each)


def _is_our_part(group: str, target: str) -> bool:
    """A public class of the group's package. A name that starts with `mimoexp.` is no proof."""
    module, _, name = target.rpartition(".")
    bases = [base.rpartition(".") for base in GROUPS[group].bases]
    if module not in {package for package, _, _ in bases}:
        return False
    package = import_module(module)
    part = getattr(package, name) if name in package.__all__ else None
    kinds = tuple(getattr(import_module(each), base) for each, _, base in bases)
    return isinstance(part, type) and issubclass(part, kinds)


def _places(listed: list[dict[str, Any]], data: Path, given: Path | None) -> dict[str, Path]:
    """Where the file that each setting names is now."""
    places: dict[str, Path] = {}
    for each in listed:
        if not is_plain_name(each["place"]):
            raise BundleError(f"{each['place']!r} would lie outside its folder")
        place = data / each["place"]
        if given and not place.exists():
            place = given.resolve() / place.name
        places |= dict.fromkeys(map(str, each["named"]), place)
    return places


def _plan(
    check: Check, places: dict[str, Path], is_foreign: bool, trusted: bool
) -> PlannedRun | None:
    """The run to compute; or None, with the reason in the check."""

    def moved(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: moved(each, name) for name, each in value.items()}
        if isinstance(value, list):
            return [moved(each) for each in value]
        if key == "_target_":
            return value.replace("__main__.", f"{MAIN_MODULE}.", 1)
        if not isinstance(value, str) or key == "_name_":
            return value
        if value in places and not places[value].exists():
            raise ConfigError(f"it reads {places[value].name}. Name its folder with --inputs.")
        if value not in places and not trusted and _lies_outside(value):
            raise ConfigError(f"it would read {value}, which is not in the bundle.")
        return str(places.get(value, value))

    if is_foreign and not trusted:
        check.detail = _NEEDS_CONSENT
        return None
    try:
        reading = (*GROUPS, "train")
        config = {k: moved(v) if k in reading else v for k, v in check.stored.config.items()}
        (run,) = replan(Run(replace(check.stored, config=config))).runs
    except Exception as error:  # the config is a stranger's
        check.detail = first_line(error)
        return None
    return run


def _lies_outside(text: str) -> bool:
    """Whether a setting names something on this machine. The working folder is empty."""
    return bool(text) and Path(text).expanduser().exists()


def _trained(
    planned: list[tuple[Check, PlannedRun]],
    fits: dict[str, Result],
    n_jobs: int,
    observer: Observer,
) -> list[tuple[Check, PlannedRun]]:
    runs = []
    for check, run in planned:
        fit = fits.get(check.stored.provenance.get(WEIGHTS, ""))
        runs.append(run.trained(fit) if fit and isinstance(run, UntrainedRun) else run)
    if any(run.fit for run in runs):
        observer.tell("Using the weights in the bundle. --refit trains them again.")
    ready = choose(Plan(Preset(), Execution(n_jobs), runs), None, observer).runs
    return [(check, run) for (check, _), run in zip(planned, ready, strict=True)]


def _compute(
    found: Verification, planned: list[tuple[Check, PlannedRun]], n_jobs: int, observer: Observer
) -> None:
    by_key: dict[str, list[Check]] = {}
    for check, run in planned:
        by_key.setdefault(run.key, []).append(check)
    plan = Plan(preset=Preset(), execution=Execution(n_jobs), runs=[run for _, run in planned])
    with closing(results(plan, None, observer)) as ending:
        for end in ending:
            for check in by_key[end.key]:
                if end.result is None:
                    check.detail = "it failed: " + (end.traceback or "").strip().rpartition("\n")[2]
                    continue
                check.verdict = agreement(check.stored, end.result)
                check.detail = _contrast(check.stored, end.result)
                # The digest of a user's code also depends on the name of its module.
                for change in differences(check.stored, end.result):
                    if change not in found.changes and not change.startswith("source."):
                        found.changes.append(change)


def _contrast(old: Result, new: Result) -> str:
    """The usual metrics, or others if it is only those that have changed."""
    before, after = (
        {name: f"{found.value:.6g}" for name, found in each.estimates.items()}
        for each in (old, as_named_in(old, new))
    )
    changed = [name for name in before if before[name] != after.get(name)]
    usual = [name for name in ("bler", "ber", "mse") if name in before]
    shown = changed if changed and set(changed).isdisjoint(usual) else usual
    return ", ".join(f"{name} {before[name]} -> {after.get(name, 'none')}" for name in shown)


@contextmanager
def _importing(folder: Path) -> Iterator[None]:
    """The bundle's modules, in place of any of the same names, and then forgotten again."""
    tops = {path.stem for path in folder.glob("*")}

    def take_out() -> dict[str, Any]:
        names = [name for name in sys.modules if name.partition(".")[0] in tops]
        return {name: sys.modules.pop(name) for name in names}

    before = take_out()
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        take_out()
        sys.modules.update(before)


@contextmanager
def _at_most(minutes: float) -> Iterator[None]:
    """Stop the main thread as Ctrl-C would, once the time is up."""
    expired = threading.Event()

    def stop() -> None:
        expired.set()
        _thread.interrupt_main()

    def interrupt(*_: object) -> None:
        if expired.is_set() or before != signal.SIG_IGN:
            raise KeyboardInterrupt

    # A shell starts a background job with this signal ignored, and then the timer would be too.
    before = signal.signal(signal.SIGINT, interrupt)
    timer = threading.Timer(60 * minutes, stop)
    timer.daemon = True
    timer.start()
    try:
        yield
    except KeyboardInterrupt:
        if not expired.is_set():
            raise
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
