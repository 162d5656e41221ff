"""`mimoexp.ablate`: a base and named changes to it, run on the same draws."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.analysis.comparison import BASE
from mimoexp.analysis.effects import AND, is_ablation
from mimoexp.analysis.grouping import SNR_KEYS
from mimoexp.analysis.metrics import usual_metrics
from mimoexp.analysis.selection import known_metric
from mimoexp.config.catalog import Catalog
from mimoexp.config.overrides import Overrides, Request, parse
from mimoexp.config.settings import EXECUTION_KEYS
from mimoexp.config.values import Instance, as_word
from mimoexp.results import Run
from mimoexp.sweep.holding import Values
from mimoexp.sweep.plan import Plan
from mimoexp.workflows.api import Part, perform, plan_of
from mimoexp.workflows.questions import write_ablation
from mimoexp.workflows.results import Results
from mimoexp.workflows.sweep import command_tags

_MAX_VARIANTS = 256


class Change(NamedTuple):
    label: str | None  # None: it goes by its overrides
    overrides: Overrides


@dataclass(frozen=True)
class Ablation:
    plan: Plan
    words: list[str]  # the command that repeats it
    metrics: Sequence[str] = ()

    def write(self, runs: list[Run], folder: Path) -> None:
        if is_ablation(runs):  # not if the base failed
            figure = self.plan.execution.figures
            metrics = [known_metric(runs, each, "--metric") for each in self.metrics]
            write_ablation(runs, folder, metrics or usual_metrics(runs), figure=figure)


def ablate(
    base: Overrides,
    changes: Mapping[str, Overrides] | Iterable[Overrides],
    track: bool = True,
    *,
    factorial: bool = False,
    **parts: Part,
) -> Results:
    """Run a base and some changes to it on the same trials, to measure the effect of each.

    The results' `compare()` and `effects()` give the paired effects, `plot()` a forest plot and
    `to_latex()` a table. The base's `variant` is `base`.

    Args:
        base: What `run` takes. If it is a sweep, each change is made at each of its points.
        changes: The overrides of each change by its label, as in
            `{"first order": ["tracker.order=1"]}`, or a list of overrides without labels.
        track: False computes everything afresh, and neither reads nor writes a store.
        factorial: Also run every combination of the changes, which gives their interactions.
            Changes that set the same key are alternatives, and are never combined.
        parts: The base's own classes or instances, as for `run`: `tracker=Mine`.
    """
    if isinstance(changes, Mapping):
        given = [Change(label, overrides) for label, overrides in changes.items()]
    elif isinstance(changes, Iterable) and not isinstance(changes, str):
        given = [Change(None, overrides) for overrides in changes]
    else:
        raise ConfigError('The changes are a dict, as in {"first order": ["tracker.order=1"]}.')
    ablation = plan_ablation(base, given, factorial, **parts)
    tags = command_tags(ablation.words)
    sweep = perform(ablation.plan, track, tags, baseline=BASE, write_files=ablation.write)
    if track and _can_be_typed(ablation.plan):
        print(f"To repeat it: {tags['mimoexp.command']}", file=sys.stderr)
    return Results(sweep.runs, baseline=BASE)


def plan_ablation(
    base: Overrides, changes: Sequence[Change], factorial: bool, **parts: Part
) -> Ablation:
    """Check the base and every change before any work. Raises ConfigError."""
    request = parse(base)
    if not changes:
        raise ConfigError("An ablation needs at least one change.")
    singles: dict[str, Values] = {}
    for change in changes:
        for label, settings in _expanded(change, request):
            _add(singles, label, settings)
    variants = _combined(singles, request.catalog) if factorial else singles
    if request.variants:
        raise ConfigError("The base of an ablation cannot have variants. Make them changes.")
    plan = plan_of(replace(request, variants={BASE: {}} | variants), BASE, **parts)
    _check(plan, singles)
    words = ["ablate", *plan.request.words]
    for label, settings in singles.items():
        words += ["--vary", _typed(settings)]
        words += [f"--label={label}"] * (label != _typed(settings))
    return Ablation(plan, words + ["--factorial"] * factorial)


def _expanded(change: Change, base: Request) -> list[tuple[str, Values]]:
    """A change with several values, such as tracker.order=1,2, is a change for each."""
    label, request = change.label, parse(change.overrides, base.catalog)
    if label is not None and (not isinstance(label, str) or not label.strip()):
        raise ConfigError(f"A change's label is text that is not empty, not {label!r}.")
    name = label or " ".join(request.words)
    if request.variants or request.hydra or request.values.keys() & EXECUTION_KEYS.keys():
        raise ConfigError(f"{name}: a change sets keys of a run. Give anything else to the base.")
    if not request.values:
        raise ConfigError(f"{name or 'A change'} sets nothing. Write it as KEY=VALUE.")
    swept = [key for key, values in request.values.items() if len(values) > 1]
    if math.prod(map(len, request.values.values())) > _MAX_VARIANTS:
        raise ConfigError(f"{name}: an ablation takes at most {_MAX_VARIANTS} changes.")
    found = []
    for values in product(*request.values.values()):
        given = dict(zip(request.values, values, strict=True))
        settings = _plain(given, base)
        which = f" ({_typed({key: given[key] for key in swept})})" if swept else ""
        found.append((label + which if label else _typed(settings), settings))
    return found


def _plain(settings: Values, base: Request) -> Values:
    """An instance as its option and keys, so that it can be combined and typed."""
    plain: Values = {}
    for key, value in settings.items():
        if isinstance(value, Instance):
            # It replaces the base's part whole, so keys that the base sets return to its defaults.
            theirs = [each for each in base.values.get(key, []) if isinstance(each, Instance)]
            typed = {*base.values, *(name for each in theirs for name in each.settings)}
            defaults = _defaults(key, value.option, base.catalog)
            plain[key] = value.option
            plain |= {k: v for k, v in defaults.items() if k in value.keys & typed} | value.settings
    return plain | {k: v for k, v in settings.items() if not isinstance(v, Instance)}


def _defaults(group: str, option: object, catalog: Catalog) -> Values:
    node = catalog.node(group, catalog.name(group, option))
    keys = dict(catalog.arguments(group, node["_target_"])) | node
    return {f"{group}.{name}": value for name, value in keys.items()}


def _combined(singles: Mapping[str, Values], catalog: Catalog) -> dict[str, Values]:
    """The changes, then each set of them in which no two set the same key."""
    sets: list[list[str]] = [[]]
    for label, settings in singles.items():
        sets += [
            [*each, label]
            for each in sets
            if not any(_factors(settings) & _factors(singles[other]) for other in each)
        ]
        if len(sets) > _MAX_VARIANTS:
            raise ConfigError(
                f"These changes have more than {_MAX_VARIANTS} combinations. Vary fewer at once."
            )
    variants = dict(singles)
    for labels in sorted((each for each in sets if len(each) > 1), key=len):
        settings = {key: value for label in labels for key, value in singles[label].items()}
        for group in settings.keys() & GROUPS.keys():
            # One change may swap the option whose key another sets. That key is then moot.
            known = {key.lower() for key in _defaults(group, settings[group], catalog)}
            moot = [k for k in settings if k.startswith(f"{group}.") and k.lower() not in known]
            settings = {key: value for key, value in settings.items() if key not in moot}
        _add(variants, AND.join(labels), settings)
    return variants


def _factors(keys: Iterable[str]) -> set[str]:
    return {"snr" if key in SNR_KEYS else key.lower() for key in keys}


def _add(variants: dict[str, Values], label: str, settings: Values) -> None:
    if label == BASE or label in variants:
        owner = "the base" if label == BASE else "another change"
        raise ConfigError(f"{label}: {owner} has this label already.")
    variants[label] = settings


def _check(plan: Plan, singles: Mapping[str, Values]) -> None:
    if plan.preset.variants:
        raise ConfigError(
            f"{plan.preset.name} has variants of its own, so it cannot be a base."
            " `mimoexp report --baseline VARIANT` compares them."
        )
    axes = plan.preset.sweep | plan.request.values
    swept = _factors(key for key, values in axes.items() if len(values) > 1)
    keys = {label: {run.key for run in plan.runs if run.variant == label} for label in singles}
    bases = {run.key for run in plan.runs if run.variant == BASE}
    for label, settings in singles.items():
        for key in _factors(settings) & swept:
            raise ConfigError(f"{label}: the base sweeps {key}, so a change cannot set it.")
        if keys[label] and keys[label] <= bases:
            plan.warnings.append(f"{label} changes nothing: the base has these settings already.")
    if not bases or not any(keys.values()):
        skipped = " ".join(each for each in plan.warnings if each.startswith("Skipped"))
        problem = "No change can be run." if bases else "The base cannot be run."
        raise ConfigError(f"{problem} {skipped}")


def _can_be_typed(plan: Plan) -> bool:
    """A command line cannot name a class or an object that only a Python session has."""
    catalog = plan.request.catalog
    return not catalog.objects and all(
        run.config[group]["_name_"] in catalog.built_in[group] | catalog.own[group]
        for run in plan.runs
        for group in GROUPS
    )


def _typed(settings: Values) -> str:
    return " ".join(f"{key}={as_word(value)}" for key, value in settings.items())
