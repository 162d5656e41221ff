"""How often the 95% interval of a mean over random scenarios holds the true mean.

    python -m benchmarks.pooling

The link is BPSK on Rayleigh fading with a known channel, whose BER has a closed form. Its SNR is
drawn, so the true mean is an integral of that form.
"""

import argparse
import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

import mimoexp

LINK = "code=multiplex code.n_tx=1 modulation=bpsk channel=iid frames=1 n_jobs=1"


class Case(NamedTuple):
    low: float  # dB
    high: float
    samples: int
    trials: int


class Coverage(NamedTuple):
    mean: float  # the share of seeds whose interval holds the BER with one antenna
    difference: float  # and the paired difference that a second antenna makes
    ratio: float  # and the ratio of the two BERs
    excess: float  # the median width of the first interval, over the width that would just do


CASES = [
    Case(0, 20, 16, 50),
    Case(0, 20, 4, 50),
    Case(9.9, 10.1, 8, 20),  # the scenarios hardly differ, so the trials' noise is all there is
    Case(20, 35, 8, 20),  # few errors
]


def true_ber(case: Case, antennas: int) -> float:
    """Of maximum-ratio combining (Proakis, Digital Communications, 14.4), averaged over the SNR."""

    def ber(snr: float) -> float:
        p = (1 - (1 + 10 ** (-snr / 10)) ** -0.5) / 2
        terms = (math.comb(antennas - 1 + k, k) * (1 - p) ** k for k in range(antennas))
        return float(p**antennas * sum(terms))

    return float(quad(ber, case.low, case.high)[0]) / (case.high - case.low)


def coverage(case: Case, seeds: int) -> Coverage:
    one, two = true_ber(case, 1), true_ber(case, 2)
    ratio = 10 * math.log10(two / one)
    words = f"{LINK} snr=tag(random,interval({case.low},{case.high})) n_rx=1,2"
    words += f" samples={case.samples} trials={case.trials}"
    means, differences = [], []
    for seed in range(seeds):
        results = mimoexp.study(f"{words} seed={seed}", track=False)
        means.append(results.pooled().iloc[0])
        differences.append(results.compare("n_rx=1", "ber").iloc[0])
    needed = 2 * np.quantile([abs(row.ber - one) for row in means], 0.95)
    return Coverage(
        float(np.mean([row.ber_low <= one <= row.ber_high for row in means])),
        float(np.mean([d.difference_low <= two - one <= d.difference_high for d in differences])),
        float(np.mean([d.ratio_db_low <= ratio <= d.ratio_db_high for d in differences])),
        float(np.median([row.ber_high - row.ber_low for row in means]) / needed),
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pooling", description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    print("| SNR (dB) | Scenarios | Trials | Mean | Difference | Ratio | Width over need |")
    print("|---|---|---|---|---|---|---|")
    for case in CASES:
        found = coverage(case, seeds)
        print(
            f"| {case.low:g} to {case.high:g} | {case.samples} | {case.trials} | {found.mean:.1%}"
            f" | {found.difference:.1%} | {found.ratio:.1%} | {found.excess:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
