"""Pilots on some subcarriers."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from mimoexp._arrays import Integers
from mimoexp._errors import IncompatibleError, SettingError
from mimoexp._settings import Checked, Range
from mimoexp.training.coherence import low_coherence


@dataclass
class Comb(Checked):
    """An OFDM frame: `codewords` on each subcarrier, of which the first is a pilot on some.

    A code that needs several pilots to tell its antennas apart uses that many codewords, and the
    frame is lengthened if it could not hold them. A new pilot pattern overrides `positions`.

    >>> Comb(pilots=4).positions(subcarriers=16, taps=4)
    array([ 0,  4,  8, 12])
    """

    pilots: Annotated[int, Range(1, 8192)] | list[Annotated[int, Range(0, 8191)]] = 22
    codewords: Annotated[int, Range(1, 64)] = 3
    pattern: Literal["even", "low_coherence"] = "even"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.pilots, list) and not 0 < len(set(self.pilots)) == len(self.pilots):
            raise SettingError("pilots", self.pilots, "must list subcarriers, each once.")
        if isinstance(self.pilots, list) and self.pattern != "even":
            problem = "places a count of pilots, but training.pilots lists their subcarriers."
            raise SettingError("pattern", self.pattern, problem)

    def positions(self, subcarriers: int, taps: int) -> Integers:
        """The pilot subcarriers, ascending.

        An `even` count gets the widest whole spacing that fits, if that spans the band to within
        two spacings; otherwise it gets the subcarriers nearest to an even spread. With fewer pilots
        than taps, that makes some taps look alike, which `low_coherence` avoids.
        """
        if (max(self.pilots) + 1 if isinstance(self.pilots, list) else self.pilots) > subcarriers:
            raise IncompatibleError(
                f"training.pilots={self.pilots} does not fit channel.subcarriers={subcarriers}, "
                "which are numbered from 0."
            )
        if isinstance(self.pilots, list):
            return np.sort(self.pilots)
        if self.pattern == "low_coherence":
            return np.array(low_coherence(self.pilots, subcarriers, taps))
        index = np.arange(self.pilots)
        for spacing in (-(-subcarriers // self.pilots), subcarriers // self.pilots):
            if 0 < subcarriers - spacing * (self.pilots - 1) <= 2 * spacing:
                return index * spacing
        return np.floor(index * subcarriers / self.pilots + 0.5).astype(np.int64)
