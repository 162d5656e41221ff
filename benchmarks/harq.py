"""What HARQ and a second user add to the cost of a slot, and the memory of a long trial."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import HEADER, Row, minima
from mimoexp.sweep.plan import make_plan

SLOT = "link=nr n_rx=4 modulation=16qam fec=ldpc channel=cdlC channel.delay_spread=300 frames=12"
HARQ = "link.transmissions=4 link.processes=1"
# With these, every decoding runs the same number of iterations in the slots that are compared.
DECODINGS = {
    "all blocks fail, 20 iterations": "snr=-12 fec.iterations=20",
    "all blocks fail, 5 iterations": "snr=-12 fec.iterations=5",
    "all blocks fail, rate 0.85": "snr=-12 fec.iterations=20 fec.rate=0.85",
    "one iteration, 12 dB": "snr=12 fec.iterations=1",
}
VARIANTS = {"HARQ": HARQ, "Two users": "link.users=2 code.n_tx=1 link.powers=[-3,-3]"}
TRIALS = 32


def costs(repeats: int) -> Iterator[Row]:
    for case, decoding in DECODINGS.items():
        words = [f"{SLOT} {decoding} {each}".split() for each in ("", *VARIANTS.values())]
        links = [make_plan(each).runs[0].link.open() for each in words]
        plain, *others = minima(repeats, *(partial(link.simulate, 0, TRIALS) for link in links))
        unit = 1e3 / (TRIALS * links[0].settings.frames)
        for name, seconds in zip(VARIANTS, others, strict=True):
            ours, beside = f"{unit * seconds:.2f} ms", f"{unit * plain:.2f} ms, a plain slot"
            yield Row(f"{name}: {case}", ours, beside, seconds / plain, 1.5, at_most=True)


def peak_megabytes(frames: int) -> float:
    """Of a new process that simulates 16 trials with HARQ, two users and an interferer."""
    words = f"{SLOT} link.prbs=2 link.transmissions=4 link.users=2 link.interferers=1 {frames=}"
    script = (
        "import resource, sys, mimoexp\n"
        "mimoexp.run(sys.argv[1] + ' trials=16 n_jobs=1', track=False)\n"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)"
    )
    return float(subprocess.check_output([sys.executable, "-Wignore", "-c", script, words]))


def rows(repeats: int = 3) -> Iterator[Row]:
    yield from costs(repeats)
    short, long = peak_megabytes(40), peak_megabytes(800)
    yield Row("Memory, 800 slots", f"{long:.0f} MB", f"{short:.0f} MB, 40 slots", long / short)


if __name__ == "__main__":
    print(HEADER, *rows(), sep="\n")
