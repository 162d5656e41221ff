"""Two workers beside one, and beside two commands that do half each, by the wall clock.

`python -m benchmarks.two_workers` takes under two minutes. The machine must be idle.
"""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.framework import command_of, wall_medians
from benchmarks.simulation import KARAMI
from benchmarks.timing import HEADER, Row

# The settings, and trials for about a quarter of a minute on one core.
WORK = {
    "one long run": (f"{KARAMI} tracker=rls frames=1", 400_000),
    "an uneven sweep": (f"{KARAMI} tracker=rls,kalman frames=1,3,20", 8_000),
}


def rows(repeats: int, scale: float = 4) -> Iterator[Row]:
    _compile()
    for name, (settings, usual) in WORK.items():
        half = round(scale * usual / 2)
        whole = (_command(settings, 2 * half, n_jobs) for n_jobs in (1, 2))
        halves = partial(_twice_at_once, _command(settings, half, 1))
        one, two, apart = wall_medians(repeats, *whole, halves)
        yield _row(name, one, two)
        beside = f"two commands: {apart:.1f} s"
        yield Row("Their speed over that of its halves", f"{two:.1f} s", beside, apart / two, 0.95)


def whole_command(name: str, scale: int = 4) -> Row:
    """One timing of each side."""
    _compile()
    settings, usual = WORK[name]
    return _row(name, *wall_medians(1, *(_command(settings, scale * usual, n) for n in (1, 2))))


def _compile() -> None:
    command_of(f"{KARAMI} tracker=rls,kalman trials=8 n_jobs=1 figures=false")()


def _command(settings: str, trials: int, n_jobs: int) -> Callable[[], str]:
    return command_of(f"{settings} trials={trials} n_jobs={n_jobs} figures=false")


def _row(name: str, one: float, two: float) -> Row:
    return Row(f"Two workers on {name}", f"{two:.1f} s", f"one: {one:.1f} s", one / two, 1.8)


def _twice_at_once(job: Callable[[], str]) -> None:
    """With nothing to coordinate, this is the most that the machine's two cores can give."""
    with ThreadPoolExecutor(2) as threads:
        for started in [threads.submit(job), threads.submit(job)]:
            started.result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the trials")
    print(HEADER, flush=True)
    for row in rows(1, parser.parse_args().scale):
        print(row, flush=True)
