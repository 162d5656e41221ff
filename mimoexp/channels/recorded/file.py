"""The channel that replays a file."""

import math
import os
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._random import Draws
from mimoexp._settings import checked
from mimoexp.channels.base import Channel
from mimoexp.channels.delay_line import (
    Subcarriers,
    Taps,
    Waveform,
    require_prefix_fits,
    single_carrier_defaults,
)
from mimoexp.channels.recorded import cautions
from mimoexp.channels.recorded.survey import LOSSLESS, Survey, TapMap, covariance, survey
from mimoexp.channels.recorded.trace import Axis, find_trace, load

_NUMBERS_AT_ONCE = 2**18
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_FEWEST_PILOTS = 8
_ORTHOGONAL_CODES = {3: "g3", 4: "rate34"}


@dataclass
class FromFile(Channel):
    """Replays an array from a .npy, .npz, MATLAB or HDF5 file, scaled to a mean link power of 1.

    `axes` names the array's axes in order. A subcarrier axis becomes taps by the inverse DFT,
    which the OFDM link undoes. Trials take consecutive stretches of time until none is left.
    Once the channel is built, `waveform`, `taps` and `subcarriers` hold the values in force.
    """

    path: str
    axes: list[Axis] | None = None
    variable: str | None = None
    waveform: Waveform | None = None  # type: ignore[assignment]
    taps: Taps | None = None  # type: ignore[assignment]
    subcarriers: Subcarriers | None = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        self.path = os.fspath(self.path) if isinstance(self.path, os.PathLike) else self.path
        super().__post_init__()
        self._trace = trace = find_trace(self.path, self.variable, self.axes)
        found = survey(trace)
        self.antennas = trace.length("rx"), trace.length("tx")
        self.doppler = found.doppler
        is_flat = not {"tap", "subcarrier"} & {*trace.axes}
        if is_flat and self.taps not in (None, 1):
            raise SettingError("taps", self.taps, "the file has no tap or subcarrier axis.")
        self.waveform = self.waveform or ("single_carrier" if is_flat else "ofdm")
        self.taps, first, self._lost = self._choose_taps(found)
        self.subcarriers = self._choose_subcarriers(self.taps)
        scale = 1 / math.sqrt(found.link_powers.mean() * (1 - self._lost))
        self._to_taps = TapMap("subcarrier" in trace.axes, first, self.taps, scale)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        channel: Channel = (built := cls(**settings))
        n_tx = built._trace.length("tx")
        if channel.waveform != "ofdm":
            if channel.taps > 1:
                return single_carrier_defaults(channel.taps)
            return {} if n_tx == 2 else {"code": "multiplex"}
        # The widest even spacing at which the pilots determine every tap.
        spacing = max(1, channel.subcarriers // max(channel.taps, _FEWEST_PILOTS))
        comb = {"training": "comb", "training.pilots": math.ceil(channel.subcarriers / spacing)}
        return comb if n_tx == 2 else comb | {"code": _ORTHOGONAL_CODES.get(n_tx, "multiplex")}

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        self.check(n_rx, n_tx, steps)
        numbers = self._trace.open()
        recording, start = self._places(draws.first_trial + np.arange(draws.trials), steps)
        size = draws.trials * n_rx * n_tx * max(numbers.shape[-1], self._to_taps.taps)
        at_once = max(1, _NUMBERS_AT_ONCE // size)
        is_flat = self.taps == 1 and self.waveform != "ofdm"
        for step in range(0, steps, at_once):
            times = start + np.arange(step, min(step + at_once, steps))[:, None]
            taps = np.moveaxis(self._to_taps(load(numbers[recording, times])), 1, -1)
            yield from np.ascontiguousarray(taps[..., 0, :] if is_flat else taps)

    def tap_covariance(self) -> Complex:
        return covariance(self._trace, self._to_taps, 1)

    def row_covariance(self, n_tx: int) -> Complex:
        self._require_antennas(self._trace.length("rx"), n_tx)
        return covariance(self._trace, self._to_taps, n_tx)

    def transmit_covariance(self, n_tx: int) -> Complex:
        by_link = self.row_covariance(n_tx).reshape(n_tx, self._to_taps.taps, n_tx, -1)
        return np.asarray(np.einsum("albl->ab", by_link))

    def check(self, n_rx: int, n_tx: int, steps: int) -> None:
        self._require_antennas(n_rx, n_tx)
        if steps > (held := self._trace.length("time")):
            raise IncompatibleError(
                f"{self.path} is too short: a trial takes {steps:,} steps, and its time axis has "
                f"{held:,}. Use fewer frames or shorter ones, or check channel.axes."
            )

    def warnings(self, steps: int, trials: int) -> list[str]:
        trace, found = self._trace, survey(self._trace)
        notes = [
            *cautions.about_numbers(trace, found),
            *cautions.about_trials(trace, found, steps, trials),
        ]
        if self._lost > LOSSLESS:
            notes.append(
                f"channel.taps={self.taps} leaves out {100 * self._lost:.3g}% of the power of "
                f"{trace.path.name}. The rest is scaled up to 1."
            )
        if self.axes is None:
            notes.append(
                f"{trace.path.name} has shape {trace.lengths}, which is read as "
                f"channel.axes=[{','.join(trace.axes)}]."
            )
        return notes

    def inputs(self) -> dict[str, str]:
        return {str(self._trace.path): self._trace.sha256}

    def facts(self) -> dict[str, float]:
        facts = {"doppler": self.doppler, "scale": self._to_taps.scale}
        if self.waveform == "ofdm" or self.taps != 1:
            to_taps = self._to_taps
            facts |= {"taps": to_taps.taps, "first_tap": to_taps.first, "power_lost": self._lost}
        return facts

    def _choose_taps(self, found: Survey) -> tuple[int, int, float]:
        """How many taps are kept, the first of them, and the share of the power left out."""
        held = len(found.tap_shares)
        if "subcarrier" not in self._trace.axes:
            taps = self.taps or held
            first, lost = 0, float(found.tap_shares[taps:].sum())
        else:
            lossless = bisect_left(
                range(1, held), True, key=lambda taps: found.best_window(taps)[1] <= LOSSLESS
            )
            taps = self.taps or 1 + lossless
            require_prefix_fits(taps, held)
            first, lost = found.best_window(taps)
        if taps > (most := get_args(Taps)[1].high):
            problem = f"the file has {taps} taps, and the most is {most}. Say how many to keep."
            raise SettingError("taps", None, problem)
        if lost > 1 - LOSSLESS:
            raise SettingError("taps", taps, "all of the file's power is in later taps.")
        return taps, first, lost

    def _choose_subcarriers(self, taps: int) -> int:
        if self.waveform != "ofdm":
            if self.subcarriers not in (None, 1):
                raise SettingError("subcarriers", self.subcarriers, "needs waveform=ofdm.")
            return 1
        if "subcarrier" in self._trace.axes:
            if self.subcarriers not in (None, held := self._trace.length("subcarrier")):
                raise SettingError("subcarriers", self.subcarriers, f"the file has {held}.")
            return int(checked("subcarriers", held, Subcarriers))
        subcarriers = self.subcarriers or max(64, 1 << (2 * taps - 1).bit_length())
        require_prefix_fits(taps, subcarriers)
        return subcarriers

    def _require_antennas(self, n_rx: int, n_tx: int) -> None:
        rx, tx = self._trace.length("rx"), self._trace.length("tx")
        if n_tx != tx:
            raise IncompatibleError(
                f"{self.path} has {tx} transmit antennas, and the code sends from {n_tx}. "
                f"Use a code for {tx}, such as code=multiplex, or check channel.axes."
            )
        if n_rx != rx:
            raise IncompatibleError(
                f"{self.path} has {rx} receive antennas, not n_rx={n_rx}. "
                "Set n_rx to that, or check channel.axes."
            )

    def _places(self, trials: Integers, steps: int) -> tuple[Integers, Integers]:
        """Each trial's index on the trial axis, and its first on the time axis."""
        turn, recording = np.divmod(trials, self._trace.length("trial"))
        held = self._trace.length("time")
        # Once time is used up, the golden ratio spreads any number of further starts evenly.
        scattered = (turn * _GOLDEN_RATIO % 1 * (held - steps + 1)).astype(np.int64)
        return recording, np.where(turn < held // steps, turn * steps, scattered)
