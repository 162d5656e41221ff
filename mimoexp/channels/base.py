"""What every channel provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._errors import IncompatibleError
from mimoexp._random import Draws
from mimoexp._settings import Checked

EXACT_DELAYS = "slot", "sounding"  # the waveforms on which each tap is a path


class Channel(Checked, ABC):
    """A fading process in which every antenna pair has mean power 1, summed over its taps.

    A new channel sets `doppler` and writes `realise`. Closed forms are offered only for a channel
    that vouches for their assumptions through `rayleigh` and `fading`.
    """

    doppler: float  # maximum Doppler shift times the duration of a step
    rotation: float = 0.0  # common phase drift, radians per step
    taps: int = 1
    waveform: str = "single_carrier"  # or "ofdm", or one of `EXACT_DELAYS`
    subcarriers: int = 1  # in OFDM
    antennas: tuple[int, int] | None = None  # (n_rx, n_tx), where the channel fixes them
    # "ar1" if H less its mean is J0(2 pi doppler) exp(j rotation) times its last value, plus noise
    fading: str = "other"
    has_angles: ClassVar[bool] = False  # at the receiver; then `in_sector` and elements matter

    @abstractmethod
    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        """Yield H at each step: (n_rx, n_tx, trials), or with taps (n_rx, n_tx, taps, trials)."""

    @property
    def rayleigh(self) -> bool:
        """Whether the antenna pairs are independent, Gaussian and of zero mean."""
        return False

    def link_modes(self, n_rx: int, n_tx: int) -> Real | None:
        """The eigenvalues of the antenna pairs' correlation, if they are zero-mean Gaussian."""
        return np.ones(n_rx * n_tx) if self.rayleigh else None

    def tap_covariance(self) -> Complex:
        """E[h' h] for the row h of one antenna pair's taps. Its trace is 1."""
        return np.eye(self.taps, dtype=np.complex128) / self.taps

    def transmit_covariance(self, n_tx: int) -> Complex:
        """E[h' h] for the row h of one receive antenna's gains. Its diagonal is 1."""
        return np.eye(n_tx, dtype=np.complex128)

    def row_covariance(self, n_tx: int) -> Complex:
        """E[h' h] for the row h of one receive antenna's taps, by transmit antenna."""
        return np.kron(self.transmit_covariance(n_tx), self.tap_covariance()).astype(np.complex128)

    def path_delays(self, spacing: float, subcarriers: int) -> Real:
        """The delay in seconds of each tap, for a slot of subcarriers that lie `spacing` Hz apart.

        The slot forms H(k) = sum_n a_n exp(-2 pi j k spacing delay_n) from the gains a that
        `realise` yields.
        """
        if self.taps > 1:
            raise IncompatibleError(
                f"{type(self).__name__} has {self.taps} taps, and the slot needs their delays in "
                "seconds. Give the class a `path_delays` method, or use link=auto."
            )
        return np.zeros(1)

    def layout(self, n_rx: int) -> tuple[int, int, int]:
        """The rows, columns and polarisations of the receive antennas. The last counts fastest."""
        return 1, n_rx, 1

    def in_sector(self, degrees: float) -> "Channel":
        """The channel of a user whose direction each trial draws from a sector this wide."""
        return self

    def memory(self, n_rx: int, n_tx: int, steps: int) -> int:
        """Bytes that `realise` holds for each trial, where that is enough to limit a batch."""
        return 0

    @classmethod
    def brings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Defaults that follow from the channel's settings, as `_brings_` does from its name."""
        return {}

    def check(self, n_rx: int, n_tx: int, steps: int) -> None:
        """Raise a `ConfigError` if the channel cannot serve such a trial."""

    def warnings(self, steps: int, trials: int) -> list[str]:
        """What the user should know before trusting so many trials of this length."""
        return []

    def notes(self) -> list[str]:
        """Facts to tell the user that are not warnings."""
        return []

    def inputs(self) -> dict[str, str]:
        """The path and SHA-256 of each file read."""
        return {}

    def facts(self) -> dict[str, float]:
        """Derived numbers to report with the results."""
        return {}
