"""How often the interval of `snr=auto` covers the true SNR, and its CPU time beside a grid's.

python -m benchmarks.search [--seeds 200] [--only coverage|speed]
"""

import argparse
import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import erfc

import mimoexp


class Case(NamedTuple):
    name: str
    words: str
    target: float
    metric: Callable[[float], float]  # in closed form, of the SNR as a ratio

    @property
    def snr(self) -> float:
        return float(brentq(lambda db: self.metric(10 ** (db / 10)) - self.target, -10, 40))


def rayleigh(snr: float, branches: int) -> float:
    """The BER of BPSK with maximal-ratio combining, given the mean SNR per branch."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


_KNOWN = "tracker=perfect frames=1"
_SINGLE = f"{_KNOWN} code=multiplex code.n_tx=1 n_rx=1 modulation=bpsk"
CASES = [
    Case("AWGN, BER 1e-3", f"{_SINGLE} channel=awgn", 1e-3, lambda snr: erfc(snr**0.5) / 2),
    Case("Fast Rayleigh, BER 1e-2", f"{_SINGLE} channel=iid", 1e-2, lambda snr: rayleigh(snr, 1)),
    Case(
        "Alamouti 2x2 on slow fading, BER 1e-3",
        f"{_KNOWN} channel=ar1 channel.doppler=0.001 training.data=10",
        1e-3,
        lambda snr: rayleigh(snr / 4, 4),
    ),
    Case(
        "AWGN, goodput 0.6 (rising)",
        f"{_SINGLE} channel=awgn training.pilots=2 training.data=4 search.metric=goodput",
        0.6,
        lambda snr: (1 - erfc(snr**0.5) / 2) * 4 / 6,
    ),
]

# Each with the lowest SNR of a grid that has the crossing near its middle.
_TIMED = {
    "Kalman filter, 2x2, BER 1e-2": ("frames=2", 1e-2, 0),
    "RLS, 2x2, BER 1e-3": ("tracker=rls tracker.decisions=genie frames=4", 1e-3, 4),
    "5G slot with LDPC, BLER 0.1": ("link=nr fec=ldpc link.prbs=2 frames=1", 0.1, 0),
}


def searches(case: Case, seeds: range) -> pd.DataFrame:
    """A row per seed."""
    words = f"{case.words} snr=auto search.target={case.target} n_jobs=1"
    return pd.concat(mimoexp.study(f"{words} seed={n}", track=False).required_snr() for n in seeds)


def coverage(seeds: int) -> None:
    print("| Link | Covered | Mean error, dB | Mean half width, dB |\n|---|---|---|---|")
    for case in CASES:
        found = searches(case, range(seeds))
        covered = ((found["snr_low"] <= case.snr) & (case.snr <= found["snr_high"])).sum()
        error, half = found["snr"].mean() - case.snr, _half_width(found)
        print(f"| {case.name} | {covered} of {seeds} | {error:+.3f} | {half:.3f} |", flush=True)


def speed(seeds: int = 3) -> None:
    """The grid's time is scaled to the search's interval, which narrows as 1 / sqrt(trials)."""
    print("| Link | Search, s | Grid, s | Ratio (range) |\n|---|---|---|---|")
    for name, (words, target, lowest) in _TIMED.items():
        _timed(f"{words} trials=8")  # compiles
        rows = []
        for seed in range(seeds):
            ours, found = _timed(f"{words} seed={seed} snr=auto search.target={target}")
            grid = f"snr=range({lowest},{lowest + 21}) trials={found.table['trials'].max()}"
            theirs, swept = _timed(f"{words} seed={seed} {grid}")
            metric = found.required_snr()["metric"][0]
            widths = (
                _half_width(swept.required_snr(target, metric)),
                _half_width(found.required_snr()),
            )
            rows.append([ours, theirs * (widths[0] / widths[1]) ** 2])
        times = np.array(rows)
        (ours, theirs), ratios = times.mean(axis=0), times[:, 0] / times[:, 1]
        ratio = f"{ours / theirs:.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        print(f"| {name} | {ours:.1f} | {theirs:.1f} | {ratio} |", flush=True)


def _timed(words: str) -> tuple[float, mimoexp.Results]:
    start = time.process_time()
    results = mimoexp.study(f"{words} n_jobs=1", track=False)
    return time.process_time() - start, results


def _half_width(required: pd.DataFrame) -> float:
    return float((required["snr_high"] - required["snr_low"]).mean() / 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--only", choices=["coverage", "speed"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.only != "speed":
        coverage(arguments.seeds)
    if arguments.only != "coverage":
        speed()
