"""Differential space-time coding."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mimoexp._arrays import Complex, per_trial
from mimoexp._errors import IncompatibleError
from mimoexp._kernels.linear import adjoint, energy, product
from mimoexp._modulation import Constellation
from mimoexp.codes._bases import BasedCode
from mimoexp.codes.precoder import Precoder


@dataclass
class Differential(BasedCode):
    """X(n) = B block(s), where B is X(n-1) scaled to be unitary. A pilot restarts B at I.

    Then Y(n) is about Y(n-1) block(s) / |s|, so a receiver needs no channel estimate. The block
    must be unitary but for its scale: a square orthogonal code with PSK. `trivial` gives DPSK.
    """

    base: Literal["trivial", "alamouti", "rate34"] = "alamouti"

    needs_reference = True

    def check(self, constellation: Constellation) -> None:
        if not constellation.constant_modulus:
            raise IncompatibleError(
                f"code=differential needs symbols of one modulus, and {constellation.name} has "
                "several. Use modulation=bpsk, qpsk or 8psk."
            )

    def precoder(self, trials: int) -> Precoder:
        return _Chain(per_trial(np.eye(self.ports), trials))


class _Chain(Precoder):
    """The transmitter's B, and the receiver's own from its decisions: (ports, ports, trials).

    After a wrong decision they differ for good, by a unitary factor that no receiver can tell from
    the channel. So the channel that it should find is H B_sent B_decided'.
    """

    def __init__(self, identity: Complex) -> None:
        self._sent = self._decided = identity

    def pilot(self, block: Complex, index: int) -> Complex:
        self._sent = self._decided = _unitary(block)
        return block

    def send(self, block: Complex) -> Complex:
        x = product(self._sent, block)
        self._sent = _unitary(x)
        return x

    def view(self, y: Complex, estimate: Complex) -> tuple[Complex, Complex]:
        return y, product(estimate, self._decided)

    def view_covariance(self, covariance: Complex) -> Complex:
        return product(adjoint(self._decided), product(covariance, self._decided))

    def rebuild(self, block: Complex) -> Complex:
        return product(self._decided, block)

    def commit(self, block: Complex) -> None:
        self._decided = _unitary(self.rebuild(block))

    def seen(self, channel: Complex) -> Complex:
        return product(product(channel, self._sent), adjoint(self._decided))


def _unitary(x: Complex) -> Complex:
    return x * np.sqrt(len(x) / energy(x))
