"""What every channel provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp._random import Draws
from mimoexp._settings import Checked


class Channel(Checked, ABC):
    """A fading process in which every link has mean power 1, summed over its taps.

    A new channel sets `doppler` and writes `realise`. Closed forms are offered only for a channel
    that vouches for their assumptions through `rayleigh` and `fading`.
    """

    doppler: float  # maximum Doppler shift times the duration of a step
    rotation: float = 0.0  # common phase drift, radians a step
    taps: int = 1
    waveform: str = "single_carrier"  # or "ofdm"
    subcarriers: int = 1  # in OFDM
    antennas: tuple[int, int] | None = None  # (n_rx, n_tx), where the channel fixes them
    # "ar1" if H less its mean is J0(2 pi doppler) exp(j rotation) times its last value, plus noise
    fading: str = "other"

    @abstractmethod
    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        """Yield H at each step: (n_rx, n_tx, trials), or with taps (n_rx, n_tx, taps, trials)."""

    @property
    def rayleigh(self) -> bool:
        """Whether the links are independent, Gaussian and of zero mean."""
        return False

    def link_modes(self, n_rx: int, n_tx: int) -> Real | None:
        """The eigenvalues of the links' correlation, if they are Gaussian and of zero mean."""
        return np.ones(n_rx * n_tx) if self.rayleigh else None

    def tap_covariance(self) -> Complex:
        """E[h' h] for the row h of one link's taps. Its trace is 1."""
        return np.eye(self.taps, dtype=np.complex128) / self.taps

    def transmit_covariance(self, n_tx: int) -> Complex:
        """E[h' h] for the row h of one receive antenna's links. Its diagonal is 1."""
        return np.eye(n_tx, dtype=np.complex128)

    def row_covariance(self, n_tx: int) -> Complex:
        """E[h' h] for the row h of one receive antenna's taps, link after link."""
        return np.kron(self.transmit_covariance(n_tx), self.tap_covariance()).astype(np.complex128)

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

    def inputs(self) -> dict[str, str]:
        """The path and SHA-256 of each file read."""
        return {}

    def facts(self) -> dict[str, float]:
        """Derived numbers to report with the results."""
        return {}
