"""The five ratios that the project holds itself to, in about two minutes on an idle machine."""

import warnings
from collections.abc import Iterator
from functools import partial

import mimoexp
from benchmarks import two_workers
from benchmarks.beside_sionna import Comparison, Timing, main, row
from benchmarks.nr import SLOT, SNR
from benchmarks.timing import Row, medians


def rows(comparison: Comparison) -> Iterator[Row]:
    in_turns = partial(_in_turns, comparison.repeats)
    sionna = comparison.sionna("slot", SNR)
    turbo, ls = in_turns("bler", {f"{SLOT} tracker=turbo_kalman": 256, f"{SLOT} tracker=ls": 2048})
    yield row("A coded slot with `turbo_kalman`", "BLER", turbo, sionna, 15)
    yield _times_as_long("The same", "BLER", turbo, "`ls`", ls, 6)
    bank, one = in_turns(
        "mse", {"tracker=adaptive_kalman": 2000, "tracker=kalman tracker.order=3": 16_000}
    )
    yield _times_as_long("A trial with `adaptive_kalman`", "MSE", bank, "`kalman`, order 3", one, 8)
    yield row("A coded slot with `ls`", "BLER", ls, sionna, 150)
    yield two_workers.whole_command("an uneven sweep")


def _in_turns(repeats: int, metric: str, trials: dict[str, int]) -> list[Timing]:
    """Time a whole `mimoexp.run` of each of these settings. A first call compiles."""
    jobs = [
        partial(mimoexp.run, f"{settings} trials={count} n_jobs=1", track=False)
        for settings, count in trials.items()
    ]
    with warnings.catch_warnings(action="ignore"):  # a few trials lose lock
        values = [float(job()[metric].iloc[0]) for job in jobs]
        timed = zip(medians(repeats, *jobs), values, trials.values(), strict=True)
    return [Timing(seconds / count, value, count) for seconds, value, count in timed]


def _times_as_long(
    work: str, quantity: str, ours: Timing, name: str, other: Timing, target: float
) -> Row:
    beside, ratio = f"{name}: {other.text(quantity)}", ours.seconds / other.seconds
    return Row(work, ours.text(quantity), beside, ratio, target, at_most=True)


if __name__ == "__main__":
    main("targets", __doc__, rows)
