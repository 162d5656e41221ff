"""Finds the fit that gave a run its weights."""

from collections.abc import Sequence

from mimoexp._errors import ConfigError, StoreError
from mimoexp.analysis.grouping import distinguishing, settings_of
from mimoexp.mlflow_log.reader import load_fit
from mimoexp.results import Result, Run
from mimoexp.results.weights import FIT, WEIGHTS, Weights, weights_digest
from mimoexp.store.disk import Store


def by_weights(runs: Sequence[Run]) -> dict[str, Run]:
    """One of these runs for each set of weights, by its digest."""
    return {run.result.provenance[WEIGHTS]: run for run in runs if WEIGHTS in run.result.provenance}


def fit_of(run: Run) -> Result:
    """`force=true` may have replaced the stored fit, and then MLflow still has the earlier one."""
    provenance = run.result.provenance
    fit = run.fit or Store().load(provenance[FIT])
    if fit and weights_digest(fit.weights) == provenance[WEIGHTS]:
        return fit
    if fit := load_fit(provenance):
        return fit
    name = run.result.parameters["tracker"]
    raise StoreError(f"The weights of {name} are neither in the store nor in MLflow any more.")


def weights_of(runs: Sequence[Run]) -> Weights:
    """A copy of those of the one fit that these runs use."""
    learned = list(by_weights(runs).values())
    if not learned:
        raise ConfigError("None of these runs has a learned tracker, so there are no weights.")
    if len(learned) > 1:
        keys = ", ".join(distinguishing(settings_of(learned))) or "their code"
        raise ConfigError(
            f"These runs use {len(learned)} fits, which differ in {keys}. Select one."
        )
    return {name: each.copy() for name, each in fit_of(learned[0]).weights.items()}
