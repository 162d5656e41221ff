"""A sweep from overrides to results, with its record in MLflow and its figures."""

import re
import shlex
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from joblib import delayed

from mimoexp._errors import place_of
from mimoexp._groups import GROUPS
from mimoexp.analysis.plot import parse_plots, unknown_names
from mimoexp.analysis.required import required_table
from mimoexp.analysis.searches import by_search, scouts
from mimoexp.analysis.table import results_table, write_csv
from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import RunEnd
from mimoexp.execution.pool import started_pool
from mimoexp.mlflow_log.experiments import Experiment, chosen_experiment
from mimoexp.mlflow_log.recorder import Recorder
from mimoexp.render.figures import write_figures
from mimoexp.results import Result, Run
from mimoexp.results.lock import lock_warnings
from mimoexp.store import sources
from mimoexp.store.disk import Store, file_sha256
from mimoexp.store.history import Member, StoredSweep, remember
from mimoexp.store.identity import digest
from mimoexp.store.outbox import COMMAND, RunRecord
from mimoexp.sweep.compute import save
from mimoexp.sweep.launch import results
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import Plan, make_plan
from mimoexp.workflows.records import fit_records, run_records

WriteFiles = Callable[[list[Run], Path], object]
_drawing_lock = threading.Lock()  # Matplotlib's settings are shared by all threads


@dataclass
class Sweep:
    plan: Plan
    runs: list[Run] = field(default_factory=list)  # those that finished, in the plan's order
    failures: list[tuple[str, str]] = field(default_factory=list)  # name and traceback
    # What could not be stored, logged or written. The results in `runs` are good all the same.
    problems: list[str] = field(default_factory=list)
    folder: Path | None = None  # of the figures and results.csv
    experiment_id: str | None = None
    id: str | None = None  # in the history


def run_sweep(
    overrides: Sequence[str],
    *,
    track: bool = True,
    figures: bool = True,
    observer: Observer | None = None,
    parts: Mapping[str, object] | None = None,
) -> Sweep:
    """Raises `ConfigError` before any work. A run that fails is in `Sweep.failures`."""
    plan = make_plan(overrides, parts)
    return carry_out(plan, command_tags(overrides), track=track, figures=figures, observer=observer)


def command_of(words: Iterable[str]) -> str:
    return shlex.join(["python", "-m", "mimoexp", *words])


def command_tags(words: Iterable[str]) -> dict[str, str]:
    return {COMMAND: command_of(words), "mlflow.source.name": "mimoexp"}


def carry_out(
    plan: Plan,
    tags: dict[str, str],
    *,
    track: bool = True,
    figures: bool = True,
    observer: Observer | None = None,
    baseline: str | None = None,
    write_files: WriteFiles | None = None,
) -> Sweep:
    """`write_files(runs, folder)` adds to a tracked sweep's files, which are logged with it."""
    observer = observer or Observer()
    plots = parse_plots(plan.preset.content.get("plot") or [])
    for warning in plan.warnings:
        observer.warn(warning)
    for note in plan.notes:
        observer.tell(note)
    experiment = track and chosen_experiment(plan.execution.mlflow_experiment, plan.preset.name)
    plan = choose(plan, Store() if track else None, observer)
    sweep = Sweep(plan)
    records = run_records(plan, tags)
    if experiment:
        tracked = _Tracked(sweep, records, experiment, observer)
        tracked.compute(figures and plan.execution.figures)
        tracked.finish(tags.get(COMMAND, ""), baseline, write_files)
    else:
        _collect(sweep, records, _gather(results(plan, None, observer)), {}, observer)
    for warning in unknown_names(sweep.runs, plots) if sweep.runs else ():
        observer.warn(warning)
    if (output := plan.execution.output) and sweep.runs:
        _write_table(sweep, output)
    return sweep


class _Tracked:
    """A sweep that uses the store, and is logged as its runs end."""

    def __init__(
        self, sweep: Sweep, records: list[RunRecord], experiment: Experiment, observer: Observer
    ) -> None:
        plan = sweep.plan
        self._sweep, self._observer, self._store = sweep, observer, Store()
        self._experiment, number = experiment
        self._records = [
            replace(record, experiment=self._experiment, experiment_id=number) for record in records
        ]
        # Read now, since the user may well edit them while the sweep runs.
        self._sources = sources.own_sources(
            planned.config[group]["_target_"] for planned in plan.runs for group in GROUPS
        )
        self._store.recover()
        self._recorder = Recorder(self._store)
        self._done: list[RunRecord] = []

    def compute(self, figures: bool) -> None:
        sweep, recorder = self._sweep, self._recorder
        by_key: dict[str, list[RunRecord]] = {}
        for record in self._records:
            by_key.setdefault(record.key, []).append(record)

        def log(end: RunEnd) -> None:
            for record in by_key[end.key]:
                ended = replace(record, time=round(1000 * time.time()), traceback=end.traceback)
                recorder.add(ended, end.result if end.unsaved else None)

        try:
            for record, fit in fit_records(sweep.plan, self._records):
                recorder.add(record, fit)  # first, so that their runs can link to them
            ends = _gather(results(sweep.plan, self._store, self._observer), log)
            done = [(each, result) for each in self._records if (result := ends[each.key].result)]
            self._done = [record for record, _ in done]
            runs = [Run(result, None, record.variant) for record, result in done if figures]
            with _drawing(sweep.plan, runs, self._folder) as drawn:
                recorder.close()
                has_figures = _attempt(sweep, "The figures were", lambda: list(drawn))
        except BaseException:
            recorder.abandon()
            raise
        _collect(sweep, self._records, ends, recorder.run_ids, self._observer)
        self._check_stored(ends)
        if runs and _write_table(sweep, self._folder / "results.csv") and has_figures:
            sweep.folder = self._folder
            if by_search(runs):
                path = self._folder / "required_snr.csv"
                _attempt(sweep, f"{path} was", lambda: write_csv(required_table(runs), path))

    def finish(self, command: str, baseline: str | None, write_files: WriteFiles | None) -> None:
        """Enter the sweep in the history, present it in MLflow, and say what MLflow lacks."""
        sweep, recorder = self._sweep, self._recorder
        sweep.experiment_id = recorder.experiment_id

        def write(write_files: WriteFiles) -> None:
            self._folder.mkdir(parents=True, exist_ok=True)
            write_files(sweep.runs, self._folder)
            sweep.folder = self._folder

        if write_files and sweep.runs:
            _attempt(sweep, "The sweep's files were", lambda: write(write_files))
        if sweep.runs:
            recorder.present(self._remember(command, baseline), sweep.folder)
        if recorder.recovered:
            self._observer.tell(
                f"Logged {recorder.recovered} runs that an earlier command had left."
            )
        if recorder.waiting:
            sweep.problems.append(
                f"MLflow lacks {recorder.waiting} of these runs; the next command here will log"
                f" them. It said: {recorder.error}"
            )
        elif recorder.error:
            self._observer.warn(f"MLflow did not take everything: {recorder.error}")
        elif recorder.left_error:
            self._observer.warn(
                f"MLflow still refuses {recorder.left_waiting} runs of earlier commands. To stop"
                f" trying, delete {self._store.root / 'outbox'}. It said: {recorder.left_error}"
            )

    @property
    def _folder(self) -> Path:
        slug = re.sub(r"\W+", "-", self._experiment)[:60]
        name = digest([(record.key, record.variant) for record in self._done])[:8]
        return self._store.folder / "mlruns" / "sweeps" / f"{slug}-{name}"

    def _remember(self, command: str, baseline: str | None) -> StoredSweep:
        sweep, preset, home = self._sweep, self._sweep.plan.preset, self._store.folder
        curves = dict.fromkeys(record.place.curve for record in self._done if record.place)
        stored = StoredSweep(
            members=[
                Member(record.key, run.run_id, run.variant)
                for record, run in zip(self._done, sweep.runs, strict=True)
            ],
            experiment=self._experiment,
            command=command,
            preset=preset.name,
            plot=preset.content.get("plot"),
            baseline=baseline,
            view=self._records[0].sweep,
            folder=sweep.folder.relative_to(home).as_posix() if sweep.folder else None,
            curves=[*filter(None, map(self._recorder.curve_ids.get, curves))],
        )
        with suppress(OSError):  # a full disk has been reported already
            paths = list(sweep.folder.iterdir()) if sweep.folder else []
            stored = replace(
                stored,
                files={p.name: file_sha256(p) for p in paths if p.is_file()},
                sources=sources.keep(self._store, self._sources),
            )
            remember(self._store, stored)
            sweep.id = stored.id
        return stored.having(sweep.runs)

    def _check_stored(self, ends: dict[str, RunEnd]) -> None:
        """Try once more what the disk refused: there may be room by now."""
        store = self._store
        unsaved = [(key, end.result) for key, end in ends.items() if end.unsaved and end.result]
        if reasons := [why for key, result in unsaved if (why := save(store, key, result))]:
            self._sweep.problems.append(
                f"{len(reasons)} results could not be stored: {reasons[0]}."
            )
        store.recover()
        if store.spilt():
            self._observer.warn(
                f"{store.root} cannot be written to, so results are waiting in {store.spare}."
                " The next command here will bring them back."
            )


def _gather(
    ending: Generator[RunEnd, None, None], each: Callable[[RunEnd], None] | None = None
) -> dict[str, RunEnd]:
    ends = {}
    with closing(ending):
        for end in ending:
            ends[end.key] = end
            if each:
                each(end)
    return ends


def _collect(
    sweep: Sweep,
    records: list[RunRecord],
    ends: dict[str, RunEnd],
    run_ids: dict[tuple[str | None, str], str],
    observer: Observer,
) -> None:
    warnings, named = [], []
    for record, planned in zip(records, sweep.plan.runs, strict=True):
        end = ends[record.key]
        if end.result is None:
            sweep.failures.append((record.name, end.traceback or ""))
            continue
        run_id = run_ids.get((record.variant, record.key))
        sweep.runs.append(Run(end.result, run_id, record.variant, planned.fit))
        if record.variant in sweep.plan.quiet:
            continue
        named.append((record.name, sweep.runs[-1]))
        warnings += [
            *planned.warnings(end.result.tally.trials),
            *_warnings_of(record.name, end.result),
        ]
    aside = scouts(sweep.runs)
    warnings += lock_warnings([(name, run.result) for name, run in named if id(run) not in aside])
    for warning in dict.fromkeys(warnings):
        if warning not in sweep.plan.warnings:
            observer.warn(warning)


def _warnings_of(name: str, result: Result) -> Iterator[str]:
    samples = result.tally.samples
    if (diverged := samples.get("diverged")) and diverged.total:
        yield (
            f"{name}: the tracker diverged in {diverged.total:.0f} of {diverged.count}"
            f" trials ({diverged.mean:.1%})."
        )
    if (auto := result.config.get("auto")) and not samples.keys() & set(auto["metrics"]):
        yield (
            f"auto.metrics={','.join(auto['metrics'])} is not measured by these settings, so the"
            " run stopped at the least number of trials."
        )


def _drawing(plan: Plan, runs: list[Run], folder: Path) -> AbstractContextManager[Iterator[object]]:
    """An idle worker imports seaborn and draws, while this process is busy with MLflow."""
    execution = plan.execution
    has_workers = runs and not execution.dask and not execution.launcher
    call = delayed(write_figures)(runs, folder, plan.preset.content.get("plot"))
    return started_pool(execution.n_jobs if has_workers else 1).running([call] if runs else [])


def _write_table(sweep: Sweep, path: Path | str) -> bool:
    return _attempt(sweep, f"{path} was", lambda: write_csv(results_table(sweep.runs), path))


def _attempt(sweep: Sweep, what: str, write: Callable[[], object]) -> bool:
    try:
        with _drawing_lock:
            write()
    except Exception as error:  # whatever it is, the user must still get the table
        sweep.problems.append(f"{what} not written. {place_of(error)}")
        return False
    return True
