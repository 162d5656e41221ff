"""Computes a run again from its stored config."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.config.catalog import Catalog
from mimoexp.config.overrides import parse
from mimoexp.config.presets import Preset
from mimoexp.execution.observer import Observer
from mimoexp.mlflow_log import load_run
from mimoexp.results import Result, Run, parameters
from mimoexp.results.result import DRAWN
from mimoexp.store.outbox import ORIGINAL
from mimoexp.sweep.plan import Plan, make_plan
from mimoexp.sweep.tuning import TUNED
from mimoexp.workflows.agreement import agreement
from mimoexp.workflows.sweep import Sweep, carry_out, command_tags


class Rerun(NamedTuple):
    original: Run
    sweep: Sweep
    repetition: Run | None  # the run of the sweep that has the original's settings


def rerun(run_id: str, overrides: Sequence[str], observer: Observer) -> Rerun:
    """Repeat a run or, with overrides, vary it."""
    original, experiment = load_run(run_id)
    assert original.run_id is not None
    plan = replan(original, overrides)
    same = _repeating(original, plan, overrides)
    plan.execution = replace(
        plan.execution,
        mlflow_experiment=plan.execution.mlflow_experiment or experiment,
        repeat=same is not None,
    )
    tags = command_tags(["rerun", original.run_id, *overrides]) | {ORIGINAL: original.run_id}
    sweep = carry_out(plan, tags, figures=len(plan.runs) > 1, observer=observer)
    return Rerun(original, sweep, next((r for r in sweep.runs if r.result.config == same), None))


def replan(original: Run, overrides: Sequence[str] = ()) -> Plan:
    """The run as it was stored, whatever has become of the files in `conf/`, with overrides."""
    config, catalog = original.result.config, Catalog()
    request = parse(overrides, catalog)
    settings = parameters({k: v for k, v in config.items() if k not in GROUPS and k != "tune"})
    if config.get("ebno") is not None and request.values.get("ebno") != [None]:
        del settings["snr"]  # it follows, also for another code or modulation
    if request.values.get("channel.panel", [None]) != [None]:
        del settings["n_rx"]  # it follows
    for group in [each for each in GROUPS if each in config]:  # a newer group takes its default
        settings |= _restore(catalog, group, config[group], group in request.values)
    # It is the same scenario only while its drawn values and its seed stand.
    if DRAWN in config and not config[DRAWN].keys() & request.values.keys():
        settings[DRAWN] = config[DRAWN]
    else:
        settings.pop("sample", None)
    variants = {} if original.variant is None else {original.variant: settings}
    return make_plan(request, preset=Preset(base=settings, variants=variants))


def _repeating(original: Run, plan: Plan, overrides: Sequence[str]) -> dict[str, Any] | None:
    """The config of the planned run that repeats the original, now marked as tuned if that was."""
    with suppress(ConfigError):  # the original cannot be planned, and the overrides mend that
        unchanged = (replan(original) if overrides else plan).runs[0].config
        stored = original.result.config
        tuning = {key: stored[key] for key in (TUNED, "tune") if TUNED in stored and key in stored}
        for number, planned in enumerate(plan.runs):
            if planned.config == unchanged:
                plan.runs[number] = replace(planned, config=unchanged | tuning)
                return plan.runs[number].config
    return None


def _restore(
    catalog: Catalog, group: str, stored: dict[str, Any], replaced: bool
) -> dict[str, Any]:
    """Define the option as it was, and return its settings.

    An option that replaces it inherits only what was chosen: a Doppler, but not a profile's delays.
    """
    name = stored["_name_"]
    now = catalog.node(group, name) if name in catalog.options(group) else stored
    catalog.add_node(group, name, stored)
    kept = {key: value for key, value in stored.items() if not replaced or value != now.get(key)}
    return {group: name} | parameters(kept, f"{group}.")


def is_identical(old: Result, new: Result) -> bool:
    """Whether every sum of `old` is the same in `new`, to the last bit."""
    return agreement(old, new) == "identical"
