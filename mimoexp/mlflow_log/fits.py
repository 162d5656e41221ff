"""A fit as MLflow's metrics, and how a result finds its run."""

import math
from collections.abc import Mapping

from mimoexp.mlflow_log.content import safe_name
from mimoexp.mlflow_log.database import MetricPoint
from mimoexp.results import Result, weights
from mimoexp.store.identity import digest

FIT_RUN = "mimoexp.fit"  # on a result's run: the id of its fit's
_MOST_POINTS = 2000  # of one loss. The fit's result file has them all.


def identity(key: str, fit: Result) -> str:
    """A fit that is made again may give other weights, and is then another run."""
    return digest(key, weights.weights_digest(fit.weights))


def identity_named_by(provenance: Mapping[str, str]) -> str:
    return digest(provenance[weights.FIT], provenance[weights.WEIGHTS])


def metrics(fit: Result) -> list[MetricPoint]:
    facts = {weights.COUNT: weights.count(fit.weights), weights.FIT_SECONDS: fit.seconds}
    points = [(name, float(value), 0) for name, value in (facts | {"seconds": fit.seconds}).items()]
    for name, curve in fit.losses.items():
        stride = math.ceil(curve.shape[1] / _MOST_POINTS)
        kept = curve.T[::-stride][::-1].tolist()  # the last is among them
        points += [(safe_name(name), v, int(epoch)) for epoch, v in kept if math.isfinite(v)]
    return points
