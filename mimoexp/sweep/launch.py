"""Reuses what the store has, and computes the rest here, on Dask or through submitit."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace

from mimoexp.execution import slurm
from mimoexp.execution.observer import Observer
from mimoexp.execution.planned_run import RunEnd
from mimoexp.execution.pool import local_pool
from mimoexp.store.disk import Store
from mimoexp.sweep.compute import compute, save
from mimoexp.sweep.plan import Plan


def results(plan: Plan, store: Store | None, observer: Observer) -> Generator[RunEnd, None, None]:
    """The end of each distinct run of the plan, as it comes."""
    planned = {run.key: run for run in plan.runs}
    with closing(_ends(plan, store, observer)) as ending:
        for end in ending:
            if end.result:
                observer.tallied(planned[end.key], end.result)
            yield end


def _ends(plan: Plan, store: Store | None, observer: Observer) -> Generator[RunEnd, None, None]:
    execution = plan.execution
    if store and execution.repeat:
        with closing(_ends(plan, None, observer)) as ending:
            for end in ending:
                yield replace(end, unsaved=save(store, end.key, end.result)) if end.result else end
        return
    runs = {run.key: run for run in plan.runs}
    missing, reused = [], 0
    for key, run in runs.items():
        if run.failure:
            yield RunEnd(key, traceback=run.failure)
            continue
        if (result := run.earlier) and run.config["trials"] in ("auto", result.tally.trials):
            result = replace(result, config=run.config)
            is_stored = store and not execution.force and store.load(key)
            yield RunEnd(key, result, unsaved=None if is_stored else save(store, key, result))
            continue
        if store and execution.force:
            store.discard(key, run.series)
        if store and (result := store.load(key)):
            reused += 1
            yield RunEnd(key, result)
        else:
            missing.append(run)
    if reused:
        observer.tell(
            f"Reused {reused} of {len(runs)} runs from the store; force=true computes them again."
        )
    if not missing:
        return
    with ExitStack() as stack:
        stack.callback(observer.done)
        observer.progress(0, len(missing), 0.0)
        if execution.launcher:
            yield from slurm.compute(missing, compute, execution, store, observer)
            return
        if execution.dask:
            from mimoexp.execution.dask import dask_pool

            pool = stack.enter_context(dask_pool(execution.dask, missing, observer))
        else:
            pool = local_pool(execution.n_jobs)
        yield from compute(missing, pool, store, observer)
