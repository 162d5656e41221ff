"""End to end on one core: draws, channel, detection, tracking and metrics.

Each row also prints both sides' result, so that a fast wrong answer would show.
"""

import json
import subprocess
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import mimoexp
from benchmarks import dense_hbkf, numpy_baseline
from benchmarks.timing import Row, minima
from mimoexp.channels import Draws, Jakes

_Work = tuple[str, Callable[[], object], str]  # a label, a job and its result

VECTOR_TRIALS = 40_000  # of 100 vectors each
FOUR_BY_FOUR = "code=multiplex code.n_tx=4 n_rx=4 training=periodic"
KARAMI = (
    f"{FOUR_BY_FOUR} modulation=bpsk power=symbol channel=ar1 channel.doppler=0.01 detector=mmse "
    "training.pilots=10 training.data=90 training.sequence=random"
)
KNOWN_CHANNEL = f"{FOUR_BY_FOUR} channel=iid tracker=perfect training.pilots=0 training.data=100"


def rows(repeats: int, sionna: Path | None) -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):  # a few trials lose lock
        yield from _beside_numpy(repeats)
        yield from _beside_sionna(repeats, sionna)
        yield from _sphere_decoder(repeats)
        yield from _sparse_trackers(repeats)
        yield from _one_long_trial(repeats)


def _warmed(overrides: str, trials: int, metric: str) -> tuple[Callable[[], object], str]:
    """A whole `mimoexp.run`, composing and theory included, and the result of a first call."""
    job = partial(mimoexp.run, f"{overrides} trials={trials} n_jobs=1", track=False)
    return job, f"{metric.upper()} {job()[metric].iloc[0]:.3g}"


def _millions(rate: float, result: str = "") -> str:
    return f"{rate / 1e6:.3g} M/s" + (f", {result}" if result else "")


def _beside_numpy(repeats: int) -> Iterator[Row]:
    for tracker, settings in (("rls", "tracker.forgetting=0.9"), ("kalman", "tracker.p0=1000")):
        job, result = _warmed(
            f"{KARAMI} frames=1 tracker={tracker} {settings}", VECTOR_TRIALS, "ber"
        )
        baseline = partial(numpy_baseline.bit_error_rate, tracker)
        ours, narrow, wide = minima(repeats, job, partial(baseline, 500), partial(baseline, 2000))
        rate, theirs = 100 * VECTOR_TRIALS / ours, max(5e4 / narrow, 2e5 / wide)
        beside = "NumPy: " + _millions(theirs, f"BER {baseline(2000):.3g}")
        work = f"4x4 BPSK, AR1, `{tracker}`, `mmse`: vectors"
        yield Row(work, _millions(rate, result), beside, rate / theirs, 5)


def _beside_sionna(repeats: int, python: Path | None) -> Iterator[Row]:
    def compare(name: str, target: float, items: float, *works: _Work) -> Iterator[Row]:
        """Our jobs are timed both before and after Sionna's, which has a process of its own."""
        labels, jobs, results = zip(*works, strict=True)
        seconds, theirs = minima(repeats, *jobs), None
        if python is not None:
            script = Path(__file__).with_name("sionna_baseline.py")
            theirs = json.loads(subprocess.check_output([python, script, name, str(2 * repeats)]))
            seconds = list(map(min, seconds, minima(repeats, *jobs)))
        for label, result, each in zip(labels, results, seconds, strict=True):
            ours = _millions(items / each, result)
            if theirs is None:
                yield Row(label, ours, "Sionna: not run", None, target)
                continue
            beside = _millions(theirs["rate"], result and f"BER {theirs['value']:.3g}")
            yield Row(label, ours, f"Sionna: {beside}", items / each / theirs["rate"], target)

    for detector, target in (("mmse", 12), ("ml", 90)):
        job, result = _warmed(f"{KNOWN_CHANNEL} frames=1 detector={detector}", VECTOR_TRIALS, "ber")
        work = f"4x4 QPSK, `iid`, `perfect`, `{detector}`: vectors"
        yield from compare(detector, target, 100 * VECTOR_TRIALS, (work, job, result))

    _fade(0.01, 100)
    fades = [
        (f"Jakes, 4x4, Doppler {doppler}, {steps} steps: gains", partial(_fade, doppler, steps), "")
        for doppler, steps in ((0.01, 100), (0.1, 100), (0.4, 100), (0.1, 2000), (0.4, 2000))
    ]
    yield from compare("jakes", 5, 16e6, *fades)


def _fade(doppler: float, steps: int) -> None:
    """Sixteen million gains, in batches of 100 trials."""
    for batch in range(10_000 // steps):
        deque(Jakes(doppler).realise(Draws(batch, 100), 4, 4, steps), maxlen=0)


def _sphere_decoder(repeats: int) -> Iterator[Row]:
    for modulation, snr in (("16qam", 20), ("64qam", 25)):
        link = f"{KNOWN_CHANNEL} frames=1 detector=ml modulation={modulation} snr={snr}"
        job, result = _warmed(link, 2000, "ber")
        ours = _millions(2e5 / minima(repeats, job)[0], result)
        yield Row(f"4x4 `{modulation}`, `ml`, {snr} dB: vectors", ours)


def _sparse_trackers(repeats: int) -> Iterator[Row]:
    trials = 800
    pilots_only, result = _warmed("channel=vehA tracker=hbkf", trials, "mse")
    data_aided, aided_result = _warmed("channel=vehA tracker=dhbkf", trials, "mse")
    errors: list[float] = []
    hbkf, dhbkf, dense = minima(
        repeats, pilots_only, data_aided, lambda: errors.append(dense_hbkf.mean_squared_error(2))
    )
    hbkf, dhbkf, dense = 1e3 * hbkf / trials, 1e3 * dhbkf / trials, 1e3 * dense / 2
    beside = f"dense NumPy: {dense:.0f} ms, MSE {errors[0]:.2g} on 2 trials"
    yield Row("`hbkf` on `vehA`: per trial", f"{hbkf:.3g} ms, {result}", beside, dense / hbkf, 700)
    ours = f"{dhbkf:.3g} ms, {aided_result}"
    yield Row("`dhbkf`: per trial", ours, f"`hbkf`: {hbkf:.3g} ms", dhbkf / hbkf, 2, at_most=True)


def _one_long_trial(repeats: int) -> Iterator[Row]:
    job, _ = _warmed(f"{KARAMI} frames=100 tracker=rls", 1, "ber")
    yield Row("One trial of 10,000 steps: per step", f"{1e2 * minima(repeats, job)[0]:.0f} µs")
