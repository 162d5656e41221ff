"""Checks a whole sweep before any work."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from joblib import cpu_count

from mimoexp._errors import IncompatibleError, SettingError, same_name
from mimoexp._groups import GROUPS
from mimoexp._settings import checked
from mimoexp.config.catalog import Catalog, Node, root
from mimoexp.config.compose import Composer, assign
from mimoexp.config.grid import Cell, cells
from mimoexp.config.hydra_adapter import LOCK
from mimoexp.config.ignored import Composed, check_all_used, surprises
from mimoexp.config.interpolation import Interpolator
from mimoexp.config.objects import options_given
from mimoexp.config.overrides import Overrides, Request, parse, words_of
from mimoexp.config.presets import Preset, load_presets
from mimoexp.config.settings import EXECUTION_KEYS, Execution, Tune
from mimoexp.execution.launchers import with_site_launcher
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.execution.slurm import launcher_overrides
from mimoexp.results import as_text, parameters
from mimoexp.sweep.holding import Holder
from mimoexp.sweep.runs import RunMaker
from mimoexp.sweep.scenarios import scenarios
from mimoexp.sweep.training_grid import for_training

_NAMES_SHOWN = 12
_NOT_CSV = (".xlsx", ".xls", ".mat", ".json", ".npy", ".npz", ".parquet", ".tex", ".png", ".pdf")


@dataclass
class Plan:
    preset: Preset
    execution: Execution
    runs: list[PlannedRun] = field(default_factory=list)
    # For the user: combinations that were skipped, and settings that may surprise.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # and what is only worth knowing
    request: Request = field(default_factory=Request)
    quiet: frozenset[str] = frozenset()  # variants that the user cannot change, so is not warned of


def make_plan(
    overrides: Overrides | Request,
    parts: Mapping[str, object] | None = None,
    *,
    preset: Preset | None = None,
    catalog: Catalog | None = None,
    base: str | None = None,
) -> Plan:
    """Every run that these overrides ask for, or a `ConfigError`.

    `parts` adds to a group's values: an option's name, a class or an instance, or a list of those.
    If `base` names a variant, the other variants are changes to it, and keep its other settings.
    """
    with LOCK:
        request, preset = _with_preset(parse(overrides, catalog), parts or {}, preset)
        composer = _composer(request, preset)
        notes: list[str] = []
        grid = for_training(_grid(request, preset, composer), composer, notes)
        holder = Holder(composer)
        if base:
            grid = list(holder.cells(grid, base, request.variants))
        composed = [(c, *composer.compose(c.settings, c.number)) for c in grid]
        execution = _execution(request, preset, composer.interpolator, composed)
        plan = Plan(preset, execution, notes=notes + holder.notes, request=request)
        plan.warnings += [*request.notes, *holder.warnings]
        plan.warnings += check_all_used(request, preset, composed)
        _add_runs(plan, RunMaker(composer, execution.tune), composed)
        plan.warnings += surprises(request, preset, composed)
    plan.warnings, plan.notes = list(dict.fromkeys(plan.warnings)), list(dict.fromkeys(plan.notes))
    return plan


def job_configs(request: Request, resolve: bool) -> tuple[list[Node], list[str]]:
    """Each cell's config as Hydra shows it, before any part is built, and Hydra's own overrides."""
    request, preset = _with_preset(request, {}, None)
    composer = _composer(request, preset)
    composed = [
        (c, *composer.compose(c.settings, c.number, resolve)) for c in cells(preset, request)
    ]
    check_all_used(request, preset, composed)
    configs = []
    for cell, config, _ in composed:
        whole = config | _command_config(request, preset)
        for key, interval in (cell.intervals | cell.drawn).items():
            assign(whole, key, str(interval))
        configs.append(composer.interpolator.config(whole, cell.number) if resolve else whole)
    return configs, with_site_launcher([*preset.hydra, *request.hydra], request.catalog)


def _with_preset(
    request: Request, parts: Mapping[str, object], preset: Preset | None
) -> tuple[Request, Preset]:
    """A copy of the request with the parts in it, and the preset that it builds on."""
    values, variants = dict(request.values), dict(request.variants)
    request = replace(request, words=list(request.words), values=values, variants=variants)
    chosen = [Interpolator().value("experiment", each, {}) for each in values.get("experiment", [])]
    if names := [each for each in chosen if each is not None]:
        if preset is not None:
            raise SettingError("experiment", names[0], "a preset cannot be chosen here.")
        preset = load_presets(names, request.catalog)
        values["experiment"] = [preset.name]
    preset = preset or Preset()
    for label, settings in list(variants.items()):
        if not settings.keys() & set(GROUPS) and (known := same_name(label, preset.variants)):
            variants[known] = variants.pop(label)
    for group, given in parts.items():
        options = options_given(group, given, request.catalog)
        if preset.variants:
            variants |= {str(each): {group: each} for each in options}
            request.words += words_of(group, options, adds=True)
        else:
            values[group] = [*values.get(group, []), *options]
            request.words = [each for each in request.words if not each.startswith(f"{group}=")]
            request.words += words_of(group, values[group])
    return request, preset


def _grid(request: Request, preset: Preset, composer: Composer) -> list[Cell]:
    given = composer.interpolator.value("samples", _command_config(request, preset)["samples"], {})
    samples = checked("samples", given, EXECUTION_KEYS["samples"])
    return list(scenarios(list(cells(preset, request)), samples, composer))


def _composer(request: Request, preset: Preset) -> Composer:
    return Composer(request.catalog, Interpolator(_command_config(request, preset), request.words))


def _add_runs(plan: Plan, maker: RunMaker, composed: Composed) -> None:
    runs: dict[tuple[str | None, str], PlannedRun] = {}
    skipped: dict[str, list[str]] = {}
    for cell, config, applied in composed:
        try:
            run = maker.run(cell, config, applied)
        except IncompatibleError as error:
            skipped.setdefault(str(error), []).append(cell.name)
            continue
        runs.setdefault((run.variant, run.key), run)
        link, least = run.link.open(), 1 if "auto" in run.config else run.config["trials"]
        plan.warnings += [*link.warnings, *run.warnings(least)]
        plan.notes += [*link.notes, *link.channel.notes()]
    if not runs:
        first, *others = skipped
        more = f"\nThe other combinations fail too: {others[0]}" if others else ""
        raise IncompatibleError(first + more)
    plan.runs = list(runs.values())
    for reason, names in skipped.items():
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        plan.warnings.append(f"Skipped {'; '.join(names[:_NAMES_SHOWN])}{more}: {reason}")


def _command_config(request: Request, preset: Preset) -> Node:
    """The keys that hold for the whole command, as they were given."""
    heads = dict.fromkeys(key.partition(".")[0] for key in EXECUTION_KEYS)
    config = {head: deepcopy(root()[0][head]) for head in heads}
    for key, default in parameters(config).items():
        values = request.values.get(key, [preset.base.get(key, default)])
        if len(values) > 1:
            raise SettingError(key, as_text(values)[1:-1], "takes one value; it cannot be swept.")
        is_plain = isinstance(values[0], str | int | float | list | None)
        assign(config, key, values[0] if is_plain else str(values[0]))
    return config


def _command_values(
    request: Request, preset: Preset, interpolator: Interpolator, composed: Composed
) -> dict[str, Any]:
    values = {}
    for key, given in parameters(_command_config(request, preset)).items():
        first, *others = (interpolator.value(key, given, c, cell.number) for cell, c, _ in composed)
        if other := next((as_text(each) for each in others if each != first), None):
            problem = f"holds for the whole sweep, but gives both {as_text(first)} and {other}."
            raise SettingError(key, given, problem)
        values[key] = checked(key, first, EXECUTION_KEYS[key])
    return values


def _execution(
    request: Request, preset: Preset, interpolator: Interpolator, composed: Composed
) -> Execution:
    value = _command_values(request, preset, interpolator, composed)
    launcher = launcher_overrides(
        with_site_launcher([*preset.hydra, *request.hydra], request.catalog)
    )
    if launcher and value["dask"]:
        raise SettingError("dask", value["dask"], "choose either Dask or hydra/launcher.")
    if value["dask"] and find_spec("distributed") is None:
        raise SettingError("dask", value["dask"], "install mimoexp with its [dask] extra.")
    experiment = value["mlflow.experiment"]
    return Execution(
        n_jobs=cpu_count() if value["n_jobs"] in (None, -1) else value["n_jobs"],
        output=None if value["output"] is None else _writable(value["output"]),
        figures=value["figures"],
        force=value["force"],
        dask=value["dask"],
        mlflow_experiment=None if experiment is None else str(experiment),
        launcher=launcher,
        tune=Tune(
            **{k.removeprefix("tune."): v for k, v in value.items() if k.startswith("tune.")}
        ),
    )


def _writable(output: str) -> str:
    path = Path(output).expanduser().absolute()
    nearest = next(each for each in (path, *path.parents) if os.path.exists(each))  # noqa: PTH110
    if nearest.is_dir() == (nearest == path) or not os.access(nearest, os.W_OK):
        raise SettingError("output", output, "must be a file that can be written.")
    if path.suffix.lower() in _NOT_CSV:
        raise SettingError("output", output, "is written as CSV. `report` has other formats.")
    return str(path)
