"""The name by which `trace` knows the loop."""

from mimoexp.execution.observer import Observer
from mimoexp.sweep.loop import choose
from mimoexp.sweep.plan import Plan


def tune(plan: Plan, store: None, observer: Observer) -> tuple[Plan]:
    return (choose(plan, store, observer),)
