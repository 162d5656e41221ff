"""The strategy of `auto.floor`: a curve goes up in SNR only until its errors are rare enough."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mimoexp.config.grid import Cell
from mimoexp.config.settings import lead_of
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.results import as_text
from mimoexp.store.identity import digest
from mimoexp.sweep.strategy import Choice, Context, Strategy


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
        others = {name: str(value) for name, value in cell.settings.items() if name != key}
        name = " ".join(word for word in cell.name.split(" ") if not word.startswith(f"{key}="))
        curve = digest(cell.variant, others, str(cell.intervals))
        return cls(float(level), lead_of(run.config), key, name, curve)

    def __call__(self, places: Sequence[PlannedRun], context: Context) -> Strategy[Choice]:
        chosen: Choice = [[] for _ in places]
        left = sorted(range(len(places)), key=lambda at: places[at].config[self.key])
        while left:
            context.shares[self] = 1 - len(left) / len(places)
            run = yield from context.ready(places[at := left.pop(0)])
            (end,) = yield [run]
            found = end.result.estimates.get(self.metric) if end.result else None
            if left and found and found.high is not None and found.high < self.level:
                skipped = ",".join(as_text(places[each].config[self.key]) for each in left)
                remark = (
                    f"{self.name}: {self.metric} is below auto.floor={self.level:g} at"
                    f" {as_text(run.config[self.key])} dB, so {self.key}={skipped} was skipped."
                )
                run, left = replace(run, remarks=[*run.remarks, remark.removeprefix(": ")]), []
            chosen[at] = [replace(run, earlier=end.result)]
        context.shares[self] = 1
        return chosen
