"""Statistics of a trace. Each takes one pass over the file, and is kept for the next run."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import j0

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._errors import SettingError
from mimoexp.channels.recorded.trace import Trace

LOSSLESS = 1e-10  # a share of the power: more than single precision's rounding


@dataclass(frozen=True)
class Survey:
    link_powers: Real  # (rx, tx), each summed over its taps
    tap_shares: Real  # of the power
    empty_subcarriers: int
    is_real: bool
    correlation: complex  # between consecutive samples

    @property
    def doppler(self) -> float:
        """The one at which a modelled channel has this correlation."""
        target = self.correlation.real
        if not j0(math.pi) < target < 1:
            return 0.0 if target >= 1 else 0.5
        return float(brentq(lambda doppler: j0(2 * math.pi * doppler) - target, 0, 0.5))

    def best_window(self, taps: int) -> tuple[int, float]:
        """The first tap of the strongest run of so many, wrapping round, and the share it loses."""
        count = len(self.tap_shares)
        sums = np.cumsum(np.concatenate([[0], self.tap_shares, self.tap_shares]))
        lost = np.maximum(1 - (sums[taps : taps + count] - sums[:count]), 0)
        first = int(np.argmax(lost <= lost.min() + LOSSLESS / 10))
        return first, float(lost[first])


@dataclass(frozen=True)
class TapMap:
    """How the last axis of a trace becomes the taps of a channel of power 1."""

    from_subcarriers: bool
    first: int
    taps: int
    scale: float

    def __call__(self, block: Complex) -> Complex:
        if self.from_subcarriers:
            block = np.roll(np.fft.ifft(block), -self.first, axis=-1)
        taps = np.zeros((*block.shape[:-1], self.taps), np.complex128)
        taps[..., : block.shape[-1]] = self.scale * block[..., : self.taps]
        return taps


@lru_cache(maxsize=16)
def survey(trace: Trace) -> Survey:
    """Measure a trace, or raise a `SettingError` if its numbers cannot be a channel's."""
    bins = trace.length("tap") * trace.length("subcarrier")
    powers = np.zeros((trace.length("rx"), trace.length("tx"), bins))
    tap_powers, is_real = np.zeros(bins), True
    change = level = turn = 0.0
    for trial, time, block in trace.blocks(overlap=1):
        _refuse(trace, trial, time, ~np.isfinite(block), "NaN or infinity")
        _refuse(
            trace,
            trial,
            time,
            np.count_nonzero(block, (2, 3, 4)) == 0,
            "a channel that is all zeros",
        )
        fresh = block[:, 1:] if time else block
        powers += np.sum(abs(fresh) ** 2, axis=(0, 1))
        taps = np.fft.ifft(fresh) if "subcarrier" in trace.axes else fresh
        tap_powers += np.sum(abs(taps) ** 2, axis=(0, 1, 2, 3))
        is_real = is_real and not block.imag.any()
        # Differences keep their digits where the correlation is within rounding of 1.
        before, after = block[:, :-1], block[:, 1:]
        change += float(np.sum(abs(after - before) ** 2))
        level += float(np.sum(abs(after) ** 2) + np.sum(abs(before) ** 2))
        turn += 2 * float(np.sum(before.real * after.imag - before.imag * after.real))
    if not 0 < powers.sum() < math.inf:
        raise SettingError("path", trace.path, "its numbers are too large or small to square.")
    samples = trace.length("trial") * trace.length("time") * trace.length("subcarrier")
    return Survey(
        link_powers=powers.sum(axis=-1) / samples,
        tap_shares=tap_powers / tap_powers.sum(),
        empty_subcarriers=int(np.sum(~powers.any(axis=(0, 1)))) * ("subcarrier" in trace.axes),
        is_real=is_real,
        correlation=complex(1 - change / level, turn / level) if level else 1,
    )


@lru_cache(maxsize=8)
def covariance(trace: Trace, to_taps: TapMap, links: int) -> Complex:
    """The mean of h' h, for the rows h that hold the taps of so many transmit antennas."""
    size = links * to_taps.taps
    total, count = np.zeros((size, size), np.complex128), 0
    for *_, block in trace.blocks():
        rows = to_taps(block).reshape(-1, size)
        total += rows.conj().T @ rows
        count += len(rows)
    return total / count


def _refuse(trace: Trace, trial: int, time: int, faulty: Flags, what: str) -> None:
    if faulty.any():
        first = np.unravel_index(np.argmax(faulty), faulty.shape)
        place = f"time {time + first[1]}"
        place += f" of trial {trial + first[0]}" if "trial" in trace.axes else ""
        problem = f"holds {what}, first at {place} (from 0). Remove or fill in those samples."
        raise SettingError("path", trace.path, problem)
