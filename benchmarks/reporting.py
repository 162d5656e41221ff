"""How the CPU time to load and report a sweep grows from 100 to 1,000 runs."""

import argparse
import contextlib
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import mimoexp
from benchmarks.timing import HEADER, Row, minima
from mimoexp.results import Result
from mimoexp.store.disk import Store
from mimoexp.store.history import Member, StoredSweep, remember
from mimoexp.store.identity import digest
from mimoexp.sweep.plan import make_plan
from mimoexp.workflows.sweep import carry_out

_SMALL, _LARGE = 100, 1000
_LINEAR = 1.5 * _LARGE / _SMALL  # the ratio allowed, with room for noise
_TRACKERS, _SNRS = "rls,lms,kalman,hold,vff_rls", "range(0,20,2)"
_WORK: dict[str, Callable[[mimoexp.Results], object]] = {
    "`table`": lambda results: results.select().table,
    "`curves`": lambda results: results.curves(),
    "Printing": repr,
    "`select`": lambda results: results.select(tracker="rls"),
    "`compare` with a baseline": lambda results: results.compare("rls"),
    "`compare` with old results": lambda results: results.compare(results),
    "`required_snr`": lambda results: results.required_snr(0.03),
    "`gain`": lambda results: results.gain("rls", 0.03),
    "`winner`": lambda results: results.winner(),
    "`to_latex`": lambda results: results.to_latex(),
    "`save`, with the page": lambda results: results.save("report", html=True),
}


def rows(repeats: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        words = [f"tracker={_TRACKERS}", f"snr={_SNRS}", "frames=1", "trials=100", "n_jobs=1"]
        real = [run.result for run in carry_out(make_plan(words), {}, track=False).runs]
        loads = [partial(mimoexp.load, sweep=_stored(real, size)) for size in (_SMALL, _LARGE)]
        yield _row("`load`", *minima(repeats, *loads))
        both = [load() for load in loads]
        for name, work in _WORK.items():
            yield _row(name, *minima(repeats, *(partial(work, each) for each in both)))


def _stored(real: list[Result], size: int) -> str:
    """A sweep of so many runs: copies with other Dopplers, since only their number matters."""
    store, members = Store(Path.cwd()), []
    for copy, result in product(range(1, size // len(real) + 1), real):
        config = result.config | {"channel": result.config["channel"] | {"doppler": copy / 1000}}
        store.save(key := digest(config), replace(result, config=config))
        members.append(Member(key, None, None))
    remember(store, sweep := StoredSweep(members, "reporting"))
    return sweep.id


def _row(work: str, small: float, large: float) -> Row:
    ours, beside = f"{large:.3g} s for {_LARGE} runs", f"{small:.3g} s for {_SMALL}"
    return Row(work, ours, beside, large / small, _LINEAR, at_most=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reporting", description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="timings behind each figure")
    print(HEADER)
    for row in rows(parser.parse_args().repeats):
        print(row, flush=True)


if __name__ == "__main__":
    main()
