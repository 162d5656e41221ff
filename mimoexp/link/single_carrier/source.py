"""All that a batch of a single-carrier link meets and that no receiver can change."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp._parts import is_built_in
from mimoexp.link.air import receive
from mimoexp.link.base import Link, Streams
from mimoexp.link.shared import SharedDraws, replay
from mimoexp.link.single_carrier.echoes import echo_pilots
from mimoexp.link.single_carrier.schedule import Schedule
from mimoexp.link.transport import Blocks

_STRETCH_BYTES = 2**19  # for one array of a stretch
_LONGEST_STRETCH = 512


class Stretch(NamedTuple):
    """Some consecutive steps. Other runs may share the arrays, so nobody writes to them."""

    steps: slice
    labels: Integers  # (steps, symbols, trials)
    blocks: Complex  # (steps, ports, slots, trials): the code's, pilots included
    noise: Complex  # (steps, n_rx, slots, trials), of variance 1
    received: Complex | None  # Y, shaped like the noise, where other runs meet the same


class Source:
    def __init__(self, link: Link, schedule: Schedule, first_trial: int, trials: int) -> None:
        code, taps, training = link.code, link.channel.taps, schedule.training
        self._link, self._batch, self._is_data = link, (first_trial, trials), schedule.is_data
        self._streams = Streams.of(link.settings.seed, first_trial, trials)
        self._shape = link.problem.rows, link.problem.size, trials
        self.blocks = link.coded_blocks(first_trial, trials)

        if taps == 1:
            pilots = [code.pilot(index) for index in range(code.pilot_period)]
        else:
            pilots = echo_pilots(code.antennas, taps)
        self._pilots = link.signal.scale * np.array(pilots)
        in_pace = schedule.positions < training.pace
        is_fixed = ~self._is_data & (in_pace | (training.sequence != "random"))
        # Which of the fixed pilots each step sends; -1 for random symbols.
        self._which = np.where(is_fixed, (np.cumsum(~self._is_data) - 1) % len(pilots), -1)

        step_bytes = 16 * max(link.settings.n_rx, code.ports) * code.slots * trials
        self._length = min(max(_STRETCH_BYTES // step_bytes, 1), _LONGEST_STRETCH, link.steps)

    def draw(
        self, shared: SharedDraws | None, plain: bool
    ) -> tuple[Iterator[Complex], Iterator[Stretch]]:
        """H at each step, (n_rx, size, trials), and the rest. If `plain`, X is the block itself."""
        link, code, (n_rx, size, trials) = self._link, self._link.code, self._shape
        share = partial(replay, shared, self._batch)
        cut, unit = (link.steps, self._length), 16 * link.steps * trials
        make = partial(self._fades, kept=shared is not None)
        fades = share(("fades", link.steps, size), unit * n_rx * size, make)
        y_bytes = unit * n_rx * code.slots
        noise = share(("noise", cut, code.slots), y_bytes, self._noise)
        received: Iterable[Complex | None] = repeat(None)
        if self.blocks or shared is None:
            sent: Iterable[tuple[Integers, Complex]] = self._sent()
        else:
            dispersion = link.signal.scale * code.dispersion
            shaping = dispersion, link.signal.constellation.points, self._pilots, self._which
            key = cut, dispersion.shape, *(each.tobytes() for each in shaping)
            sent = share(("sent", key), unit * (code.symbols + code.ports * code.slots), self._sent)
            if plain and all(isinstance(each, list) for each in (fades, sent, noise)):  # kept
                send = partial(self._received, iter(fades), sent, noise)
                shared.in_passing(at_snr := (key, link.settings.noise), y_bytes)
                received = share(at_snr, y_bytes, send)
        rest = zip(self._steps(), sent, noise, received, strict=False)
        return iter(fades), (Stretch(steps, *data, w, y) for steps, data, w, y in rest)

    def _fades(self, kept: bool) -> Iterator[Complex]:
        """A user's channel may reuse its array, and a view that is `kept` holds all of its base."""
        copy = None if is_built_in(self._link.channel) and not kept else True
        for gains in self._link.fades(self._streams.channel):
            yield np.array(gains, np.complex128, order="C", copy=copy).reshape(self._shape)

    def _received(
        self,
        fades: Iterator[Complex],
        sent: Iterable[tuple[Integers, Complex]],
        noise: Iterable[Complex],
    ) -> Iterator[Complex]:
        deviation = math.sqrt(self._link.settings.noise)
        for (_, blocks), w in zip(sent, noise, strict=True):
            yield np.array([receive(next(fades), x, w[k], deviation) for k, x in enumerate(blocks)])

    def _steps(self) -> Iterator[slice]:
        end = self._link.steps
        return (slice(n, min(n + self._length, end)) for n in range(0, end, self._length))

    def _noise(self) -> Iterator[Complex]:
        shape = self._shape[0], self._link.code.slots
        return (self._streams.noise.normal(n.stop - n.start, *shape) for n in self._steps())

    def _sent(self) -> Iterator[tuple[Integers, Complex]]:
        signal, symbols = self._link.signal, self._link.code.symbols
        coded = chain.from_iterable(map(Blocks.send, repeat(self.blocks))) if self.blocks else None
        for steps in self._steps():
            which = self._which[steps].tolist()
            # Drawn on pilots too, so that a step's data does not depend on the training before it.
            labels = self._streams.symbols.bits(signal.constellation.bits, len(which), symbols)
            if coded:
                for k in np.flatnonzero(self._is_data[steps]).tolist():
                    labels[k] = next(coded)
            blocks = signal.modulate(labels)
            for k, pilot in enumerate(which):
                if pilot >= 0:
                    blocks[k] = self._pilots[pilot, ..., None]
            yield labels, blocks
