"""A learnt power spectrum over delays or over Doppler shifts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mimoexp._arrays import Complex, Flags, Real

HALVINGS = 3  # of the width, in `Spectrum.narrower`

_FLOOR = 1e-3  # of the mean power: a mode that has faded must be able to come back
_LEANING = 1.5  # times the mean power, in the outermost mode
_GROWTH = 2  # modes


@dataclass(frozen=True)
class Spectrum:
    """A process sum_i c_i modes[i], with independent c_i ~ CN(0, powers[i]) of total power 1."""

    places: Real  # of the modes: seconds of delay, or Hz of shift
    modes: Complex  # (places, samples)
    gram: Real  # modes modes' / samples
    expected: Flags  # these modes always keep a little power
    powers: Real

    @classmethod
    def flat(cls, places: Real, expected: Flags, samples: int, turns: float) -> "Spectrum":
        """Over the `expected` modes. From one sample to the next a mode makes place * `turns`."""
        # Phases count from the middle, which makes the Gram matrix real and quicker to factor.
        offsets = np.arange(samples) - (samples - 1) / 2
        modes = np.exp(2j * np.pi * turns * np.outer(places, offsets))
        gram = (modes @ modes.conj().T).real / samples
        return cls(places, modes, gram, expected, expected / expected.sum())

    @property
    def spread(self) -> float:
        """The RMS distance from the mean place."""
        return math.sqrt(self.powers @ (self.places - self.powers @ self.places) ** 2)

    def shaped(self, powers: Real) -> "Spectrum":
        """With powers in proportion to these."""
        return replace(self, powers=powers / powers.sum())

    def widened(self) -> "Spectrum":
        """If the power leans on an edge, there is probably more beyond it. Let EM look there."""
        powers = self.powers.copy()
        for outwards in (powers, powers[::-1]):
            edge = np.flatnonzero(outwards)[-1]
            if outwards[edge] > _LEANING / self.expected.sum():
                outwards[edge + 1 : edge + 1 + _GROWTH] = outwards[edge] / 2
        return self.shaped(powers)

    @cached_property
    def narrower(self) -> list["Spectrum"]:
        """Ever closer to the place 0, by Gaussian tapers from a quarter of the expected width."""
        shares = self.places / self.places[self.expected][-1]
        tapers = (np.exp(-((4 * 2**each * shares) ** 2)) for each in range(HALVINGS))
        return [self.shaped(self.powers * np.where(each > 1e-9, each, 0)) for each in tapers]

    def basis(self, tolerance: float) -> Complex:
        """The process as z @ basis with z ~ CN(0, I), less directions below this share of it."""
        shares, _, functions = self._directions
        return functions[: max(np.count_nonzero(shares >= tolerance), 1)]

    def learnt(self, moments: Real, rate: float) -> Real:
        """MacKay's fixed point of EM, from the sums of z z' and of I - P in a `basis`."""
        u = self._directions[1][:, : moments.shape[1]]
        above, below = np.sum(u @ moments * u, axis=2)
        ratios = np.divide(above, below, out=np.ones_like(above), where=below > 1e-12)
        powers = self.powers.copy()
        powers[powers > 0] *= 1 - rate + rate * ratios
        floor = _FLOOR * max(powers.sum(), _FLOOR) / self.expected.sum()
        return np.where(powers < floor, floor * self.expected, powers)

    @cached_property
    def _directions(self) -> tuple[Real, Real, Complex]:
        """Strongest first: each one's share of the power, its mixture of modes, and its samples."""
        active = np.flatnonzero(self.powers)
        amplitudes = np.sqrt(self.powers[active])
        shares, u = np.linalg.eigh(self.gram[active][:, active] * amplitudes * amplitudes[:, None])
        u = u[:, ::-1]
        functions = (u.T * amplitudes) @ self.modes[active].view(np.float64)
        return shares[::-1], u, functions.view(np.complex128)
