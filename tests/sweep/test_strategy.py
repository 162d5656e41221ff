from dataclasses import dataclass, fields, replace

import pytest
from small_runs import SMALL, Listener

from mimoexp.execution.planned_run import PlannedRun
from mimoexp.store.disk import Store
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import make_plan
from mimoexp.sweep.strategy import StagedRun, together

pytestmark = pytest.mark.usefixtures("lab")
WORKED = []


def test_strategies_advance_together_and_each_hears_only_its_own():
    def counting(name, rounds):
        heard = []
        for number in range(rounds):
            heard += yield [f"{name}{number}"] * number
        return heard

    both = together([counting("a", 2), together([counting("b", 3), counting("c", 0)])])
    assert next(both) == []
    assert both.send([]) == ["a1", "b1"]
    assert both.send(["A1", "B1"]) == ["b2", "b2"]
    with pytest.raises(StopIteration) as stop:
        both.send(["B2", "B3"])
    assert stop.value.value == [["A1"], [["B1", "B2", "B3"], []]]


@dataclass(frozen=True)
class Measured(StagedRun):
    """Needs the MSE of another run first."""

    needs: PlannedRun
    becomes: PlannedRun

    def work(self, context):
        WORKED.append(self.stage)
        (end,) = yield [self.needs]
        return repr(end.result and end.result.estimates["mse"].value).encode()

    def given(self, product):
        return replace(self.becomes, remarks=[product.decode()])


def products(needs, store, *words):
    plan = make_plan([*SMALL, "trials=8", "snr=0,5,10", "n_jobs=1", *words])
    (first,) = make_plan([*SMALL, "trials=8", *needs]).runs
    plain = [{each.name: getattr(run, each.name) for each in fields(run)} for run in plan.runs]
    plan.runs = [
        Measured(**kept, stage=first.key, purpose="", needs=first, becomes=run)
        for kept, run in zip(plain, plan.runs, strict=True)
    ]
    WORKED.clear()
    return [run.remarks[0] for run in choose(plan, store, Listener()).runs], len(WORKED)


def test_runs_share_a_stage_which_is_made_once_per_store():
    made, times = products([], Store())
    assert times == 1 and len(made) == 3 and len(set(made)) == 1 and float(made[0]) > 0
    assert products([], Store()) == (made, 0)
    assert products([], Store(), "force=true") == products([], None) == (made, 1)


def test_a_stage_that_met_a_failure_is_not_stored():
    for _ in range(2):
        assert products(["tracker=unruly", "tracker.fault=raise"], Store()) == (["None"] * 3, 1)
