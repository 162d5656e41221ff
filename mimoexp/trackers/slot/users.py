"""What `TurboKalman` learns of one user's channel: its power, delays and Doppler shifts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp.trackers.problem import Slot
from mimoexp.trackers.slot.delays import delay_step
from mimoexp.trackers.slot.spectrum import Spectrum

_TOLERANCE = 0.003  # of the noise: a weaker direction of the channel is left out of the model
_LEAST_POWER = 1e-6
_CHANCE = 6.0  # standard errors that noise is taken never to reach
_SEPARABLE_DELAY = 0.235  # of a symbol: from 0.25 on, a path looks like one of the other port
_DOPPLER_STEP = 0.2  # cycles per two slots
_FAILURES_WHEN_LOST = 2  # slots in a row


@dataclass(frozen=True)
class User:
    delays: Spectrum
    dopplers: Spectrum
    power: float = 1.0
    failures: int = _FAILURES_WHEN_LOST

    @classmethod
    def unknown(
        cls, slot: Slot, subcarriers: int, symbols: int, usual: float, largest: float
    ) -> "User":
        """Flat spectra over the delay window and the `usual` shifts, with room for more."""
        (first, last), step = slot.delay_window, delay_step(slot, subcarriers)
        delays = np.arange(first, max(last, _SEPARABLE_DELAY / slot.spacing) + step, step)
        cycles = usual * 2 * len(slot.is_pilot) * slot.symbol_time
        side = math.ceil(cycles / _DOPPLER_STEP - 1e-9)
        reach = round(side * largest / usual)
        places = np.arange(-reach, reach + 1)
        return cls(
            Spectrum.flat(delays, delays < last + step, subcarriers, -slot.spacing),
            Spectrum.flat(places * usual / side, abs(places) <= side, symbols, slot.symbol_time),
        )

    @property
    def is_lost(self) -> bool:
        return self.failures >= _FAILURES_WHEN_LOST

    def slower(self, halvings: int) -> "User":
        return User(self.delays, self.dopplers.narrower[halvings - 1], self.power, self.failures)

    def in_frequency(self, noise: float) -> Complex:
        """F, (directions, subcarriers), which carries the power."""
        return math.sqrt(self.power) * self.delays.basis(_TOLERANCE * noise / self.power)

    def in_time(self, noise: float) -> Complex:
        """T, (directions, symbols)."""
        return self.dopplers.basis(_TOLERANCE * noise / self.power)

    def heard(self, pilots: Complex, y: Complex, noise: float) -> "User":
        """With the power of its own `pilots` in y, if that is clearly not 1."""
        products = pilots.conj()[:, None] * y[:, :, None]
        energy = np.sum(abs(pilots[0, 0, :4]) ** 2)  # over the period of the DM-RS
        despread = products.reshape(-1, 4).sum(axis=1) / energy
        measured = np.vdot(despread, despread).real / despread.size
        doubt = 1 + _CHANCE / math.sqrt(despread.size / y.shape[1])
        if 1 / doubt < measured / (1 + noise / energy) < doubt:
            return self
        return replace(self, power=max(measured - noise / energy, measured / doubt, _LEAST_POWER))

    def paths(self, pilots: Complex, residuals: Complex, noise: float, antennas: int) -> Real:
        """Power for the delays at which the residual stands out: EM cannot raise a power of zero.

        Rows are DM-RS symbols, on which the layers are orthogonal. `antennas` is how many have
        noise of their own.
        """
        energy = np.sum(abs(pilots[0, 0]) ** 2)
        products = (pilots[:, None] * residuals.conj()[:, :, None]).reshape(-1, pilots.shape[-1])
        powers = np.mean(abs(products @ self.delays.modes.T) ** 2, axis=0) / energy**2
        samples = len(products) * antennas / residuals.shape[1]
        return np.asarray((powers - noise / energy * (1 + _CHANCE / math.sqrt(samples))) / 2)

    def learnt(
        self, in_time: Real, in_frequency: Real, paths: Real, noise: float, rate: float
    ) -> "User":
        """From a posterior's moments in the bases for this `noise`, which may have been padded."""
        m, n = len(self.in_time(noise)), len(self.in_frequency(noise))
        dopplers = self.dopplers.shaped(self.dopplers.learnt(in_time[:, :m, :m], rate))
        powers = np.maximum(self.power * self.delays.learnt(in_frequency[:, :n, :n], rate), paths)
        power = max(float(powers.sum()), _LEAST_POWER)
        return User(self.delays.shaped(powers), dopplers.widened(), power, self.failures)
