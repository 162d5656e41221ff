"""`mimoexp.benchmark`: a tracker on the standard suite, beside the built-in ones."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError, IncompatibleError, SettingError
from mimoexp.analysis.leaderboard import (
    SUITE,
    Board,
    Unrun,
    entrant_labels,
    scenario_of,
    scenarios_of,
)
from mimoexp.analysis.table import results_table, write_csv, write_text
from mimoexp.config.objects import options_given
from mimoexp.config.overrides import Overrides, Request, parse, words_of
from mimoexp.config.presets import Preset, load_preset
from mimoexp.config.settings import EXECUTION_KEYS
from mimoexp.config.values import Instance
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.render.leaderboard import board_markdown
from mimoexp.results import Result, Run, Tally, as_text, parameters
from mimoexp.store.identity import digest
from mimoexp.sweep.plan import Plan, make_plan
from mimoexp.workflows.api import FailedRunsError, Part, perform
from mimoexp.workflows.load import marked
from mimoexp.workflows.results import Results
from mimoexp.workflows.sweep import Sweep, command_tags

_OWN = ("tracker", "train")  # the keys that describe the tracker, and not the scenario
_QUICK = 10  # times fewer trials
_TUNING = 2  # times fewer trials for each value that is tried


def benchmark(
    tracker: Part = None,
    overrides: Overrides = (),
    *,
    quick: bool = False,
    scenarios: str | Sequence[str] = (),
) -> Results:
    """Run a tracker on the standard suite, beside the built-in ones. `leaderboard()` ranks them.

    Args:
        tracker: An option's name, a class or a configured instance, or a list of those.
        overrides: The tracker's own keys, which may be tuned, and keys such as `n_jobs`.
        quick: Take a tenth of the trials.
        scenarios: Run only those whose names begin with one of these texts, such as `"5G"`.
    """
    entry = Entry(tracker, overrides, quick, scenarios)
    sweep = perform(entry.plan, tags=entry.tags, may_fail=True)
    if sweep.failures:
        name, traceback = sweep.failures[0]
        message = f"{len(sweep.failures)} runs failed. The first was {name}:\n{traceback}"
        if all(run.variant for run in sweep.runs):
            raise FailedRunsError(message, results_table(sweep.runs))
        warnings.warn(message, stacklevel=2)
    runs = [marked(run, scenario=str(scenario_of(run, entry.scenarios))) for run in sweep.runs]
    results = Results(runs)
    results._unrun = entry.unrun(sweep)
    return results


class Entry:
    """The runs of a benchmark, all checked before any work. A baseline's run has a variant."""

    def __init__(
        self, tracker: Part, overrides: Overrides, quick: bool, chosen: str | Sequence[str]
    ) -> None:
        suite, request = load_preset(SUITE), _request(tracker, overrides)
        chosen = [chosen] if isinstance(chosen, str) else chosen
        flags = [*["--quick"] * quick, *(f"--scenario={each}" for each in chosen)]
        self.tags = command_tags(["benchmark", *request.words, *flags])
        self.scenarios = _chosen(scenarios_of(suite), chosen)
        self._baselines: dict[str, dict[str, Any]] = suite.content["baselines"]
        self._refused: dict[tuple[str, str], str] = {}  # why, by the option and the scenario
        self._options = [
            request.catalog.name("tracker", each.option if isinstance(each, Instance) else each)
            for each in request.values.get("tracker", [])
        ]
        plans = []
        for name, settings in self.scenarios.items():
            trials = settings["trials"] // (_QUICK if quick else 1)
            preset = Preset(SUITE, settings | {"trials": trials, "tune.trials": trials // _TUNING})
            plans += (rivals := self._plan_baselines(request, name, preset))
            plans += self._plan_entrants(request, name, preset, rivals[0].runs[0])
        runs = [run for plan in plans for run in plan.runs]
        for option in self._options:
            if not any(run.variant is None and _option(run) == option for run in runs):
                raise ConfigError(self._refused[option, next(iter(self.scenarios))])
        self.plan = replace(
            plans[0],
            execution=replace(plans[0].execution, figures=False),
            runs=runs,
            warnings=list(dict.fromkeys(each for plan in plans for each in plan.warnings)),
            notes=[],
            request=request,
            quiet=frozenset(self._baselines),
        )

    def unrun(self, sweep: Sweep) -> Unrun:
        """The reason for each run that was refused or has failed."""
        planned = [
            Run(Result(each.config, Tally(0, {}, {}), 0.0, "count"), None, each.variant)
            for each in sweep.plan.runs
        ]
        labels, unrun = entrant_labels(planned, self._baselines), {}
        done = {(run.variant, digest(run.result.config)) for run in sweep.runs}
        failures = iter(sweep.failures)
        for label, run in zip(labels, planned, strict=True):
            for name in self.scenarios:
                if why := self._refused.get((run.result.parameters["tracker"], name)):
                    unrun[label, name] = why
            if (run.variant, digest(run.result.config)) not in done:
                cause = next(failures, ("", ""))[1].strip().rpartition("\n")[2]
                unrun[label, str(scenario_of(run, self.scenarios))] = f"it failed with {cause}"
        return unrun

    def _plan_baselines(self, request: Request, scenario: str, preset: Preset) -> list[Plan]:
        """They take the command's way to run, but nothing that would change their numbers."""
        how = {k: v for k, v in request.values.items() if k in EXECUTION_KEYS and k[:5] != "tune."}
        common, plans = replace(request, values=how), []
        for name, given in self._baselines.items():
            own = {f"tracker.{key}": value for key, value in given.items() if key != "told"}
            alone = replace(preset, variants={name: {"tracker": name} | own})
            try:
                plans.append(replace(make_plan(common, preset=alone), warnings=[]))
            except IncompatibleError as error:
                self._refused[name, scenario] = str(error)
        return plans

    def _plan_entrants(
        self, request: Request, scenario: str, preset: Preset, rival: PlannedRun
    ) -> list[Plan]:
        if not self._options:
            return []
        try:
            plan = make_plan(request, preset=preset)
        except ConfigError as error:
            self._refused |= {(option, scenario): str(error) for option in self._options}
            return []
        skipped = [each for each in plan.warnings if each.startswith("Skipped ")]
        for option in set(self._options) - set(map(_option, plan.runs)):
            reasons = [each for each in skipped if f"tracker={option}" in each] or skipped
            self._refused[option, scenario] = reasons[0].partition(": ")[2]
        runs = []
        for run in plan.runs:
            if brought := _brought(run, rival):
                self._refused[_option(run), scenario] = f"it brings {brought}."
            else:
                runs.append(run)
        return [replace(plan, runs=runs, warnings=[w for w in plan.warnings if w not in skipped])]


def _option(run: PlannedRun) -> str:
    return str(run.config["tracker"]["_name_"])


def _brought(run: PlannedRun, rival: PlannedRun) -> str:
    """A setting that the tracker's option has changed, so that it would meet another scenario."""
    ours, theirs = parameters(run.config), parameters(rival.config)
    keys = (key for key in theirs if key.partition(".")[0] not in _OWN)
    changed = [key for key in keys if ours.get(key, theirs[key]) != theirs[key]]
    return f"{changed[0]}={as_text(ours[changed[0]])}" if changed else ""


def _request(tracker: Part, overrides: Overrides) -> Request:
    request = parse(overrides)
    if tracker is not None:
        given = options_given("tracker", tracker, request.catalog)
        request.values["tracker"] = [*request.values.get("tracker", []), *given]
        words = [each for each in request.words if not each.startswith("tracker=")]
        request.words = [*words_of("tracker", request.values["tracker"]), *words]
    if request.variants:
        raise ConfigError("A benchmark takes no variants. Name the trackers, as in tracker=a,b.")
    for key, values in request.values.items():
        is_own = key.partition(".")[0] in (*_OWN, "tune")
        if is_own and "tracker" not in request.values:
            raise ConfigError(f"{key} needs a tracker of yours, as in tracker=my_tracker.")
        if key.startswith("train.") and len(values) > 1:
            raise ConfigError(f"{key} takes one value in a benchmark.")
        if not is_own and (key not in EXECUTION_KEYS or key in ("experiment", "figures")):
            problem = "the suite is fixed. Give only your tracker's keys, or a key such as n_jobs."
            raise SettingError(key, ",".join(map(as_text, values)), problem)
    return request


def _chosen(
    scenarios: Mapping[str, dict[str, Any]], starts: Sequence[str]
) -> dict[str, dict[str, Any]]:
    wanted = tuple(str(each).lower() for each in starts)
    for start in wanted:
        if not any(name.lower().startswith(start) for name in scenarios):
            raise SettingError("scenario", start, f"the suite has: {'; '.join(scenarios)}.")
    return {k: v for k, v in scenarios.items() if k.lower().startswith(wanted or "")}


def write_board(board: Board, folder: Path) -> None:
    """The leaderboard and the scenarios as CSV, and both as Markdown."""
    ranking, cells = board.ranking(), board.by_scenario()
    write_csv(ranking, folder / "leaderboard.csv")
    write_csv(cells, folder / "scenarios.csv")
    write_text(board_markdown(ranking, cells), folder / "leaderboard.md")
