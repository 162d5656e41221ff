"""One sub-band of one slot: a look at each symbol, and the posterior that the looks give."""

from collections.abc import Callable

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp._kernels import WIDTH, abs2, kernel, tile
from mimoexp.trackers.slot.colour import Colour
from mimoexp.trackers.slot.likelihood import Symbols
from mimoexp.trackers.slot.looks import FrequencyBasis, Looks
from mimoexp.trackers.slot.posterior import Posterior

# From y, H, its error, the noise and Q, as `Likelihood.symbols` does.
Inference = Callable[[Complex, Complex, Real, float, Complex], Symbols]

# Errors in H are alike on neighbouring subcarriers, so the wrong symbols that they cause agree with
# each other. With the error at face value, those would make the sweep sure of a wrong channel.
_DOUBT = 2.5
_WHITE = np.empty((0, 0, 1), np.complex128)


class Band:
    """y is (symbols, n_rx, subcarriers). `past` has the last slot's looks, if they are used."""

    def __init__(self, y: Complex, frequency: FrequencyBasis, past: Looks | None) -> None:
        self.y, self.frequency, self._past = y, frequency, past
        self.colour: Colour | None = None
        (symbols, n_rx, _), (layers, directions, _) = y.shape, frequency.functions.shape
        self.looks = Looks(
            np.zeros((symbols, layers, directions)),
            np.zeros((symbols, n_rx, layers, directions), np.complex128),
        )

    def solve(self, time: Complex) -> None:
        """Make the posterior anew from all looks. This basis in time ends with the slot."""
        _, n_rx, _, directions = self.looks.shift.shape
        self.posterior, steps = Posterior(time, n_rx, directions), np.arange(time.shape[1])
        self._steps = steps[-len(self.y) :]
        if self._past:
            self.posterior.absorb(steps[: len(self.y)], *self._past)
        self.posterior.absorb(self._steps, *self.looks)

    def update(self, symbol: int, sent: Complex | Inference, noise: float) -> None:
        """Look at a symbol, starting from what all the others say of its channel."""
        posterior, y, own = self.posterior, self.y[symbol], slice(symbol, symbol + 1)
        step, precision, shift = self._steps[own], self.looks.precision[own], self.looks.shift[own]
        posterior.absorb(step, precision, shift, sign=-1.0)
        mean, variance = posterior.at(step)
        response, error = self.frequency.expand(mean, variance)
        h, weight = response[0], _WHITE
        if self.colour:  # it has seen the error in its residuals, and needs no more doubt
            weight = noise * self.colour.at(symbol).inverse
        else:
            error *= _DOUBT
        x = sent(y, h, error[0], noise, weight) if callable(sent) else Symbols.known(sent, noise)
        self.frequency.look(y, h, x, weight, (mean[0], variance[0]), (precision[0], shift[0]))
        posterior.absorb(step, precision, shift)
        if self.colour:
            self.colour.see(symbol, y, self.estimate(own)[0][0], x)

    def estimate(self, symbols: slice | Integers = slice(None)) -> tuple[Complex, Real]:
        """H, (symbols, n_rx, layers, subcarriers), and its error for each layer."""
        return self.frequency.expand(*self.posterior.at(self._steps[symbols]))

    def residuals(self, x: Complex, symbols: Integers) -> tuple[Complex, Real]:
        """y - H x on the symbols where x is known, and the variance of H x."""
        residuals, variances = self.y[symbols], np.empty((len(symbols), x.shape[2]))
        _subtract(*self.estimate(symbols), x[symbols], residuals, variances)
        return residuals, variances

    def forget(self, symbols: Flags, layers: Flags) -> None:
        kept = ~np.outer(symbols, layers)[..., None]
        self.looks = Looks(self.looks.precision * kept, self.looks.shift * kept[:, None])


@kernel
def _subtract(
    channel: Complex, errors: Real, sent: Complex, rest: Complex, variances: Real
) -> None:
    symbols, n_rx, layers, subcarriers = channel.shape
    for t in range(symbols):
        for k in range(0, subcarriers, WIDTH):
            h, x, y, variance = tile(channel, k), tile(sent, k), tile(rest, k), 0.0
            for layer in range(layers):
                variance += tile(errors, k)[t, layer] * abs2(x[t, layer])
                for r in range(n_rx):
                    y[t, r] -= h[t, r, layer] * x[t, layer]
            tile(variances, k)[t] = variance
