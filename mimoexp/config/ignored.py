"""Finds the settings of a sweep that would be ignored, or would not do what they seem to."""

from pathlib import Path
from typing import Any

from mimoexp._errors import SettingError, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import unit_of
from mimoexp.config.catalog import NO_KEYS, Catalog, is_built_in, root
from mimoexp.config.grid import Cell
from mimoexp.config.overrides import Request
from mimoexp.config.presets import Preset
from mimoexp.config.train import is_training_key
from mimoexp.config.values import Instance
from mimoexp.results import as_text, parameters

# Each cell with its config, and those of its keys that the config has.
Composed = list[tuple[Cell, dict[str, Any], set[str]]]


def check_all_used(request: Request, preset: Preset, composed: Composed) -> list[str]:
    """A key applies where it exists: in its variant if it is a variant's. Nowhere is an error.

    The exception is a preset's key that lost its option to the command line. That gets a note.
    """
    in_variant = {(cell.label, key) for cell, _, applied in composed for key in applied}
    anywhere = {key for _, key in in_variant}
    lost = []
    for cell, _, applied in composed:
        typed_here = request.variants.get(cell.label or "", {})
        typed = {*request.values, *typed_here}
        for key in [key for key in cell.settings if key not in applied]:
            own = key in preset.variants.get(cell.label or "", {}) and key not in request.values
            own = own or key in typed_here
            if (cell.label, key) in in_variant or (key in anywhere and not own):
                continue
            is_of_option = key.partition(".")[0] in GROUPS or is_training_key(key)
            if key in typed or not is_of_option or not typed & set(GROUPS):
                configs = [c for each, c, _ in composed if each.label == cell.label or not own]
                value = (cell.settings | cell.intervals | cell.drawn)[key]
                raise _unknown(key, value, configs, request.catalog)
            lost.append(key)
    owner, keys = preset.name or "The original run", ", ".join(dict.fromkeys(lost))
    return [f"{owner} sets {keys}, which the options now chosen do not have."] if lost else []


def surprises(request: Request, preset: Preset, composed: Composed) -> list[str]:
    notes = _replaced_fields(request) + _other_units(request.catalog, composed)
    notes += _idle_rules(request, composed)
    if "samples" in request.values and not any(cell.drawn for cell, _, _ in composed):
        notes.append("samples has no effect, since no key is given tag(random,interval(...)).")
    brought = {c["channel"]["_name_"] for cell, c, _ in composed if "channel" not in cell.settings}
    if len(brought) > 1:
        notes.append(
            f"These runs have different default channels ({', '.join(sorted(brought))})."
            " To compare them on one, set channel."
        )
    for group in GROUPS:
        set_by_variants = any(group in each for each in preset.variants.values())
        if preset.name and set_by_variants and group in request.values:
            option = as_text(request.values[group][0])
            notes.append(f"{group}={option} changes every curve; +{group}={option} would add one.")
    notes += _unnamed_curves(request, preset, composed) + _shared_keys(request, composed)
    if Path("conf/config.yaml").exists() and request.catalog.own != request.catalog.built_in:
        notes.append("conf/config.yaml is not read. Put your settings in a preset in experiments/.")
    return notes


def _idle_rules(request: Request, composed: Composed) -> list[str]:
    """Keys that steer tuning, a search or `trials=auto`, where there is none to steer."""

    def is_auto(config: dict[str, Any], *keys: str) -> bool:
        return any(str(config[key]).lower() == "auto" for key in keys)

    tunes = any(cell.intervals for cell, _, _ in composed)
    searches = [is_auto(config, "snr", "ebno") for _, config, _ in composed]
    counts = any(is_auto(config, "trials") for _, config, _ in composed)

    def reason(key: str) -> str | None:
        head = key.partition(".")[0]
        if head == "tune" and not tunes:
            return "no key is given an interval"
        if head == "search" and not any(searches):
            return "neither snr nor ebno is auto"
        if head == "auto" and key != "auto.floor" and not counts:
            return "trials is a number"
        is_used = key == "auto.max_trials" or (tunes and key != "auto.floor")
        if head == "auto" and all(searches) and not is_used:
            return "a search chooses its own points, and stops at search.precision"
        return None

    return [f"{key} has no effect, since {why}." for key in request.values if (why := reason(key))]


def _replaced_fields(request: Request) -> list[str]:
    return [
        f"{key} replaces the value in {part}."
        for group in GROUPS
        for part in request.values.get(group, [])
        if isinstance(part, Instance)
        for key in part.settings.keys() & request.values.keys()
    ]


def _other_units(catalog: Catalog, composed: Composed) -> list[str]:
    """One warning for each key that was given a value which is unlikely in its unit."""
    doubts: dict[str, str] = {}
    for cell, config, applied in composed:
        for key in sorted(applied - doubts.keys()):
            group, _, name = key.lower().partition(".")
            if group in GROUPS and name:
                unit = unit_of(catalog.hints(group, config[group]["_target_"]).get(name))
                value = cell.drawn[key].high if key in cell.drawn else config[group].get(name)
                if unit and (doubt := unit.doubt(key, value)):
                    doubts[key] = doubt
    return list(doubts.values())


def _unnamed_curves(request: Request, preset: Preset, composed: Composed) -> list[str]:
    """A mistyped label adds a curve, where it was meant to change one."""
    return [
        f"{cell.label} is a new curve, with tracker={config['tracker']['_name_']}."
        + suggestion(cell.label, preset.variants)
        for cell, config, _ in composed
        if cell.label and preset.variants and cell.label not in preset.variants
        if "tracker" not in request.variants[cell.label]
    ]


def _shared_keys(request: Request, composed: Composed) -> list[str]:
    """A key of the user's class may have the name of a built-in one's, which it then sets too."""
    notes = []
    for key in request.values:
        group, _, inner = key.partition(".")
        if group in GROUPS and inner:
            nodes = [config[group] for _, config, applied in composed if key in applied]
            names = {node["_name_"]: is_built_in(node) for node in nodes}
            if len(set(names.values())) > 1:
                notes.append(
                    f"{key} is set for each of {', '.join(names)}. In a preset,"
                    f" +variants.LABEL.{key}=VALUE sets it for one curve."
                )
    return notes


def _unknown(
    key: str, value: object, configs: list[dict[str, Any]], catalog: Catalog
) -> SettingError:
    known = list(dict.fromkeys(name for config in configs for name in parameters(config)))
    group, _, inner = key.partition(".")
    if is_training_key(key):
        names = ",".join(dict.fromkeys(config["tracker"]["_name_"] for config in configs))
        problem = f"tracker={names} is not trained. One that is lists Trainable as a base class."
    elif group in GROUPS:
        options = ",".join(dict.fromkeys(config[group]["_name_"] for config in configs))
        own = [name.partition(".")[2] for name in known if name.startswith(f"{group}.")]
        hint = suggestion(inner, own).replace("mean ", f"mean {group}.")
        if not own and not is_built_in(configs[0][group]):
            hint = NO_KEYS
        problem = f"{group}={options} has no such key. It has {', '.join(own) or 'none'}.{hint}"
    else:
        top = list(parameters(root()[0]))
        near = [name for name in dict.fromkeys([*known, *top]) if key in name.split(".")]
        near = near or [name for name in catalog.all_keys() if key in name.split(".")]
        hint = f" Did you mean {' or '.join(near)}?" if near else suggestion(key, [*known, *top])
        problem = f"no such key.{hint}\nThe keys are {', '.join([*GROUPS, *top])}."
    return SettingError(key, as_text(value), problem)
