"""The stage that gives a learned tracker its weights.

A fit is a run of its own kind. So it goes to the workers, the store and MLflow as any run does.
"""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from importlib import import_module
from typing import Any

from mimoexp._errors import SettingError, first_line
from mimoexp.config.catalog import Node
from mimoexp.execution.fitting import Fitting
from mimoexp.execution.planned_run import PlannedFit, PlannedRun
from mimoexp.link.recording import Recording
from mimoexp.results import Result, weights
from mimoexp.results.storage import decode, encode
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.store.identity import digest, provenance_of
from mimoexp.store.inputs import Inputs
from mimoexp.store.libraries import libraries_of, versions
from mimoexp.sweep.strategy import Context, StagedRun, Strategy
from mimoexp.sweep.training_data import TrainingData

_FAILED = b"failed:"
_RECORDING = {"_target_": f"{Recording.__module__}.{Recording.__name__}"}


@dataclass(frozen=True)
class UntrainedRun(StagedRun):
    """Its link's tracker has no weights yet."""

    lesson: PlannedFit

    counted_as = "fits"
    is_kept = False  # the fit is, as a run

    def work(self, context: Context) -> Strategy[bytes]:
        (end,) = yield [self.lesson]
        return encode(end.result) if end.result else _FAILED + (end.traceback or "").encode()

    def given(self, product: bytes) -> PlannedRun:
        if not product.startswith(_FAILED):
            return self.trained(_decoded(product))
        trace = product.removeprefix(_FAILED).decode().strip()
        cause = trace.rpartition("\n")[2].removeprefix(f"{Fitting.__module__}.FitError: ")
        name = self.config["tracker"]["_name_"]
        return self._plain(failure=f"{trace}\nThe fit of {name} failed. {cause}\n")

    def trained(self, fit: Result) -> PlannedRun:
        link = copy(self.link.open())
        link.tracker = deepcopy(link.tracker)
        link.tracker.weights = fit.weights
        facts = {weights.COUNT: weights.count(fit.weights), weights.FIT_SECONDS: fit.seconds}
        link.facts = (*link.facts, *facts)
        return self._plain(
            link=self.link.like(link),
            facts=self.facts | facts,
            provenance=self.provenance | {weights.WEIGHTS: weights.weights_digest(fit.weights)},
            fit=fit,
        )

    def _plain(self, **changes: Any) -> PlannedRun:
        return PlannedRun(**{f.name: getattr(self, f.name) for f in fields(PlannedRun)} | changes)


def untrained(
    run: PlannedRun,
    data: TrainingData,
    inputs: Inputs,
    own_parts: Callable[[Node], dict[str, Fingerprint]],
) -> UntrainedRun:
    """The run, waiting for a fit on these data. `own_parts` finds the user's parts in a config."""
    tracker, node = run.link.open().tracker, deepcopy(run.config["tracker"])
    _require_extra(tracker, node["_name_"])
    config = data.config | {"tracker": node}
    own = own_parts(config) | {f"data_{k}": v for k, v in own_parts(data.config).items()}
    libraries = libraries_of(node["_target_"], own.get("tracker"))
    installed = versions(libraries)
    provenance = provenance_of({"fit": [config, data.config, _RECORDING]}, own) | installed
    provenance["source.training"] = digest(data.digest, installed)
    modules = [module for each in own.values() for module in each.modules]
    link = run.link.like(run.link.open(), libraries=libraries)
    lesson = PlannedFit(
        config=config,
        variant=None,
        link=link.like(Fitting(tracker, data.recording, config), modules),
        batch_size=config["trials"],
        inputs=data.inputs | inputs.of(tracker, node),
        facts={},
        provenance=provenance,
    )
    waiting = replace(
        run,
        link=link,
        inputs=run.inputs | data.inputs,
        provenance=run.provenance | installed | {weights.FIT: lesson.key},
    )
    return UntrainedRun(
        **{field.name: getattr(waiting, field.name) for field in fields(PlannedRun)},
        stage=lesson.key,
        purpose=f"Training {node['_name_']} on {config['trials']:,} trials",
        lesson=lesson,
    )


def _require_extra(tracker: Any, name: str) -> None:
    try:
        if extra := getattr(tracker, "_extra", None):
            import_module(extra)
    except ImportError as error:
        problem = f'needs {extra} ({first_line(error)}). Install it: pip install "mimoexp[{extra}]"'
        raise SettingError("tracker", name, problem) from None


@lru_cache(8)
def _decoded(product: bytes) -> Result:
    """The runs of one fit share its arrays."""
    return decode(product)[0]
