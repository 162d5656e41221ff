"""Reuses what the store has, and computes the rest here, on Dask or through submitit."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace

from mimoexp.sweep import submitit
from mimoexp.sweep.execute import Finished, Observer, compute, save
from mimoexp.sweep.plan import Plan
from mimoexp.sweep.schedule import local_pool
from mimoexp.sweep.store import Store


def results(plan: Plan, store: Store | None, observer: Observer) -> Generator[Finished, None, None]:
    """The end of each distinct run of the plan, as it comes."""
    execution = plan.execution
    if store and execution.repeat:
        with closing(results(plan, None, observer)) as ending:
            for end in ending:
                yield replace(end, unsaved=save(store, end.key, end.result)) if end.result else end
        return
    points = {point.key: point for point in plan.points}
    missing = []
    for key, point in points.items():
        if store and execution.force:
            store.discard(key, point.series)
        if store and (result := store.load(key)):
            yield Finished(key, result)
        else:
            missing.append(point)
    if reused := len(points) - len(missing):
        observer.tell(
            f"Reused {reused} of {len(points)} runs from the store; force=true computes them again."
        )
    if not missing:
        return
    with ExitStack() as stack:
        stack.callback(observer.done)
        observer.progress(0, len(missing), 0.0)
        if execution.launcher:
            yield from submitit.compute(missing, execution, store, observer)
            return
        if execution.dask:
            from mimoexp.sweep.dask import dask_pool

            pool = stack.enter_context(dask_pool(execution.dask, missing, observer))
        else:
            pool = local_pool(execution.n_jobs)
        yield from compute(missing, pool, store, observer)
