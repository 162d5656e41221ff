"""How the antenna pairs of a modelled channel relate to each other."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.linalg import toeplitz

from mimoexp._arrays import Complex, Real
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.base import Channel


@dataclass(kw_only=True)
class Scattering(Channel):
    """H = sqrt(K / (K + 1)) + sqrt(1 / (K + 1)) R^(1/2) G T^(1/2), for G of independent entries.

    K is `rician_factor`: the line of sight is constant, and the same for every antenna pair. R and
    T have the entries `rx_correlation`^|i - j| and `tx_correlation`^|i - j|.
    """

    rician_factor: Annotated[float, Range(0, 1e12), Unit("linear scale")] = 0.0
    rx_correlation: Annotated[float, Range(0, 1)] = 0.0
    tx_correlation: Annotated[float, Range(0, 1)] = 0.0

    @property
    def rayleigh(self) -> bool:
        return not (self.rician_factor or self.rx_correlation or self.tx_correlation)

    def link_modes(self, n_rx: int, n_tx: int) -> Real | None:
        if self.rician_factor:
            return None
        return modes(exponential(self.rx_correlation, n_rx), self.transmit_covariance(n_tx))

    def transmit_covariance(self, n_tx: int) -> Complex:
        return self._direct + (1 - self._direct) * exponential(self.tx_correlation, n_tx)

    @property
    def _direct(self) -> float:
        """The line of sight's share of the power."""
        return self.rician_factor / (self.rician_factor + 1)

    def _scattered(self, fading: Iterator[Complex], n_rx: int, n_tx: int) -> Iterator[Complex]:
        if not (self.rician_factor or self.rx_correlation or self.tx_correlation):
            return fading
        receive = (1 - self._direct) * exponential(self.rx_correlation, n_rx)
        return correlate(fading, receive, exponential(self.tx_correlation, n_tx))

    def _with_line_of_sight(self, scattered: Iterator[Complex]) -> Iterator[Complex]:
        amplitude = math.sqrt(self._direct)
        return (gains + amplitude for gains in scattered) if amplitude else scattered


def exponential(correlation: float, antennas: int) -> Complex:
    return np.asarray(toeplitz(correlation ** np.arange(antennas)), np.complex128)


def modes(receive: Complex, transmit: Complex) -> Real:
    """The eigenvalues of the Kronecker product."""
    return np.outer(np.linalg.eigvalsh(receive), np.linalg.eigvalsh(transmit)).ravel()


def correlate(fading: Iterator[Complex], receive: Complex, transmit: Complex) -> Iterator[Complex]:
    """From independent (n_rx, n_tx, ...), H with E[H_ia* H_jb] = receive[i, j] transmit[a, b]."""
    left, right = _root(receive).T, _root(transmit).T
    for gains in fading:
        rows = right @ gains.reshape(len(left), len(right), -1)
        yield (left @ rows.reshape(len(left), -1)).reshape(gains.shape)


def _root(covariance: Complex) -> Complex:
    # Unlike Cholesky's factor, the Hermitian root exists for fully correlated antennas too.
    values, vectors = np.linalg.eigh(covariance if covariance.imag.any() else covariance.real)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.conj().T, complex)
