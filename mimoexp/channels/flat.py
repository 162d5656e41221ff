"""Flat fading."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

from mimoexp._arrays import Complex
from mimoexp._errors import IncompatibleError
from mimoexp._random import Draws
from mimoexp._settings import Range
from mimoexp._units import Unit
from mimoexp.channels.antennas import Scattering
from mimoexp.channels.delay_line import Waveform
from mimoexp.channels.motion import Doppler, Moving


@dataclass
class _OneTap(Scattering):
    waveform: Waveform = field(default="single_carrier", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.waveform == "ofdm":
            raise IncompatibleError(
                "channel.waveform=ofdm needs a delay profile, such as channel=vehA. For flat "
                "fading in OFDM, give that profile one path: channel.delays=[0] channel.powers=[0]."
            )


@dataclass
class _Flat(_OneTap, Moving):
    doppler: Doppler = None  # type: ignore[assignment]
    rotation: Annotated[float, Range(-math.pi, math.pi), Unit("radians", most=0.5)] = 0.0

    usual_doppler = 0.004

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        scattered = self._scattered(self._fade(draws, (n_rx, n_tx), steps), n_rx, n_tx)
        for step, gains in enumerate(self._with_line_of_sight(scattered)):
            yield gains * cmath.exp(1j * self.rotation * step) if self.rotation else gains


@dataclass
class Ar1(_Flat):
    """H(n) = a exp(j rotation) H(n-1) + CN(0, 1 - a^2), with a = J0(2 pi doppler)."""

    fading = "ar1"


@dataclass
class Jakes(_Flat):
    """Gaussian, with correlation J0(2 pi doppler k) exp(j rotation k) at lag k."""

    fading = "jakes"


@dataclass
class Iid(_OneTap):
    """A fresh CN(0, 1) draw at each step."""

    doppler = 0.38273987478100613  # the first zero of J0(2 pi doppler)
    fading = "ar1"

    def realise(self, draws: Draws, n_rx: int, n_tx: int, steps: int) -> Iterator[Complex]:
        fading = (draws.normal(n_rx, n_tx) for _ in range(steps))
        return self._with_line_of_sight(self._scattered(fading, n_rx, n_tx))
