"""The channel that replays a file."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from mimoexp._arrays import Complex, Integers, Real
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._random import Draws
from mimoexp._settings import Range, checked
from mimoexp._units import Unit
from mimoexp.channels.base import EXACT_DELAYS, Channel
from mimoexp.channels.delay_line import (
    Subcarriers,
    Taps,
    Waveform,
    require_prefix_fits,
    single_carrier_defaults,
)
from mimoexp.channels.panel import Panelled
from mimoexp.channels.recorded import delays, diagnostics
from mimoexp.channels.recorded.axes import Axis, written
from mimoexp.channels.recorded.recording import find_recording
from mimoexp.channels.recorded.taps import LOSSLESS, choose_taps, covariance, doppler

_NUMBERS_AT_ONCE = 2**18
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_FEWEST_PILOTS = 8
_MOST_BLOCKS = 273
_ORTHOGONAL_CODES = {3: "g3", 4: "rate34"}


@dataclass
class FromFile(Panelled):
    """Replays an array from a file (NumPy, MATLAB, HDF5, CSV and others), scaled to mean power 1.

    `axes` names the array's axes in order. A subcarrier axis becomes taps by the inverse DFT,
    which the OFDM link undoes. A path axis, with gains a_n and `delays` tau_n in seconds, gives
    H(k) = sum_n a_n exp(-2 pi j k tau_n bandwidth / subcarriers) on subcarrier k, from 0.
    Trials take consecutive stretches of time, within the file's `part`, until none is left.
    Once the channel is built, `waveform`, `taps` and `subcarriers` hold the values in force.
    """

    path: str
    axes: list[Axis] | None = None
    variable: str | list[str] | None = None
    waveform: Waveform | None = None  # type: ignore[assignment]
    taps: Taps | None = None  # type: ignore[assignment]
    subcarriers: Subcarriers | None = None  # type: ignore[assignment]
    null_subcarriers: list[int] | None = None
    delays: list[Annotated[float, Unit("seconds")]] | None = None
    bandwidth: Annotated[float, Range(0, 1e12, above=True), Unit("Hz", least=1e3)] | None = None
    shape: list[Annotated[int, Range(1, 1e9)]] | None = None
    step_time: Annotated[float, Range(0, 1e3, above=True), Unit("seconds", most=1)] | None = None
    part: Literal["all", "train", "tune", "test"] = "all"

    def __post_init__(self) -> None:
        self.path = os.fspath(self.path) if isinstance(self.path, os.PathLike) else self.path
        super().__post_init__()
        self._recording = recording = find_recording(
            self.path, self.variable, self.axes, self.shape, self.null_subcarriers
        )
        delays.check(recording, self.delays)
        self.antennas = recording.length("rx"), recording.length("tx")
        if self.panel and math.prod(self.panel) != self.antennas[0]:
            problem = f"the file has {self.antennas[0]} receive antennas, which do not fill it."
            raise SettingError("panel", self.panel, problem)
        axis = recording.delay_axis
        if axis is None and self.taps not in (None, 1):
            raise SettingError("taps", self.taps, "the file has no tap or subcarrier axis.")
        self.waveform = self.waveform or ("ofdm" if axis else "single_carrier")
        sampling = None
        if self.delays and self.waveform not in EXACT_DELAYS:
            positions = delays.in_taps(self.delays, self.bandwidth)
            self.subcarriers = self._choose_subcarriers(max(self.taps or 1, delays.span(positions)))
            ofdm = self.subcarriers if self.waveform == "ofdm" else None
            sampling = delays.sampling(positions, ofdm, self.taps)
        elif self.delays and self.taps not in (None, recording.bins):
            raise SettingError("taps", self.taps, "the slot uses every path, at its exact delay.")
        self._to_taps = choose_taps(recording, self.taps, sampling)
        self.taps, self.doppler = self._to_taps.taps, doppler(recording, self._to_taps)
        self.subcarriers = self._choose_subcarriers(self.taps)
        if self.waveform == "ofdm":
            require_prefix_fits(self.taps, self.subcarriers)

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        channel: Channel = (built := cls(**settings))
        n_tx = built._recording.length("tx")
        if channel.waveform == "sounding" and built._holds_blocks:
            return {"link.prbs": min(built._recording.bins, _MOST_BLOCKS)}
        if channel.waveform in EXACT_DELAYS:
            return {}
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
        read = self._recording.open()
        entry, start = self._places(draws.first_trial + np.arange(draws.trials), steps)
        size = draws.trials * n_rx * n_tx * max(self._recording.bins, self._to_taps.taps)
        at_once = max(1, _NUMBERS_AT_ONCE // size)
        is_flat = self.taps == 1 and self.waveform != "ofdm"
        for step in range(0, steps, at_once):
            times = start + np.arange(step, min(step + at_once, steps))[:, None]
            taps = np.moveaxis(self._to_taps(read(entry, times)), 1, -1)
            yield from np.ascontiguousarray(taps[..., 0, :] if is_flat else taps)

    def path_delays(self, spacing: float, subcarriers: int) -> Real:
        if self.waveform not in EXACT_DELAYS and self._recording.delay_axis:
            raise IncompatibleError(
                f"channel.waveform={self.waveform} is not for the slot. Leave it out, or use "
                "link=auto."
            )
        if self.delays:
            return np.array(self.delays)
        if self._holds_blocks and subcarriers > (held := self._recording.bins):
            raise IncompatibleError(
                f"{self.path} has {held} subcarriers, each of which is one resource block on "
                f"link=sounding. Use link.prbs={held} or fewer, or set channel.bandwidth to the "
                "width in Hz that they cover."
            )
        return delays.on_slot(self._recording, self._to_taps, self.bandwidth, spacing, subcarriers)

    def layout(self, n_rx: int) -> tuple[int, int, int]:
        """Without a `panel`, two or three rx axes are its rows, columns and polarisations."""
        axes = zip(self._recording.axes, self._recording.lengths, strict=True)
        match [length for axis, length in axes if axis == "rx"]:
            case [rows, columns] if self.panel is None:
                return rows, columns, 1
            case [rows, columns, 1 | 2 as polarisations] if self.panel is None:
                return rows, columns, polarisations
        return super().layout(n_rx)

    def tap_covariance(self) -> Complex:
        return covariance(self._recording, self._to_taps, 1)

    def row_covariance(self, n_tx: int) -> Complex:
        self._require_antennas(self._recording.length("rx"), n_tx)
        return covariance(self._recording, self._to_taps, n_tx)

    def transmit_covariance(self, n_tx: int) -> Complex:
        by_antenna = self.row_covariance(n_tx).reshape(n_tx, self._to_taps.taps, n_tx, -1)
        return np.asarray(np.einsum("albl->ab", by_antenna))

    def check(self, n_rx: int, n_tx: int, steps: int) -> None:
        self._require_antennas(n_rx, n_tx)
        if steps > (held := len(self._times)):
            axis = "its time axis" if self.part == "all" else f"its {self.part} part"
            raise IncompatibleError(
                f"{self.path} is too short: a trial takes {steps:,} steps, and {axis} has "
                f"{held:,}. Use fewer frames or shorter ones, or check channel.axes."
            )

    def notes(self) -> list[str]:
        recording = self._recording
        note = f"Read {recording.source}, as channel.axes={written(recording.axes)}."
        if self.waveform == "slot":
            note += " Each sample of time is one OFDM symbol of the slot."
        elif self.waveform == "sounding":
            blocks = ", and each subcarrier one resource block" * self._holds_blocks
            note += f" Each sample of time is one sounding{blocks}."
        return [note]

    def warnings(self, steps: int, trials: int) -> list[str]:
        recording = self._recording
        warnings = [
            *super().warnings(steps, trials),
            *diagnostics.about_numbers(recording),
            *diagnostics.about_trials(recording, len(self._times), steps, trials),
        ]
        if not self._holds_blocks:
            is_exact = self.waveform in EXACT_DELAYS
            warnings += delays.about_bandwidth(recording, self.delays, self.bandwidth, is_exact)
        if self.waveform == "slot" and self.step_time:
            warnings += delays.about_prefix(
                recording, self._to_taps, self.delays, self.bandwidth, self.step_time
            )
        if (lost := self._to_taps.lost) > LOSSLESS:
            warnings.append(
                f"channel.taps={self.taps} leaves out {100 * lost:.3g}% of the power of "
                f"{recording.path.name}. The rest is scaled up to 1."
            )
        if self.axes is None:
            warnings.append(
                f"{recording.path.name} has shape {recording.lengths}, which is read as "
                f"channel.axes={written(recording.axes)}."
            )
        return warnings

    def inputs(self) -> dict[str, str]:
        return {str(self._recording.path): self._recording.sha256}

    def facts(self) -> dict[str, float]:
        to_taps = self._to_taps
        facts = {"doppler": self.doppler, "scale": to_taps.scale}
        if self.step_time is not None:
            facts["doppler_hz"] = self.doppler / self.step_time
        if self._recording.delay_axis or self.waveform == "ofdm":
            facts |= {"taps": to_taps.taps, "first_tap": to_taps.first, "power_lost": to_taps.lost}
        return facts

    @property
    def _holds_blocks(self) -> bool:
        """The public data sets for prediction have one subcarrier per resource block."""
        on_blocks = self.waveform == "sounding" and self.bandwidth is None
        return on_blocks and "subcarrier" in self._recording.axes

    def _choose_subcarriers(self, taps: int) -> int:
        if self.waveform != "ofdm":
            if self.subcarriers not in (None, 1):
                raise SettingError("subcarriers", self.subcarriers, "needs waveform=ofdm.")
            return 1
        if "subcarrier" in self._recording.axes:
            if self.subcarriers not in (None, held := self._recording.bins):
                nulls = " besides its null subcarriers" if self.null_subcarriers else ""
                raise SettingError("subcarriers", self.subcarriers, f"the file has {held}{nulls}.")
            return int(checked("subcarriers", held, Subcarriers))
        return self.subcarriers or max(64, 1 << (2 * taps - 1).bit_length())

    def _require_antennas(self, n_rx: int, n_tx: int) -> None:
        rx, tx = self._recording.length("rx"), self._recording.length("tx")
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
        turn, entry = np.divmod(trials, self._recording.length("trial"))
        held = len(self._times)
        # Once time is used up, the golden ratio spreads any number of further starts evenly.
        scattered = (turn * _GOLDEN_RATIO % 1 * (held - steps + 1)).astype(np.int64)
        return entry, self._times.start + np.where(turn < held // steps, turn * steps, scattered)

    @property
    def _times(self) -> range:
        """Training has the first half. Tuning and the test have a quarter each."""
        end = self._recording.length("time")
        tune, test = end - 2 * (end // 4), end - end // 4
        ends = {"all": (0, end), "train": (0, tune), "tune": (tune, test), "test": (test, end)}
        return range(*ends[self.part])
