"""The strategy of `auto.floor`: a curve goes up in SNR only until its errors are rare enough."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mimoexp.config.grid import Cell
from mimoexp.config.settings import lead_of
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import Result, as_text
from mimoexp.results.result import DRAWN
from mimoexp.store.identity import digest
from mimoexp.sweep.strategy import Choice, Context, Strategy, together


@dataclass(frozen=True)
class Floor:
    """The runs of one curve have equal ones."""

    level: float
    metric: str
    key: str  # snr or ebno
    name: str
    curve: str  # a digest of its other settings

    @classmethod
    def of(cls, cell: Cell, run: PlannedRun, level: Any) -> "Floor":
        key = "snr" if run.config["ebno"] is None else "ebno"
        # All scenarios and repeats stop together: a mean without the easy ones would be too high.
        drawn = cell.settings.get(DRAWN, {})
        pooled = {"repeat"} if key in drawn else {"repeat", "sample", *drawn, *cell.drawn}
        others = {k: str(value) for k, value in cell.settings.items() if k not in {key, *pooled}}
        words = cell.name.split(" ")
        name = " ".join(each for each in words if each.partition("=")[0] not in {key, *pooled})
        curve = digest(cell.variant, others, str(cell.intervals))
        return cls(float(level), lead_of(run.config), key, name, curve)

    def __call__(self, places: Sequence[PlannedRun], context: Context) -> Strategy[Choice]:
        chosen: Choice = [[] for _ in places]
        left = sorted({run.config[self.key] for run in places})
        points = len(left)
        while left:
            context.shares[self] = 1 - len(left) / points
            snr = left.pop(0)
            here = [at for at, run in enumerate(places) if run.config[self.key] == snr]
            runs = yield from together(context.ready(places[at]) for at in here)
            ends = yield runs
            remarks = []
            if left and all(self._is_below(end.result) for end in ends):
                remark = (
                    f"{self.name}: {self.metric} is below auto.floor={self.level:g} at"
                    f" {as_text(snr)} dB, so {self.key}={','.join(map(as_text, left))} was skipped."
                )
                remarks, left = [remark.removeprefix(": ")], []
            for at, run, end in zip(here, runs, ends, strict=True):
                chosen[at] = [replace(run, earlier=end.result, remarks=[*run.remarks, *remarks])]
        context.shares[self] = 1
        return chosen

    def _is_below(self, result: Result | None) -> bool:
        found = result.estimates.get(self.metric) if result else None
        return found is not None and found.high is not None and found.high < self.level
