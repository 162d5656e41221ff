"""Channel prediction on one core: a [4,4,2] sector panel with 48 resource blocks on CDL-C."""

import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks import plain_predictor
from benchmarks.beside_sionna import Comparison, Timing, main, row
from benchmarks.timing import Row, medians
from mimoexp._arrays import Complex, reuse_freed_memory
from mimoexp.channels import Cdl, Draws
from mimoexp.codes import Multiplex, Signal
from mimoexp.trackers import AdaptivePredictor, Problem
from mimoexp.trackers.prediction.adaptive_predictor import patches_of
from mimoexp.trackers.problem import Soundings

SOUNDINGS = Soundings(panel=(4, 4, 2), blocks=48, horizon=1, period=2.5e-3, spacing=360e3)
ANTENNAS, STEPS, WARMUP, NOISE = 32, 32, 24, 0.01


@cache
def _channel() -> Cdl:
    """Building the model is not timed, on either side."""
    option = yaml.safe_load((Path(__file__).parents[1] / "conf/channel/cdlC.yaml").read_text())
    settings: dict[str, Any] = {key: value for key, value in option.items() if key[0] != "_"}
    settings |= {"delay_spread": 300, "speed": 30, "carrier": 3.5e9, "doppler": None}
    settings |= {"waveform": "sounding", "step_time": SOUNDINGS.period}
    settings |= {"panel": list(SOUNDINGS.panel), "element": "sector"}
    return Cdl(**settings)


def _responses(seed: int, trials: int, steps: int) -> Iterator[Complex]:
    """From random numbers to H at each step: (antennas, blocks, trials)."""
    channel = _channel()
    delays = channel.path_delays(SOUNDINGS.spacing, SOUNDINGS.blocks)
    frequencies = SOUNDINGS.spacing * np.arange(SOUNDINGS.blocks)
    steering = np.exp(-2j * np.pi * np.outer(frequencies, delays))
    for gains in channel.realise(Draws(seed, trials), ANTENNAS, 1, steps):
        yield steering @ gains[:, 0]


def panel_generation(repeats: int, batches: int = 4, trials: int = 32) -> Timing:
    def mean_power() -> float:
        steps = (h for batch in range(batches) for h in _responses(batch, trials, STEPS))
        return float(np.mean([np.mean(abs(h[:, 0]) ** 2) for h in steps]))

    reuse_freed_memory()  # as every link does
    power, items = mean_power(), batches * trials
    return Timing(medians(repeats, mean_power)[0] / items, power, items)


def predictor(repeats: int) -> Row:
    h = np.array(list(_responses(0, 1, STEPS + 1)))
    y = Draws(1, 1).perturb(h, NOISE**0.5)[:STEPS]
    tracker, rows = AdaptivePredictor(), ANTENNAS * SOUNDINGS.blocks
    one, signal = np.ones((1, 1, 1), np.complex128), Signal(Multiplex(1), "qpsk", "total")
    problem = Problem(rows, 1, 1, NOISE, 0, 0, 1, one[0], signal, sounding=SOUNDINGS)
    errors = {}

    def score(name: str, forecasts: Iterator[Complex]) -> None:
        error = np.reshape(list(forecasts), y.shape)[WARMUP:] - h[WARMUP + 1 :]
        errors[name] = 10 * np.log10(np.mean(abs(error) ** 2))

    def tracked() -> Iterator[Complex]:
        tracker.start(problem, 1)
        for sounding in y:
            tracker.update(sounding.reshape(rows, 1, 1), one)
            yield tracker.forecast(1)

    on_panel, sizes = y.reshape(STEPS, *SOUNDINGS.panel, -1), patches_of(tracker, SOUNDINGS)
    ours, plain = medians(
        repeats,
        lambda: score("ours", tracked()),
        lambda: score("plain", plain_predictor.forecasts(on_panel, sizes)),
    )
    return Row(
        f"`adaptive_predictor`, per step of {STEPS}",
        f"{1e3 * ours / STEPS:.3g} ms, MSE {errors['ours']:.2f} dB",
        f"Plain NumPy: {1e3 * plain / STEPS:.3g} ms, MSE {errors['plain']:.2f} dB",
        plain / ours,
        4,
    )


def largest_link() -> Row:
    """The peak memory of a new process that simulates one trial."""
    words = (
        "link=sounding link.prbs=273 link.users=16 link.sector=120 channel.panel=[8,16,2] "
        "channel.element=sector snr=20 tracker=pad tracker.window=24 trials=1 n_jobs=1"
    )
    script = (
        "import resource, sys, mimoexp\n"
        "mimoexp.run(sys.argv[1], track=False)\n"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)"
    )
    peak = float(subprocess.check_output([sys.executable, "-Wignore", "-c", script, words]))
    work = "`pad`, 256 antennas, 273 blocks, 16 users"
    return Row(work, f"{peak:.2f} GB", ratio=peak, target=2, at_most=True)


def rows(comparison: Comparison) -> Iterator[Row]:
    ours, theirs = panel_generation(comparison.repeats), comparison.sionna("panel")
    yield row(f"The panel's channel, {STEPS} soundings", "power", ours, theirs, 10)
    yield predictor(comparison.repeats)
    yield largest_link()


if __name__ == "__main__":
    main("prediction", __doc__, rows)
