"""From the antennas of the users and the interferers to those of the receiver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from mimoexp._arrays import Complex, Real
from mimoexp._kernels.linear import adjoint, product
from mimoexp._modulation import Constellation
from mimoexp._random import Draws
from mimoexp.channels import Awgn, Channel
from mimoexp.channels.mirrored import FrequencyResponse
from mimoexp.link.base import Settings
from mimoexp.link.slot.impairments import Impairments
from mimoexp.trackers.slot.delays import steering
from mimoexp.training.dmrs import SYMBOLS

# Each transmitter has streams of its own, so adding one leaves the others' draws as they were.
_CHANNEL_STREAMS, PAYLOAD_STREAMS = (0, 11, 12, 13), (3, 21, 22, 23)  # by user
_PHASE_NOISE_STREAM, _INTERFERER_STREAMS, _INTERFERER_SYMBOL_STREAMS = 4, 100, 200
_QPSK = Constellation("qpsk").points


@dataclass(frozen=True)
class Transmitters:
    """Who is on the air."""

    channels: Sequence[Channel]  # of each user
    powers: Sequence[float]  # of each user, linear
    layers: int  # per user
    interferers: Sequence[Channel]
    inr: float  # of each interferer, linear

    @property
    def users(self) -> int:
        return len(self.channels)

    def by_layer(self, values: Sequence[float]) -> Real:
        return np.repeat(np.array(values, np.float64), self.layers)

    @property
    def sources(self) -> list[tuple[Channel, int]]:
        """Each independent channel and its antennas. One that is not random holds all the users."""
        first = self.channels[0]
        if isinstance(first, Awgn) or first.antennas:
            return [(first, self.users * self.layers)]
        return [(channel, self.layers) for channel in self.channels]

    def transmit_covariance(self) -> Complex:
        """E[h' h] for the row h of one receive antenna's gains, with the users' powers."""
        amplitudes = np.sqrt(self.by_layer(self.powers))
        blocks = (channel.transmit_covariance(antennas) for channel, antennas in self.sources)
        return np.asarray(block_diag(*blocks) * np.outer(amplitudes, amplitudes))


class Interference(NamedTuple):
    """Each interferer at a power of 1. The last two axes are subcarriers and trials."""

    g: Complex  # symbols, n_rx, interferers
    y: Complex  # symbols, n_rx

    def covariance(self, symbol: int) -> Complex:
        """The sum of g g' at each resource element: (n_rx, n_rx, subcarriers, trials)."""
        g = self.g[symbol].reshape(*self.g.shape[1:3], -1)
        return product(g, adjoint(g)).reshape(len(g), len(g), *self.g.shape[3:])


class Fades(NamedTuple):
    """All of a slot that does not depend on what the users send."""

    h: Complex  # (symbols, n_rx, layers, subcarriers, trials), without the users' powers
    slopes: Complex | None  # with ICI: the paths' change per symbol
    interference: Interference | None


class Air:
    """H(k) = sum_n a_n exp(-2 pi j k spacing delay_n), and the gains run on from slot to slot."""

    def __init__(
        self, transmitters: Transmitters, impairments: Impairments, subcarriers: int
    ) -> None:
        self.transmitters, self.impairments = transmitters, impairments
        delays = transmitters.channels[0].path_delays(impairments.spacing, subcarriers)
        self.steering = steering(subcarriers, impairments.spacing, delays)
        self._response = FrequencyResponse(subcarriers, impairments.spacing * delays)
        self._amplitudes = np.sqrt(transmitters.by_layer(transmitters.powers))[:, None, None]

    def with_powers(self, values: Complex, exponent: int = 1) -> Complex:
        """Scale (..., layers, subcarriers, trials) by each user's amplitude, or by its inverse."""
        return values if (self._amplitudes == 1).all() else values * self._amplitudes**exponent

    def fades(self, settings: Settings, first_trial: int, trials: int) -> Iterator[Fades]:
        def draws(stream: int) -> Draws:
            return Draws(settings.seed, trials, first_trial, stream)

        sources, impairments = self.transmitters.sources, self.impairments
        users = _paths(
            sources, [draws(each) for each in _CHANNEL_STREAMS[: len(sources)]], settings
        )
        others = range(len(self.transmitters.interferers))
        interferers = _paths(
            [(channel, 1) for channel in self.transmitters.interferers],
            [draws(_INTERFERER_STREAMS + each) for each in others],
            settings,
        )
        senders = [draws(_INTERFERER_SYMBOL_STREAMS + each) for each in others]
        oscillator = draws(_PHASE_NOISE_STREAM)
        for number, paths in enumerate(users):
            turns = impairments.phasors(oscillator, number)[:, None, None, None]
            turned = paths * turns if impairments.cfo or impairments.phase_noise else paths
            h, slopes, interference = self._response(turned), None, None
            if impairments.ici:
                h *= impairments.gain
                slopes = impairments.slopes(paths) * turns
            if senders:
                g = self._response(next(interferers))
                labels = np.stack(
                    [each.bits(2, SYMBOLS, len(self.steering)) for each in senders], 1
                )
                interference = Interference(g, _through(g, _QPSK.take(labels)))
            yield Fades(h, slopes, interference)

    def carry(self, fades: Fades, x: Complex) -> Complex:
        """What arrives of the users' X, (symbols, layers, subcarriers, trials)."""
        x = self.with_powers(x)
        y = _through(fades.h, x)
        for symbol, slope in enumerate(() if fades.slopes is None else fades.slopes):
            moving = _through(self._response(slope[None]), x[symbol, None])[0]
            y[symbol] = self.impairments.leak(y[symbol] / self.impairments.gain, moving)
        return y

    def received(self, fades: Fades, clean: Complex, noise: float, draws: Draws) -> Complex:
        y = draws.perturb(clean, math.sqrt(noise))
        if fades.interference:
            y += math.sqrt(noise * self.transmitters.inr) * fades.interference.y
        return y


def _paths(
    sources: Sequence[tuple[Channel, int]], draws: Sequence[Draws], settings: Settings
) -> Iterator[Complex]:
    """Each slot's gains: (symbols, n_rx, all the sources' antennas, paths, trials)."""
    n_rx, steps = settings.n_rx, SYMBOLS * settings.frames
    running = [
        (iter(channel.realise(own, n_rx, antennas, steps)), antennas, own.trials)
        for (channel, antennas), own in zip(sources, draws, strict=True)
    ]
    for _ in range(settings.frames):
        parts = [
            _next_slot(gains, (n_rx, antennas, -1, trials)) for gains, antennas, trials in running
        ]
        yield np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0]


def _next_slot(gains: Iterator[Complex], shape: tuple[int, ...]) -> Complex:
    """Each step is copied at once, because a channel may write the next into the same array."""
    slot, steps = np.empty(0, np.complex128), 0
    for steps, each in enumerate(islice(gains, SYMBOLS), start=1):
        if steps == 1:
            slot = np.empty((SYMBOLS, *np.shape(each)), np.complex128)
        slot[steps - 1] = each
    if steps < SYMBOLS:
        raise ValueError("The channel's realise() must yield as many steps as it is asked for.")
    return slot.reshape(SYMBOLS, *shape)


def _through(h: Complex, x: Complex) -> Complex:
    """H X on each subcarrier of each symbol."""
    y = np.empty((len(x), len(h[0]), *x.shape[2:]), np.complex128)
    for own, sent, out in zip(h, x, y, strict=True):
        cells = product(own.reshape(*own.shape[:2], -1), sent.reshape(len(sent), 1, -1))
        out[:] = cells.reshape(out.shape)
    return y
