"""What MLflow is to record of one run. It waits in the store's outbox until that is done."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

KIND = "mimoexp.kind"  # run, curve, report or experiment
IDENTITY = "mimoexp.identity"
VARIANT = "mimoexp.variant"
ORIGINAL = "mimoexp.original"
SWEEP = "mimoexp.sweep"  # the one that logged a run or curve first, and so names and describes it
USED = "mimoexp.used"  # when a later sweep last reused the run
COMMAND = "mimoexp.command"
USER = "mlflow.user"
RESULT_FILE = "result.npz"


@dataclass(frozen=True)
class Place:
    """A run's place on a curve, which is its parent in MLflow."""

    curve: str  # its identity; no other sweep has this curve
    name: str
    axis: str
    step: int
    parameters: dict[str, Any]  # those that the curve's runs share


@dataclass(frozen=True)
class RunRecord:
    experiment: str
    key: str  # of the result in the store
    name: str
    config: dict[str, Any]
    time: int  # milliseconds since 1970
    tags: dict[str, str] = field(default_factory=dict)
    variant: str | None = None
    place: Place | None = None
    traceback: str | None = None
    experiment_id: str | None = None  # if the experiment was chosen so, and its name is not known
    search: list[dict[str, float]] = field(default_factory=list)  # a tuned run's evaluations
    sweep: str = ""  # the same whenever the same runs are asked for, so that a repeat adds nothing
    method: str = ""  # what its colour stands for
    shade: int = 0  # tells a method's curves apart

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def decode(cls, content: bytes) -> "RunRecord":
        fields = json.loads(content)
        return cls(**fields | {"place": fields["place"] and Place(**fields["place"])})
